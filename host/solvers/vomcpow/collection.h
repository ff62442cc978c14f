// The belief of a POMCPOW node: the states that have reached it, weighted by the likelihood of its
// observation.
#ifndef VPW_SOLVERS_VOMCPOW_COLLECTION_H
#define VPW_SOLVERS_VOMCPOW_COLLECTION_H

#include "engine/calls.h"
#include "search/tree.h"

typedef struct {
    uint32_t count, capacity;
    float reference;    // the log-likelihood that has weight 1
    double *cumulative; // [capacity]
    float *particles;   // [capacity][state_size + 1]: the state, then the reward on the way to it
    float observation[];
} Collection;

static inline size_t collection_bytes(const Engine *engine)
{
    return sizeof(Collection) + engine->observation_size * sizeof(float);
}

// Gives a new child its observation and an empty collection, and returns it. If a sibling has that
// observation, the child is taken back and the sibling is returned.
Node *collection_open(const Engine *engine, Tree *tree, Edge *edge, Node *child,
                      const Answer *answer);

// Adds the outcome of a step, if the observation allows it and the tree has room. A state that
// itself gave the node's observation is a draw from the posterior already. Weighing it by the
// likelihood would count the observation twice, so it gets the mean weight so far.
void collection_add(Tree *tree, Collection *collection, size_t state_size, const Answer *answer,
                    bool observed_it);

// Replaces the state, reward and termination in `answer` with a draw by weight, if there is any.
void collection_draw(Tree *tree, const Collection *collection, size_t state_size, Answer *answer);

#endif
