// belief-graph: best-first search over weighted particle sets, after AEMS2 (Ross and Chaib-draa
// 2007). Equal beliefs share a node, so a small discrete problem is solved outright.
//
// A descent follows the actions that promise most, and the outcomes whose promise is least borne
// out. It ends where the graph should grow: by new actions, or by another forecast of a noisy one.
#include "solvers/belief_graph/expansion.h"

enum {
    LONGEST_DESCENT = 64,
    DESCENTS_IN_A_ROUND = 64,
    FORECASTS_IN_A_ROUND = 48, // after which it takes no further descent
    // The actions that a node takes on at once, of a finite space and of any other.
    CHOICES_AT_ONCE = 32,
    DRAWS_AT_ONCE = 8
};

// A noisy action that has been visited N times has had about 1.2 * N^0.4 forecasts.
#define FORECASTS_FACTOR 1.2
#define FORECASTS_EXPONENT 0.4

// Another forecast can add leaves, which drag an attainable value down until they too are searched.
// After this share of the budget, only steps that end the episode are sampled again.
#define FINISHING_FROM 0.7

// Where observations are sampled, this share of descents goes halfway by attainable values.
#define CAUTIOUS_SHARE 0.7

typedef struct {
    BeliefNode *nodes[LONGEST_DESCENT];
    uint32_t actions[LONGEST_DESCENT];
    size_t length;
} Descent;

typedef struct {
    Search *search;
    Graph graph;
    Expander expander;
    Voo voo;
    Random random;
    Descent descents[DESCENTS_IN_A_ROUND];
    bool finishing;
    size_t queries; // forecasts, and descents that asked for none
} BeliefGraph;

// ---- Select ----

// The root spends up to half of the queries on choices that it has not tried.
static bool widens(const BeliefGraph *solver, const BeliefNode *node)
{
    const Settings *settings = solver->search->settings;
    const double count = (double)node->actions.count, all = action_space_count(solver->graph.space);
    if (count >= all)
        return false;
    const bool hurries =
        node == solver->graph.root && isfinite(all) && 2 * node->actions.count <= solver->queries;
    return hurries || count <= settings->k_action * pow(node->visits, settings->alpha_action);
}

// The policy's action and the held one come first, so that a node is worth no less than its leaf.
static void draw_action(BeliefGraph *solver, const BeliefNode *node, float *action)
{
    const ActionSpace *space = solver->graph.space;
    const Sites *tried = &node->actions;
    if (tried->count == 0)
        copy_floats(action, node->suggestion, space->size);
    else if (tried->count == 1 && !sites_contain(tried, space, solver->expander.held_action))
        copy_floats(action, solver->expander.held_action, space->size);
    else
        voo_draw(&solver->voo, tried, node->best, &solver->random, action);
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

// The action with the highest Q, where `boldness` is the weight of the guide against the attainable
// value.
static size_t select_edge(const BeliefNode *node, ValueKind guide, float boldness)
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
        const float q = edge->q[ATTAINABLE] + boldness * (edge->q[guide] - edge->q[ATTAINABLE]);
        if (q > highest || (q == highest && edge->visits < node->edges[chosen].visits)) {
            highest = q;
            chosen = i;
        }
    }
    return chosen;
}

// How far a guide's value is above what is known to be attainable.
static float promise(const Graph *graph, const BeliefNode *node, ValueKind guide)
{
    const float gap = graph_value(graph, node, guide) - node->values[ATTAINABLE];
    return gap > 1e-4F * fabsf(node->values[ATTAINABLE]) ? gap : 0;
}

