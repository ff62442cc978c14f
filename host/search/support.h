// A belief's support: its distinct states and their chances, if those are few enough to list.
#ifndef VPW_SEARCH_SUPPORT_H
#define VPW_SEARCH_SUPPORT_H

#include "core/row_set.h"
#include "search/search.h"

enum { MOST_LISTED_STATES = 1024 };

typedef struct Support {
    RowSet states;   // empty if there are too many
    double *chances; // [states.capacity]
    float *columns;  // for a run of the belief's particles
    bool current;    // it is that of the decision in hand
} Support;

// Lists the decision's belief in search->support, unless that has been done.
vpw_status support_list(Search *search, const Decision *decision, vpw_error *error);

void support_destroy(Support *support);

#endif
