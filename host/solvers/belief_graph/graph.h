// A graph of beliefs, with Bellman backups of three values.
#ifndef VPW_SOLVERS_BELIEF_GRAPH_GRAPH_H
#define VPW_SOLVERS_BELIEF_GRAPH_GRAPH_H

#include "core/arena.h"
#include "search/search.h"
#include "search/voo.h"

// The values differ only in what they take a leaf to be worth.
typedef enum {
    ATTAINABLE,  // what rollouts earn without seeing the state. It picks the answer
    CLAIRVOYANT, // what the policy earns if it sees the state. It guides the search
    EXPLORATORY, // more, the sharper the belief is. It guides where the policy is poor or missing
    VALUE_KINDS
} ValueKind;

typedef struct BeliefNode BeliefNode;

// A belief that an action can lead to.
typedef struct Outcome {
    struct Outcome *next;
    BeliefNode *belief;
    const float *observation; // the first that led there, if the graph is to be copied
    float weight;             // its chance, summed over the action's forecasts
} Outcome;

// An action at a belief.
typedef struct {
    Outcome *outcomes;
    double rewards; // summed over its forecasts
    float q[VALUE_KINDS];
    float spread; // deviation of the attainable value among sampled observations
    uint32_t visits;
    uint32_t requested, forecasts; // those that have been asked for, and those that are done
    bool sampled;                  // it had too many observations to list
    bool exact;                    // another forecast would say the same
} BeliefEdge;

struct BeliefNode {
    float values[VALUE_KINDS];
    float leaf_value;   // the attainable one that it started with
    float steps_valued; // of the search's depth, for which the model's value stands in that
    float sharpness;    // 1 / sqrt(effective size)
    uint32_t visits, steps_left;
    Sites actions;
    BeliefEdge *edges; // [actions.stride]
    size_t best;       // the action with the highest attainable Q

    BeliefNode *expanded_before;
    uint32_t copied_as; // its node in the decision's tree, plus 1; or 0
    Key key;
    VpwSet set;
    float fingerprint[VPW_FINGERPRINT_SIZE];
    BeliefNode *next_equal, *next_similar; // in the chains of the index
    float suggestion[];                    // the policy's action
};

// How far the model's value has fallen in one step, on average, at the nodes that were expanded.
typedef struct {
    double total, count;
    float mean;
} Shortfall;

typedef struct {
    Arena arena;
    BeliefNode *root, *last_expanded;
    const ActionSpace *space;
    double discount;
    bool samples_observations;                 // some action had too many to list, and they matter
    float best_reward, best_ending, best_leaf; // so far; an ending is the reward of a last step
    Shortfall shortfall;
} Graph;

// These give NULL or false once the graph's memory is full.
BeliefNode *graph_add_node(Graph *graph, Key key, size_t steps_left);
bool graph_add_action(Graph *graph, BeliefNode *node, const float *action);
bool graph_add_outcome(Graph *graph, BeliefEdge *edge, BeliefNode *belief, float chance,
                       const float *observation);

// Brings a node's Q-values and values up to date with those of its outcomes.
void graph_back_up(const Graph *graph, BeliefNode *node);

// Adds to the shortfall a node that has just had its first forecasts.
void graph_measure_shortfall(Graph *graph, const BeliefNode *node);

// A descent backs up only its own path, so other ways to a shared node go stale. This backs up
// every node, over and over if the graph is small, until the values have settled.
void graph_sweep(const Graph *graph);

// Copies it as a tree, in which each belief has its children once, where it is nearest the root.
vpw_status graph_copy(const Graph *graph, TreeCopy *copy, vpw_error *error);

static inline bool edge_has_value(const BeliefEdge *edge)
{
    return edge->forecasts > 0 && edge->q[ATTAINABLE] != -INFINITY;
}

// Whether the node's first forecasts are still under way.
static inline bool node_is_waiting(const BeliefNode *node)
{
    return node->actions.count > 0 && node->edges[0].forecasts == 0;
}

// A step more than the best that has been seen so far, in any state.
static inline float graph_ceiling(const Graph *graph)
{
    const float going_on = graph->best_reward + (float)graph->discount * graph->best_leaf;
    return MAX(MAX(graph->best_ending, going_on), graph->best_leaf);
}

// A leaf's attainable value would go on falling as others have, if it were searched to the full
// depth. One whose state is certain might be worth the ceiling.
static inline float graph_value(const Graph *graph, const BeliefNode *node, ValueKind kind)
{
    if (kind == CLAIRVOYANT || (node->actions.count > 0 && !node_is_waiting(node)))
        return node->values[kind];
    const float attainable = node->leaf_value - graph->shortfall.mean * node->steps_valued;
    if (kind == ATTAINABLE || node->actions.count > 0)
        return attainable;
    return attainable + node->sharpness * (graph_ceiling(graph) - attainable);
}

// How far a guide's value is above what is known to be attainable.
static inline float graph_promise(const Graph *graph, const BeliefNode *node, ValueKind guide)
{
    const float attainable = graph_value(graph, node, ATTAINABLE);
    const float gap = graph_value(graph, node, guide) - attainable;
    return gap > 1e-4F * fabsf(attainable) ? gap : 0;
}

#endif
