// Finds the node that already holds a belief, by its fingerprint: a few random projections of its
// distribution over states. Beliefs on different states have unrelated fingerprints, however near
// those states lie, so continuous beliefs are in practice never merged.
#ifndef VPW_SOLVERS_BELIEF_GRAPH_INDEX_H
#define VPW_SOLVERS_BELIEF_GRAPH_INDEX_H

#include "solvers/belief_graph/graph.h"

enum { INDEX_CHAINS = 1 << 14 };

typedef struct {
    BeliefNode *equal[INDEX_CHAINS];   // every node, by a fine grid
    BeliefNode *similar[INDEX_CHAINS]; // those that noise made, by a coarse one
} BeliefIndex;

// Roughly the Euclidean distance between two beliefs' probabilities.
float fingerprint_distance(const float *a, const float *b);

// A node with the same belief, or else the nearest within the tolerance, or else NULL.
BeliefNode *index_find(const BeliefIndex *index, const float *fingerprint, size_t steps_left,
                       float tolerance);

void index_add(BeliefIndex *index, BeliefNode *node, bool made_by_noise);

#endif
