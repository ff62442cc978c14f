// Selection in a belief graph. A descent follows the actions that promise most, and the outcomes
// whose promise is least borne out. It ends by asking for the forecasts that the graph should grow
// by: of new actions, or of a noisy one again.
#ifndef VPW_SOLVERS_BELIEF_GRAPH_DESCENT_H
#define VPW_SOLVERS_BELIEF_GRAPH_DESCENT_H

#include "solvers/belief_graph/belief_graph.h"
#include "solvers/belief_graph/expansion.h"

enum { LONGEST_DESCENT = 64 };

typedef struct {
    BeliefNode *nodes[LONGEST_DESCENT];
    uint32_t actions[LONGEST_DESCENT];
    size_t length;
} Descent;

typedef struct {
    Descent *descents;
    size_t count;
} DescentList;

typedef struct {
    Search *search;
    Graph graph;
    Expander expander;
    Voo voo;
    Random random;
    size_t most_forecasts, most_descents; // in a round
    DescentList latest, spare;            // the last round's, and room for the next
    const float *proposed; // another solver's answer, which is the root's first action; or NULL
    bool finishing;        // too little of the budget is left to search below a new sample
    size_t queries;        // forecasts, and descents that asked for none
} BeliefGraph;

// Only a policy or a value can make use of seeing the state.
static inline bool has_clairvoyant_guide(const BeliefGraph *solver)
{
    return model_has(solver->search->engine->model, VPW_POLICY | VPW_VALUE);
}

// Requests at most `room` forecasts.
void descend(BeliefGraph *solver, Descent *descent, size_t room);

#endif
