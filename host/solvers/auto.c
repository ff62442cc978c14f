// auto: solves a small finite model outright. For any other, cem-mpc proposes an action and
// belief-graph reviews it.
#include "solvers/belief_graph/belief_graph.h"
#include "solvers/point_based/point_based.h"

// Of the budget, for the search that is less likely to give the answer.
#define LESSER_SHARE 0.25

typedef struct {
    Search *search;
    PointBased point_based;
    void *mpc, *graph;
    Decision review;
} Auto;

// The graph does best if it can try every action at once. Otherwise it serves only to value what
// will be observed, and detours do that with less noise if there is a policy for them.
static double share_of_plans(const Search *search)
{
    if (search_is_constrained(search))
        return 1;
    if (action_space_count(&search->engine->actions) <= CHOICES_AT_ONCE)
        return LESSER_SHARE;
    return search_filters_rollouts(search) ? 1 : 1 - LESSER_SHARE;
}

static vpw_status take_answer(Decision *decision, Decision *other, size_t action_size,
                              vpw_error *error)
{
    const vpw_decision *answer = &other->result;
    const TreeCopy unused = decision->tree;
    decision->tree = other->tree;
    other->tree = unused;
    decision->result.root_count = decision->trajectory.planned = 0;
    decision->result.answered_by = "belief-graph";
    decision->result.memory_full = answer->memory_full;
    for (size_t i = 0; i < answer->root_count; ++i)
        TRY(decision_list(decision, answer->root_actions + i * action_size, answer->root_q[i],
                          answer->root_visits[i], error));
    decision_choose(decision, answer->action, answer->value);
    return VPW_OK;
}

// Leaves the search with a part of the whole budget.
static vpw_status propose_and_review(Auto *solver, Budget whole, Decision *decision,
                                     vpw_error *error)
{
    Search *search = solver->search;
    Decision *review = &solver->review;
    const double share = share_of_plans(search);
    size_t count = 1;
    search->budget = budget_part(&whole, 0, share);
    if (search->budget.queries > 0)
        TRY_UNTIL_EXPIRED(cem_mpc_solver.plan(solver->mpc, &decision, &count, error));
    if (!solver->graph)
        return VPW_OK;

    decision_open(review, decision->belief, decision->key);
    review->tree.depth = decision->tree.depth;
    search->budget = budget_part(&whole, share, 1);
    TRY_UNTIL_EXPIRED(belief_graph_review(solver->graph, decision, review, error));
    decision->result.queries += review->result.queries;
    return review->result.fallback
               ? VPW_OK
               : take_answer(decision, review, search->engine->action_size, error);
}

static vpw_status auto_plan(void *state, Decision *const *decisions, size_t *count,
                            vpw_error *error)
{
    Auto *solver = state;
    Search *search = solver->search;
    *count = 1;
    if (!search_is_constrained(search))
        TRY(point_based_plan(&solver->point_based, decisions[0], error));
    decisions[0]->result.answered_by = decisions[0]->result.fallback ? "cem-mpc" : "point-based";
    if (!decisions[0]->result.fallback)
        return VPW_OK;
    const Budget whole = search->budget;
    const vpw_status status = propose_and_review(solver, whole, decisions[0], error);
    search->budget = whole;
    return status;
}

static vpw_status auto_create(Search *search, void **state, vpw_error *error)
{
    Auto *solver = NULL;
    ALLOCATE(solver, 1, error);
    *state = solver;
    solver->search = search;
    if (!search_is_constrained(search))
        TRY(point_based_create(&solver->point_based, search, error));
    TRY(cem_mpc_solver.create(search, &solver->mpc, error));
    return share_of_plans(search) < 1 ? belief_graph_solver.create(search, &solver->graph, error)
                                      : VPW_OK;
}

static void auto_destroy(void *state)
{
    Auto *solver = state;
    point_based_destroy(&solver->point_based);
    if (solver->mpc)
        cem_mpc_solver.destroy(solver->mpc);
    if (solver->graph)
        belief_graph_solver.destroy(solver->graph);
    decision_destroy(&solver->review);
    free(solver);
}

static double auto_launch_size(const Settings *settings)
{
    return cem_mpc_solver.launch_size(settings);
}

const Solver auto_solver = {auto_create, auto_destroy, auto_plan, auto_launch_size};
