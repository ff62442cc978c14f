// EstimateV at the last level of sparse sampling, where Q is the expected reward plus any rollouts
// and so takes one job. Nearly all of the host's time is spent here.
#ifndef VPW_SOLVERS_SPARSE_LEAVES_H
#define VPW_SOLVERS_SPARSE_LEAVES_H

#include "solvers/sparse/levels.h"

// Draws the actions that are due at a node, and says how many are due after them. It touches no
// other node, and so may run on any thread.
typedef void DrawActions(const Sparse *sparse, size_t depth, size_t node);

// Takes the first `count` nodes of the level through their rounds, until none has an action due.
vpw_status value_leaves(Sparse *sparse, size_t depth, size_t count, DrawActions *draw,
                        vpw_error *error);

// Of a leaf's action and the rollout after it. It has no steps if there are no rollouts.
VpwHorizon leaf_horizon(const Sparse *sparse, size_t depth);

#endif
