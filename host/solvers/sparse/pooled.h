// EstimateV at the last level, where the children of an action share one pool of actions. Each
// child's value is the highest Q that any action of the pool has for it.
#ifndef VPW_SOLVERS_SPARSE_POOLED_H
#define VPW_SOLVERS_SPARSE_POOLED_H

#include "solvers/sparse/levels.h"

// Makes sparse->pooled, which is for pooled_destroy even after a failure. It takes space in the
// device's pool from *offset on, and limits each level's chunk to what it has room for.
vpw_status pooled_create(Sparse *sparse, size_t bytes, size_t *offset, vpw_error *error);
void pooled_destroy(Pooled *pooled);

// Adds discount * V of each child of some stepped requests to its parent's sum, by its share.
vpw_status add_values_of_pooled_children(Sparse *sparse, size_t depth, const Request *requests,
                                         size_t count, vpw_error *error);

#endif
