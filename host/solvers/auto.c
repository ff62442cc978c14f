// auto: runs cem-mpc and then belief-graph, and takes the answer with the higher value.
//
// Each values its answer by what can be earned without seeing the state, so the two can be
// compared. The one that has been winning in an episode gets most of the next decision's budget.
#include "search/search.h"

// The share of the budget that a solver keeps however often it loses.
#define LEAST_SHARE 0.1

typedef struct {
    Search *search;
    void *mpc, *graph;
    Decision graph_decision;
} Auto;

// Runs a solver on the budget between two shares of the whole.
static vpw_status plan_within(Search *search, const Solver *solver, void *state, Decision *decision,
                              double from, double to, vpw_error *error)
{
    const Budget whole = search->budget;
    size_t count = 1;
    search->budget = search_rehearses(search) ? whole : budget_part(&whole, from, to);
    const vpw_status status =
        search->budget.queries > 0 ? solver->plan(state, &decision, &count, error) : VPW_OK;
    search->budget = whole;
    return status == STATUS_EXPIRED ? VPW_OK : status;
}

static vpw_status take_answer(Decision *decision, Decision *other, size_t action_size,
                              vpw_error *error)
{
    const vpw_decision *answer = &other->result;
    const TreeCopy unused = decision->tree;
    decision->tree = other->tree;
    other->tree = unused;
    decision->result.root_count = 0;
    decision->result.memory_full = answer->memory_full;
    for (size_t i = 0; i < answer->root_count; ++i)
        TRY(decision_list(decision, answer->root_actions + i * action_size, answer->root_q[i],
                          answer->root_visits[i], error));
    decision_choose(decision, answer->action, answer->value);
    return VPW_OK;
}

// The warm start is cem-mpc's, followed by the graph's lead: from 0 to 1, how often of late it won.
static vpw_status auto_plan(void *state, Decision *const *decisions, size_t *count,
                            vpw_error *error)
{
    Auto *solver = state;
    Search *search = solver->search;
    Decision *decision = decisions[0], *other = &solver->graph_decision;
    const bool finite = isfinite(action_space_count(&search->engine->actions));
    const bool warm = search->settings->warm_start && decision->warm_start_size > 0;
    const double lead = warm     ? decision->warm_start[--decision->warm_start_size]
                        : finite ? 0.8
                                 : 0.2;
    const double split = 1 - LEAST_SHARE - (1 - 2 * LEAST_SHARE) * lead;
    *count = 1;
    decision_open(other, decision->belief, decision->key);
    other->tree.depth = decision->tree.depth;
    TRY(plan_within(search, &cem_mpc_solver, solver->mpc, decision, 0, split, error));
    TRY(plan_within(search, &belief_graph_solver, solver->graph, other, split, 1, error));

    const vpw_decision *graph = &other->result;
    const bool graph_won =
        !graph->fallback &&
        (decision->result.fallback || graph->value + other->prospect > decision->result.value);
    decision->result.queries += graph->queries;
    if (graph_won)
        TRY(take_answer(decision, other, search->engine->action_size, error));
    const size_t size = decision->next_warm_start_size;
    TRY(decision_reserve_warm_start(decision, size + 1, error));
    decision->next_warm_start[size] = (float)(lead + (graph_won - lead) / 3);
    return VPW_OK;
}

static vpw_status auto_create(Search *search, void **state, vpw_error *error)
{
    Auto *solver = NULL;
    ALLOCATE(solver, 1, error);
    *state = solver;
    solver->search = search;
    TRY(cem_mpc_solver.create(search, &solver->mpc, error));
    return belief_graph_solver.create(search, &solver->graph, error);
}

static void auto_destroy(void *state)
{
    Auto *solver = state;
    if (solver->mpc)
        cem_mpc_solver.destroy(solver->mpc);
    if (solver->graph)
        belief_graph_solver.destroy(solver->graph);
    decision_destroy(&solver->graph_decision);
    free(solver);
}

static double auto_launch_size(const Settings *settings)
{
    return cem_mpc_solver.launch_size(settings);
}

const Solver auto_solver = {auto_create, auto_destroy, auto_plan, auto_launch_size};
