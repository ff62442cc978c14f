// Copies a decision's tree as the search goes, since each group of nodes overwrites the last. An
// action has as many outcomes as there are particles, so only its first few are copied.
#ifndef VPW_SOLVERS_SPARSE_COPY_H
#define VPW_SOLVERS_SPARSE_COPY_H

#include "solvers/sparse/leaf_pool.h"
#include "solvers/sparse/levels.h"

enum { COPIED_OUTCOMES = 4 };

// None of these does anything unless the decisions want their trees.
vpw_status copy_roots(Sparse *sparse, Decision *const *decisions, size_t count, vpw_error *error);

// For node `index` of the level below, which came from a request's particle.
vpw_status copy_child(const Sparse *sparse, size_t depth, Request request, size_t nth, size_t index,
                      vpw_error *error);

void copy_reward(const Sparse *sparse, size_t depth, Request request, double reward);

// Of the children in hand, once they have been reweighed.
void copy_observations(const Sparse *sparse, size_t depth, size_t count);

// Fills in the actions of a group that has been valued.
void copy_values(const Sparse *sparse, size_t depth, size_t count);

// The first children of a request, whose Q-values are [COPIED_OUTCOMES][the pool's stride], and
// whose observations are in columns of VPW_MAX_LANES.
vpw_status copy_pooled_children(const Sparse *sparse, size_t depth, Request request,
                                const LeafPool *pool, const float *q, const float *observations,
                                vpw_error *error);

#endif
