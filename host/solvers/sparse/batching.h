// The launches of sparse sampling. Each does one line of the algorithm for many nodes at once.
#ifndef VPW_SOLVERS_SPARSE_BATCHING_H
#define VPW_SOLVERS_SPARSE_BATCHING_H

#include "solvers/sparse/levels.h"

// The key of the noise that an action of a node meets.
Key action_key(const Sparse *sparse, const SparseNode *node, size_t action);

// What the launches at a depth share.
Work work_at(const Sparse *sparse, size_t depth);

// Reports progress between rounds. The status is STATUS_EXPIRED once the time is up.
vpw_status sparse_go_on(const Sparse *sparse);

// Steps every particle of each request's node, and starts its sum with the reward.
vpw_status step_particles(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                          vpw_error *error);

// A branch's stepped particles, with the weights of those that survived.
VpwSet branch_set(const Sparse *sparse, size_t depth, size_t branch);

// The action that it took, which is a legal one.
const float *branch_action(const Sparse *sparse, size_t depth, size_t branch);

// Fills the level's `chosen`: each particle by its weight, or else draws that follow the weights.
void choose_children(Sparse *sparse, size_t depth, Request request, size_t branch);

// The key of their observations.
Key children_key(const Sparse *sparse, size_t depth, Request request);

// Starts a group of children, which is empty.
vpw_status begin_children(Sparse *sparse, size_t depth, vpw_error *error);

// Makes the nth of the chosen children, as node `index` of the next level: all the
// stepped particles, weighted by its particle's observation, or else that particle's state alone.
vpw_status add_child(Sparse *sparse, size_t depth, Request request, size_t branch, size_t nth,
                     size_t index, vpw_error *error);

// Starts the reweighing of the children that were added. Later launches come after it.
vpw_status submit_children(Sparse *sparse, size_t depth, vpw_error *error);

#endif
