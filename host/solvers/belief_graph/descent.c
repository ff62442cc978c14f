#include "solvers/belief_graph/descent.h"

// A noisy action that has been visited N times has had about 1.2 * N^0.4 forecasts.
#define FORECASTS_FACTOR 1.2
#define FORECASTS_EXPONENT 0.4

// The root spends up to half of the queries on choices that it has not tried.
static bool widens(const BeliefGraph *solver, const BeliefNode *node)
{
    const Settings *settings = solver->search->settings;
    const size_t count = node->actions.count;
    const double all = action_space_count(solver->graph.space);
    if ((double)count >= all)
        return false;
    const bool hurries =
        node == solver->graph.root && isfinite(all) && 2 * count <= solver->queries;
    return hurries ||
           node->visits >= visits_to_widen(count, settings->k_action, settings->alpha_action);
}

// The policy's action and the held one come first, so that a node is worth no less than its leaf.
// Then come the best one's neighbours, which search joint choices a coordinate at a time.
static void draw_action(BeliefGraph *solver, const BeliefNode *node, float *action)
{
    const Voo voo = node == solver->graph.root ? voo_at_root(&solver->voo) : solver->voo;
    const ActionSpace *space = voo.space;
    const Sites *tried = &node->actions;
    const float *const first[] = {node == solver->graph.root ? solver->proposed : NULL,
                                  node->suggestion, solver->expander.held_action};
    for (size_t i = 0; i < COUNT_OF(first) && tried->count < COUNT_OF(first); ++i) {
        if (!first[i])
            continue;
        copy_floats(action, first[i], space->size);
        action_confine(space, action);
        if (!sites_contain(tried, space, action))
            return;
    }
    sites_get(tried, space->size, node->best, action);
    action_change_a_choice(space, &solver->random, action);
    if (sites_contain(tried, space, action))
        voo_draw(&voo, tried, node->best, &solver->random, action);
}

static void widen(BeliefGraph *solver, BeliefNode *node, size_t room)
{
    const double all = action_space_count(solver->graph.space);
    const double wanted = isfinite(all) ? fmin(CHOICES_AT_ONCE, all - (double)node->actions.count)
                          : node->actions.count ? 1
                                                : DRAWS_AT_ONCE;
    for (size_t i = 0; i < MIN((size_t)wanted, room); ++i) {
        float action[MAX_ACTION_SIZE];
        draw_action(solver, node, action);
        if (graph_add_action(&solver->graph, node, action))
            expander_request(&solver->expander, node, node->actions.count - 1);
    }
}

// The action with the highest Q of a kind, unless another has been neglected.
static size_t select_edge(const BeliefNode *node, ValueKind guide)
{
    const float fewest = fewest_visits(node->visits, node->actions.count);
    size_t chosen = 0;
    float highest = -INFINITY;
    for (size_t i = 0; i < node->actions.count; ++i) {
        const BeliefEdge *edge = &node->edges[i];
        if (edge->forecasts == 0)
            continue;
        if ((float)edge->visits < fewest && (edge->outcomes || !edge->exact))
            return i;
        const float q = edge->q[guide];
        if (q > highest || (q == highest && edge->visits < node->edges[chosen].visits)) {
            highest = q;
            chosen = i;
        }
    }
    return chosen;
}

// Draws an outcome in proportion to its chance and its promise, or to its chance if none has any.
static BeliefNode *select_outcome(BeliefGraph *solver, const BeliefEdge *edge, ValueKind guide)
{
    BeliefNode *chosen = NULL;
    double total = 0;
    for (const Outcome *outcome = edge->outcomes; outcome; outcome = outcome->next) {
        const double weight =
            outcome->weight * (graph_promise(&solver->graph, outcome->belief, guide) + 1e-20);
        total += weight;
        chosen =
            !chosen || random_uniform(&solver->random) * total < weight ? outcome->belief : chosen;
    }
    return chosen;
}

static bool is_due_a_forecast(const BeliefEdge *edge)
{
    return !edge->exact &&
           edge->requested < FORECASTS_FACTOR * pow(edge->visits, FORECASTS_EXPONENT);
}

// A descent that reaches the end with nothing to add samples one of its steps again, which is how
// rare outcomes come to be met.
static void resample_a_step(BeliefGraph *solver, const Descent *descent)
{
    const size_t step =
        solver->finishing ? descent->length - 1 : random_below(&solver->random, descent->length);
    if (!descent->nodes[step]->edges[descent->actions[step]].exact)
        expander_request(&solver->expander, descent->nodes[step], descent->actions[step]);
}

// Clairvoyant values are the guide, for as long as they promise anything. Sampled observations
// branch too widely for that alone, so there half of the descents make for sharp beliefs.
void descend(BeliefGraph *solver, Descent *descent, size_t room)
{
    const Graph *graph = &solver->graph;
    const bool exploring = !has_clairvoyant_guide(solver) ||
                           (graph->samples_observations && random_below(&solver->random, 2));
    ValueKind guide = exploring ? EXPLORATORY : CLAIRVOYANT;
    BeliefNode *node = graph->root;
    for (descent->length = 0; node && descent->length < LONGEST_DESCENT;) {
        descent->nodes[descent->length++] = node;
        ++node->visits;
        graph_back_up(graph, node);
        if (node_is_waiting(node))
            return;
        if (room > 0 && widens(solver, node)) {
            widen(solver, node, room);
            return;
        }
        if (node->actions.count == 0)
            return;

        guide = graph_promise(graph, node, guide) > 0 ? guide : EXPLORATORY;
        const size_t action = select_edge(node, guide);
        BeliefEdge *edge = &node->edges[action];
        descent->actions[descent->length - 1] = (uint32_t)action;
        ++edge->visits;
        if (room > 0 && !solver->finishing && is_due_a_forecast(edge)) {
            expander_request(&solver->expander, node, action);
            return;
        }
        node = select_outcome(solver, edge, guide);
        node = node && node->steps_left > 0 ? node : NULL;
    }
    if (room > 0 && !node)
        resample_a_step(solver, descent);
}
