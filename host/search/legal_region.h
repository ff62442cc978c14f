// Where the legal actions lie at the root, for a continuous space. It gives the kernels their
// anchor, and narrows the root's space to the bounds that hold in every state of the belief.
// Without that, a search that repairs an action in each state by itself would act as if it saw the
// state.
#ifndef VPW_SEARCH_LEGAL_REGION_H
#define VPW_SEARCH_LEGAL_REGION_H

#include "search/screening.h"

// The anchor is well inside the legal set, or else the least illegal action that was found.
vpw_status legal_region_find(Screening *screening, Leader *anchor, vpw_error *error);

#endif
