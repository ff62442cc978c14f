// Copies a decision's tree as the search goes, since each group of nodes overwrites the last. An
// action has as many outcomes as there are particles, so only its first few are copied.
#ifndef VPW_SOLVERS_SPARSE_COPY_H
#define VPW_SOLVERS_SPARSE_COPY_H

#include "solvers/sparse/levels.h"

// None of these does anything unless the decisions want their trees.
vpw_status copy_roots(Sparse *sparse, Decision *const *decisions, size_t count, vpw_error *error);

// For node `index` of the level below, which came from a request's particle.
vpw_status copy_child(const Sparse *sparse, size_t depth, Request request, size_t particle,
                      size_t index, vpw_error *error);

// Fills in the actions of a group that has been valued.
void copy_values(const Sparse *sparse, size_t depth, size_t count);

#endif
