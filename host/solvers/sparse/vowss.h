#ifndef VPW_SOLVERS_SPARSE_VOWSS_H
#define VPW_SOLVERS_SPARSE_VOWSS_H

#include "solvers/sparse/levels.h"

// EstimateV for the first `count` nodes of a level, which have tried no action yet.
vpw_status estimate_v(Sparse *sparse, size_t depth, size_t count, vpw_error *error);

#endif
