#include "solvers/belief_graph/graph.h"

// No further sweep starts after this many backups.
enum { MOST_SWEPT = 2000 };

BeliefNode *graph_add_node(Graph *graph, Key key, size_t steps_left)
{
    BeliefNode *node = arena_take(&graph->arena, sizeof *node + graph->space->size * sizeof(float));
    if (node)
        *node = (BeliefNode){.key = key, .steps_left = (uint32_t)steps_left};
    return node;
}

bool graph_add_action(Graph *graph, BeliefNode *node, const float *action)
{
    const size_t size = graph->space->size, count = node->actions.count;
    if (count == node->actions.stride) {
        const size_t capacity =
            (size_t)fmin((double)MAX(2 * count, 16), action_space_count(graph->space));
        BeliefEdge *edges =
            arena_take(&graph->arena, capacity * (sizeof *edges + size * sizeof(float)));
        if (!edges)
            return false;
        if (count > 0)
            memcpy(edges, node->edges, count * sizeof *edges);
        node->edges = edges;
        sites_move(&node->actions, size, (float *)(edges + capacity), capacity);
    }
    if (count == 0) {
        node->expanded_before = graph->last_expanded;
        graph->last_expanded = node;
    }
    sites_set(&node->actions, size, node->actions.count++, action);
    node->edges[count] = (BeliefEdge){.q = {-INFINITY, -INFINITY, -INFINITY}};
    return true;
}

bool graph_add_outcome(Graph *graph, BeliefEdge *edge, BeliefNode *belief, float chance,
                       const float *observation)
{
    Outcome *outcome = edge->outcomes;
    while (outcome && outcome->belief != belief)
        outcome = outcome->next;
    if (!outcome) {
        outcome = arena_take(&graph->arena, sizeof *outcome);
        if (!outcome)
            return false;
        *outcome = (Outcome){edge->outcomes, belief, observation, 0};
        edge->outcomes = outcome;
    }
    outcome->weight += chance;
    return true;
}

static void back_up_edge(const Graph *graph, BeliefEdge *edge)
{
    double sums[VALUE_KINDS] = {0}, squares = 0, total = 0;
    for (const Outcome *outcome = edge->outcomes; outcome; outcome = outcome->next) {
        const double weight = outcome->weight,
                     value = graph_value(graph, outcome->belief, ATTAINABLE);
        for (ValueKind kind = 0; kind < VALUE_KINDS; ++kind)
            sums[kind] += weight * graph_value(graph, outcome->belief, kind);
        squares += weight * value * value;
        total += weight;
    }
    const double each = 1.0 / edge->forecasts;
    if (edge->sampled)
        edge->spread =
            (float)(sqrt(fmax(squares * total - sums[ATTAINABLE] * sums[ATTAINABLE], 0)) * each);
    for (ValueKind kind = 0; kind < VALUE_KINDS; ++kind)
        edge->q[kind] = (float)((edge->rewards + graph->discount * sums[kind]) * each);
}

// A node that waits for its first forecasts shows no promise, which sends other queries elsewhere.
void graph_back_up(const Graph *graph, BeliefNode *node)
{
    if (node->actions.count == 0)
        return;
    if (node_is_waiting(node)) {
        node->values[CLAIRVOYANT] = graph_value(graph, node, ATTAINABLE);
        return;
    }
    // An action may lead back to this node, so its values stand until every Q is done.
    float values[VALUE_KINDS] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < node->actions.count; ++i) {
        BeliefEdge *edge = &node->edges[i];
        if (edge->forecasts > 0)
            back_up_edge(graph, edge);
        node->best = edge->q[ATTAINABLE] > values[ATTAINABLE] ? i : node->best;
        for (ValueKind kind = 0; kind < VALUE_KINDS; ++kind)
            values[kind] = MAX(edge->q[kind], values[kind]);
    }
    copy_floats(node->values, values, VALUE_KINDS);
}

void graph_measure_shortfall(Graph *graph, const BeliefNode *node)
{
    double best = -INFINITY;
    for (const BeliefEdge *edge = node->edges; edge < node->edges + node->actions.count; ++edge) {
        double sum = edge->rewards;
        for (const Outcome *outcome = edge->outcomes; outcome; outcome = outcome->next)
            sum += graph->discount * outcome->weight * outcome->belief->leaf_value;
        best = edge->forecasts > 0 ? fmax(best, sum / edge->forecasts) : best;
    }
    if (best == -INFINITY)
        return;
    Shortfall *shortfall = &graph->shortfall;
    shortfall->total += node->leaf_value - best;
    shortfall->mean = (float)fmax(0, shortfall->total / ++shortfall->count);
}

void graph_sweep(const Graph *graph)
{
    bool settled = false;
    for (size_t swept = 0; !settled && swept < MOST_SWEPT;) {
        settled = true;
        for (BeliefNode *node = graph->last_expanded; node; node = node->expanded_before, ++swept) {
            const float before = node->values[ATTAINABLE];
            graph_back_up(graph, node);
            settled &= fabsf(node->values[ATTAINABLE] - before) <= 1e-4F * fabsf(before);
        }
    }
}
