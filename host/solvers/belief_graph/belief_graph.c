// belief-graph: best-first search over weighted particle sets, after AEMS2 (Ross and Chaib-draa
// 2007). Equal beliefs share a node, so a small discrete problem is solved outright.
//
// A round selects by descents (descent.h), expands and evaluates in two launches (expansion.h), and
// backs up along each descent (graph.h).
#include "solvers/belief_graph/descent.h"

// The forecasts in a round, after which it takes no further descent. A large GPU takes more.
enum { USUAL_FORECASTS = 48, MOST_FORECASTS = 768 };

// Another forecast can add leaves, which drag an attainable value down until they too are searched.
// After this share of the budget, only steps that end the episode are sampled again.
#define FINISHING_FROM 0.7

static void back_up(const Graph *graph, const Descent *descent)
{
    for (size_t i = descent->length; i-- > 0;)
        graph_back_up(graph, descent->nodes[i]);
}

// Descents in one round cannot learn from each other, so a young graph takes few at a time.
static void select_round(BeliefGraph *solver, DescentList *round)
{
    Expander *expander = &solver->expander;
    const Batch *forecasts = &expander->forecasts;
    const size_t wanted = MIN(1 + solver->queries / 8, solver->most_forecasts);
    const size_t at_once = MIN(
        (size_t)fmin(CHOICES_AT_ONCE, action_space_count(solver->graph.space)), expander->capacity);
    while (round->count < solver->most_descents && forecasts->count < wanted &&
           forecasts->count + at_once <= expander->capacity &&
           solver->queries < solver->search->budget.queries) {
        const size_t before = forecasts->count;
        Descent *descent = &round->descents[round->count++];
        descend(solver, descent,
                MIN(expander_room(expander), solver->search->budget.queries - solver->queries));
        back_up(&solver->graph, descent);
        solver->queries += MAX(forecasts->count - before, 1);
    }
}

// One that selects nothing completes the round before.
static vpw_status run_round(BeliefGraph *solver, bool selects, vpw_error *error)
{
    const DescentList before = solver->latest;
    solver->latest = solver->spare;
    solver->spare = before;
    solver->latest.count = 0;
    const bool had_forecasts = solver->expander.pending_count > 0;
    TRY(expander_begin_round(&solver->expander, error));
    if (selects)
        select_round(solver, &solver->latest);
    TRY(expander_run_round(&solver->expander, error));
    for (size_t i = 0; had_forecasts && i < before.count; ++i)
        back_up(&solver->graph, &before.descents[i]);
    return VPW_OK;
}

// The most that planning again at each step could earn. With no policy or value to see the state,
// that is the best that any one state has shown, if observations might single it out.
static float highest_hope(const BeliefGraph *solver)
{
    const Graph *graph = &solver->graph;
    const float attainable = graph->root->values[ATTAINABLE];
    if (has_clairvoyant_guide(solver))
        return fmaxf(attainable, graph->root->values[CLAIRVOYANT]);
    return graph->samples_observations ? fmaxf(attainable, graph_ceiling(graph)) : attainable;
}

// What the best of so many actions gains by chance: the expected maximum of their sampling errors.
// A few lucky observations are also alike, so the spread is taken to be at least the proposal's.
static double luck_of_best(const BeliefGraph *solver)
{
    const BeliefNode *root = solver->graph.root;
    const BeliefEdge *best = &root->edges[root->best];
    const size_t observations = best->forecasts * solver->search->settings->graph_observations;
    const double spread = fmaxf(best->spread, root->edges[0].spread);
    return spread * sqrt(2 * log((double)root->actions.count) / (double)observations);
}

// With an exact belief and every action tried, the graph errs only by being small, and the proposal
// must beat all its hopes. Otherwise it must beat the proposal by more than luck.
static bool overrules(const BeliefGraph *solver, const Decision *proposal)
{
    const BeliefNode *root = solver->graph.root;
    if (root->actions.count == 0 || !edge_has_value(&root->edges[root->best]))
        return false;
    if (solver->expander.root.exact &&
        (double)root->actions.count == action_space_count(solver->graph.space))
        return highest_hope(solver) >= proposal->result.value - 2 * proposal->value_error;
    const double luck = root->best > 0 ? luck_of_best(solver) : 0;
    return root->edges[root->best].q[ATTAINABLE] - luck >=
           fmax(proposal->result.value, root->edges[0].q[ATTAINABLE]);
}

