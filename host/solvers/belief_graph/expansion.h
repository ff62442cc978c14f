// Grows a belief graph, a round at a time. One launch forecasts the actions that were requested.
// The beliefs that the graph does not have yet are then kept and valued by a second, which runs
// while the host selects the next round. So a round's outcomes join the graph one round late.
#ifndef VPW_SOLVERS_BELIEF_GRAPH_EXPANSION_H
#define VPW_SOLVERS_BELIEF_GRAPH_EXPANSION_H

#include "search/root_sets.h"
#include "solvers/belief_graph/index.h"

typedef struct {
    BeliefNode *node;
    size_t action;
    size_t nth; // of the action's forecasts
} ForecastRequest;

// A forecast whose new beliefs are being valued.
typedef struct {
    ForecastRequest request;
    VpwForecast forecast;
    BeliefNode *beliefs[VPW_MOST_POSTERIORS]; // or NULL
    float chances[VPW_MOST_POSTERIORS];
    const float *observations[VPW_MOST_POSTERIORS]; // if the graph is to be copied
} PendingForecast;

// The pool holds the root's sets, scratch space for a round, and then each node's set.
typedef struct {
    Search *search;
    Graph *graph;
    TreeCopy *copy; // of the decision in hand
    BeliefIndex index;
    Buffer pool;
    size_t root_words;
    Batch forecasts, appraisals;
    size_t capacity;           // forecasts in a round
    ForecastRequest *requests; // [capacity]
    PendingForecast *pending;  // [capacity]
    size_t pending_count;
    BeliefNode **new_nodes; // [capacity * VPW_MOST_POSTERIORS]

    // For the decision in hand.
    RootSets root;
    bool endless;                       // the horizon is so far that every node has the same
    float held_action[MAX_ACTION_SIZE]; // the best at the root to hold throughout
    size_t used;                        // words of the pool
} Expander;

// Needs expander_destroy even after a failure.
vpw_status expander_create(Expander *expander, Search *search, Graph *graph, size_t capacity,
                           vpw_error *error);
void expander_destroy(Expander *expander);

// Empties the graph, and gives it a root.
vpw_status expander_start(Expander *expander, Decision *decision, Random *random, vpw_error *error);

vpw_status expander_begin_round(Expander *expander, vpw_error *error);

// The forecasts that the round and the memory still have room for.
size_t expander_room(Expander *expander);

void expander_request(Expander *expander, BeliefNode *node, size_t action);

// Forecasts the requests, and adds the reward and outcomes of each of the round before to its edge.
// Nothing is backed up.
vpw_status expander_run_round(Expander *expander, vpw_error *error);

#endif