// Draws an outcome in proportion to its chance and its promise, or to its chance if none has any.
static BeliefNode *select_outcome(BeliefGraph *solver, const BeliefEdge *edge, ValueKind guide)
{
    BeliefNode *chosen = NULL;
    double total = 0;
    for (const Outcome *outcome = edge->outcomes; outcome; outcome = outcome->next) {
        const double weight =
            outcome->weight * (promise(&solver->graph, outcome->belief, guide) + 1e-20);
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

// A descent that reaches the end with nothing to add samples one of its steps again, which is how rare outcomes
// come to be met.
static void resample_a_step(BeliefGraph *solver, const Descent *descent)
{
    const size_t step =
        solver->finishing ? descent->length - 1 : random_below(&solver->random, descent->length);
    if (!descent->nodes[step]->edges[descent->actions[step]].exact)
        expander_request(&solver->expander, descent->nodes[step], descent->actions[step]);
}

// Clairvoyant values are the guide, for as long as they promise anything. Sampled observations
// branch too widely for that alone, so there some descents make for sharp beliefs, and some keep
// nearer to what is attainable.
static void descend(BeliefGraph *solver, Descent *descent, size_t room)
{
    const Graph *graph = &solver->graph;
    const bool mixed = graph->samples_observations;
    const bool exploring =
        !solver->search->engine->model->has_policy || (mixed && random_below(&solver->random, 2));
    const bool cautious = mixed && random_uniform(&solver->random) < CAUTIOUS_SHARE;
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

        guide = promise(graph, node, guide) > 0 ? guide : EXPLORATORY;
        const size_t action = select_edge(node, guide, guide == CLAIRVOYANT && cautious ? 0.5F : 1);
        BeliefEdge *edge = &node->edges[action];
        descent->actions[descent->length - 1] = (uint32_t)action;
        ++edge->visits;
        if (room > 0 && !solver->finishing && is_due_a_forecast(edge)) {
            expander_request(&solver->expander, node, action);
            return;
        }
        node = select_outcome(solver, edge, guide);
    }
    if (room > 0 && !node)
        resample_a_step(solver, descent);
}

// ---- Rounds ----

static void back_up(const Graph *graph, const Descent *descent)
{
    for (size_t i = descent->length; i-- > 0;)
        graph_back_up(graph, descent->nodes[i]);
}

// Descents in one round cannot learn from each other, so a young graph takes few at a time.
static vpw_status run_round(BeliefGraph *solver, vpw_error *error)
{
    Expander *expander = &solver->expander;
    const Batch *forecasts = &expander->forecasts;
    const size_t wanted = MIN(1 + solver->queries / 4, FORECASTS_IN_A_ROUND);
    const size_t at_once = MIN(
        (size_t)fmin(CHOICES_AT_ONCE, action_space_count(solver->graph.space)), expander->capacity);
    size_t count = 0;
    TRY(expander_begin_round(expander, error));
    while (count < DESCENTS_IN_A_ROUND && forecasts->count < wanted &&
           forecasts->count + at_once <= expander->capacity &&
           solver->queries < solver->search->budget.queries) {
        const size_t before = forecasts->count;
        descend(solver, &solver->descents[count],
                MIN(expander_room(expander), solver->search->budget.queries - solver->queries));
        back_up(&solver->graph, &solver->descents[count++]);
        solver->queries += MAX(forecasts->count - before, 1);
    }
    TRY(expander_run_round(expander, error));
    for (size_t i = 0; forecasts->count > 0 && i < count; ++i)
        back_up(&solver->graph, &solver->descents[i]);
    return VPW_OK;
}

// With an exact belief and every action tried, deciding again at each step earns far more than a
// graph of this size can show, and nearly what its guide promises. Otherwise the graph has fitted
// its later actions to a few samples, and earns less than it shows, the more so the more they vary.
static double prospect(const BeliefGraph *solver)
{
    const Graph *graph = &solver->graph;
    const BeliefNode *root = graph->root;
    if (root->actions.count == 0)
        return 0;
    if (!solver->expander.root.exact ||
        (double)root->actions.count < action_space_count(graph->space))
        return -root->edges[root->best].spread / 2;
    if (solver->search->engine->model->has_policy)
        return promise(graph, root, CLAIRVOYANT);

    // With no policy to see the state, a prize that some state has won stands in for its value.
    const bool has_prize = graph->samples_observations && graph->best_reward > 0;
    return has_prize ? fmax(0, graph->best_reward - root->values[ATTAINABLE]) : 0;
}

static vpw_status answer(const BeliefGraph *solver, Decision *decision, vpw_error *error)
{
    const BeliefNode *root = solver->graph.root;
    decision->result.queries = solver->queries;
    decision->result.memory_full = solver->graph.arena.full;
    decision->prospect = prospect(solver);
    for (size_t i = 0; i < root->actions.count; ++i) {
        const BeliefEdge *edge = &root->edges[i];
        float action[MAX_ACTION_SIZE];
        if (edge->forecasts == 0)
            continue;
        sites_get(&root->actions, solver->graph.space->size, i, action);
        TRY(decision_list(decision, action, edge->q[ATTAINABLE], 1 + edge->visits, error));
        if (i == root->best)
            decision_choose(decision, action, edge->q[ATTAINABLE]);
    }
    return VPW_OK;
}

static vpw_status graph_plan(void *state, Decision *const *decisions, size_t *count,
                             vpw_error *error)
{
    BeliefGraph *solver = state;
    const Search *search = solver->search;
    *count = 1;
    solver->random = random_from(key_child(decisions[0]->key, 3));
    solver->queries = 0;
    if (clock_now() > search->budget.deadline)
        return VPW_OK;
    TRY(expander_start(&solver->expander, decisions[0], &solver->random, error));
    size_t next_sweep = 0;
    double now = clock_now(), round_seconds = 0;
    while (solver->queries < search->budget.queries &&
           now + round_seconds < search->budget.deadline) {
        solver->finishing = budget_spent(&search->budget, solver->queries, now) > FINISHING_FROM;
        TRY(run_round(solver, error));
        if (solver->queries >= next_sweep) {
            graph_sweep(&solver->graph);
            next_sweep = solver->queries + solver->queries / 4;
        }
        round_seconds = clock_now() - now;
        now += round_seconds;
        TRY(search_report(search, 1, budget_spent(&search->budget, solver->queries, now), error));
        if (search->rehearsal)
            break;
    }
    graph_sweep(&solver->graph);
    return answer(solver, decisions[0], error);
}

static vpw_status graph_create(Search *search, void **state, vpw_error *error)
{
    BeliefGraph *solver = NULL;
    ALLOCATE(solver, 1, error);
    *state = solver;
    solver->search = search;
    solver->graph =
        (Graph){.space = &search->engine->actions, .discount = search->engine->discount};
    solver->voo = voo_from(solver->graph.space, search->settings, true);
    return expander_create(&solver->expander, search, &solver->graph,
                           FORECASTS_IN_A_ROUND + CHOICES_AT_ONCE, error);
}

static void graph_destroy(void *state)
{
    BeliefGraph *solver = state;
    expander_destroy(&solver->expander);
    arena_destroy(&solver->graph.arena);
    free(solver);
}

static double graph_launch_size(const Settings *settings)
{
    return FORECASTS_IN_A_ROUND * (double)settings->graph_particles;
}

const Solver belief_graph_solver = {graph_create, graph_destroy, graph_plan, graph_launch_size};