static vpw_status answer(const BeliefGraph *solver, Decision *decision, vpw_error *error)
{
    const BeliefNode *root = solver->graph.root;
    decision->result.memory_full = solver->graph.arena.full;
    for (size_t i = 0; i < root->actions.count; ++i) {
        const BeliefEdge *edge = &root->edges[i];
        float action[MAX_ACTION_SIZE];
        if (!edge_has_value(edge))
            continue;
        sites_get(&root->actions, solver->graph.space->size, i, action);
        TRY(decision_list(decision, action, edge->q[ATTAINABLE], 1 + edge->visits, error));
        if (i == root->best)
            decision_choose(decision, action, edge->q[ATTAINABLE]);
    }
    return decision->tree.depth > 0 ? graph_copy(&solver->graph, &decision->tree, error) : VPW_OK;
}

static vpw_status run_rounds(BeliefGraph *solver, vpw_error *error)
{
    Search *search = solver->search;
    size_t next_sweep = 0;
    double now = search_now(search), round_seconds = 0;

    // Completing the last round takes about half of another.
    while (solver->queries < search->budget.queries &&
           now + 1.5 * round_seconds < search->budget.deadline) {
        solver->finishing = budget_spent(&search->budget, solver->queries, now) > FINISHING_FROM;
        const bool awaits_root =
            node_is_waiting(solver->graph.root) && solver->expander.pending_count > 0;
        TRY(run_round(solver, !awaits_root, error));
        if (solver->queries >= next_sweep) {
            graph_sweep(&solver->graph);
            next_sweep = solver->queries + solver->queries / 4;
        }
        round_seconds = search_now(search) - now;
        now += round_seconds;
        TRY(search_report(search, 1, budget_spent(&search->budget, solver->queries, now)));
    }
    TRY(run_round(solver, false, error));
    graph_sweep(&solver->graph);
    return VPW_OK;
}

// A round that runs out of time leaves beliefs with no value, but is never backed up.
vpw_status belief_graph_review(void *state, const Decision *proposal, Decision *decision,
                               vpw_error *error)
{
    BeliefGraph *solver = state;
    const Search *search = solver->search;
    solver->random = random_from(key_child(decision->key, 3));
    solver->queries = solver->latest.count = 0;
    const bool reviews = proposal && !proposal->result.fallback;
    solver->proposed = reviews ? proposal->action : NULL;
    if (search_now(search) > search->budget.deadline)
        return VPW_OK;
    TRY(expander_start(&solver->expander, decision, &solver->random, error));
    TRY_UNTIL_EXPIRED(run_rounds(solver, error));
    decision->result.queries = solver->queries;
    return !reviews || overrules(solver, proposal) ? answer(solver, decision, error) : VPW_OK;
}

static vpw_status graph_plan(void *state, Decision *const *decisions, size_t *count,
                             vpw_error *error)
{
    *count = 1;
    return belief_graph_review(state, NULL, decisions[0], error);
}

static vpw_status graph_create(Search *search, void **state, vpw_error *error)
{
    BeliefGraph *solver = NULL;
    ALLOCATE(solver, 1, error);
    *state = solver;
    solver->search = search;
    solver->graph =
        (Graph){.space = &search->engine->actions, .discount = search->engine->discount};
    solver->voo = search_voo(search, true);
    const size_t filling = search->engine->threads / (search->settings->graph_particles *
                                                      search->settings->graph_observations);
    solver->most_forecasts = MAX(USUAL_FORECASTS, MIN(filling, MOST_FORECASTS));
    solver->most_descents = solver->most_forecasts * 4 / 3;
    ALLOCATE(solver->latest.descents, solver->most_descents, error);
    ALLOCATE(solver->spare.descents, solver->most_descents, error);
    return expander_create(&solver->expander, search, &solver->graph,
                           solver->most_forecasts + CHOICES_AT_ONCE, error);
}

static void graph_destroy(void *state)
{
    BeliefGraph *solver = state;
    if (solver->expander.search)
        expander_destroy(&solver->expander);
    free(solver->latest.descents);
    free(solver->spare.descents);
    arena_destroy(&solver->graph.arena);
    free(solver);
}

static double graph_launch_size(const Settings *settings)
{
    return USUAL_FORECASTS * (double)settings->graph_particles;
}

const Solver belief_graph_solver = {graph_create, graph_destroy, graph_plan, graph_launch_size};
