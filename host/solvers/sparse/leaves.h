// EstimateV at the last level of sparse sampling, where Q is the expected reward plus any rollouts and so
// takes one job. Nearly all of the host's time is spent here.
#ifndef VPW_SOLVERS_SPARSE_LEAVES_H
#define VPW_SOLVERS_SPARSE_LEAVES_H

#include "solvers/sparse/levels.h"

// Draws the actions that are due at a node, and says how many are due after them. It touches no other node.
typedef void DrawActions(const Sparse *sparse, size_t depth, size_t node);

// Takes the first `count` nodes of the level through their rounds, until none has an action due.
vpw_status value_leaves(Sparse *sparse, size_t depth, size_t count, DrawActions *draw,
                        vpw_error *error);

// Draws the noise that a root's leaves will share, if they do, into the pool.
vpw_status place_shared_noise(Sparse *sparse, const SparseNode *root, vpw_error *error);

#endif
