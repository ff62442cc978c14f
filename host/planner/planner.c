// The public planner, around any solver.
#include "planner/planner.h"

#define SOLVER_ADDRESS(id, solver, ...) &(solver),
static const Solver *const solvers[SOLVER_COUNT] = {SOLVERS(SOLVER_ADDRESS)};
#undef SOLVER_ADDRESS

static void note_disagreement(vpw_planner *planner, size_t count, const vpw_belief *const *beliefs)
{
    Text note = text_in(planner->note, sizeof planner->note);
    text_add(&note, "%s", planner->home.search.note);
    if (planner->settings.are_foreign)
        text_add(&note, "%s" FOREIGN_OPTIONS, note.length > 0 ? "; " : "");
    planner->info.disagreement = NULL;
    for (size_t i = 0; i < count && !planner->info.disagreement; ++i)
        planner->info.disagreement =
            engine_disagreement(&planner->home.engine, &beliefs[i]->engine);
    if (planner->info.disagreement)
        text_add(&note,
                 "%sthe planner and the belief disagree on %s, because vpw_problem_set came "
                 "between their creations; vpw_problem_change sets it for both",
                 note.length > 0 ? "; " : "", planner->info.disagreement);
}

vpw_status vpw_planner_plan_many(vpw_planner *planner, size_t count,
                                 const vpw_belief *const *beliefs, const uint64_t *runs,
                                 vpw_error *error)
{
    REQUIRE(planner, error);
    REQUIRE(beliefs, error);
    REQUIRE(runs, error);
    for (size_t i = 0; i < count; ++i) {
        TRY(belief_require_sound(beliefs[i], error));
        if (beliefs[i]->engine.problem != planner->home.engine.problem)
            return FAIL_INPUT(error,
                              "the belief and the planner must be created from the same problem");
    }
    TRY(follow_changes(planner, &planner->home, error));
    if (planner->native.engine.problem)
        TRY(follow_changes(planner, &planner->native, error));
    note_disagreement(planner, count, beliefs);
    return decide(planner, choose_route(planner), count, beliefs, runs, error);
}

vpw_status vpw_planner_plan(vpw_planner *planner, const vpw_belief *belief, float *action,
                            vpw_error *error)
{
    REQUIRE(belief, error);
    REQUIRE(action, error);
    TRY(vpw_planner_plan_many(planner, 1, &belief, &belief->info.run, error));
    copy_floats(action, planner->latest.decisions[0].action, belief->engine.action_size);
    return VPW_OK;
}

static vpw_status check_budget(const Settings *settings, vpw_error *error)
{
    const bool ends_by_itself = (1U << settings->solver) & (BY_SPARSE | BY(POLICY));
    if (!ends_by_itself && isnan(settings->time) && settings->queries == 0)
        return FAIL_INPUT(error, "%s would never stop; give it a time or a number of queries",
                          vpw_solver_name(settings->solver));
    return VPW_OK;
}

static vpw_status check_constraint(const Model *model, const Settings *settings, vpw_error *error)
{
    if (model_has(model, VPW_SAFE) && settings->risk_bound < 1 &&
        !((1U << settings->solver) & BY_PLANS))
        return FAIL_INPUT(error,
                          "%s cannot bound the risk of breaking the model_safe of %s; use auto or "
                          "cem-mpc, or lift the constraint with risk_bound=1",
                          vpw_solver_name(settings->solver), model->name);
    return VPW_OK;
}

static vpw_status set_up(vpw_planner *planner, const vpw_problem *problem,
                         const vpw_options *options, vpw_error *error)
{
    TRY(engine_open(&planner->home.engine, problem, false, error));
    TRY(settings_resolve(&problem->model, device_defaults(problem->device), options,
                         &planner->settings, error));
    TRY(check_budget(&planner->settings, error));
    TRY(check_constraint(&problem->model, &planner->settings, error));
    const size_t largest_mb = (size_t)(problem->device->largest_buffer >> 20);
    if (largest_mb > 0) // a search keeps its sets in one buffer
        planner->settings.memory_mb = MIN(planner->settings.memory_mb, largest_mb);
    planner->solver = solvers[planner->settings.solver];
    TRY(open_route(planner, &planner->home, error));
    planner->info.note = planner->note;
    note_disagreement(planner, 0, NULL);
    if (problem->device->automatic && problem->program && problem->builtin) {
        TRY(engine_open(&planner->native.engine, problem, true, error));
        TRY(open_route(planner, &planner->native, error));
    }
    return get_ready(planner, error);
}

vpw_status vpw_planner_create(const vpw_problem *problem, const vpw_options *options, uint64_t seed,
                              vpw_planner **planner, vpw_error *error)
{
    REQUIRE(planner, error);
    ALLOCATE(*planner, 1, error);
    (*planner)->seed = seed;
    const vpw_status status = set_up(*planner, problem, options, error);
    if (status != VPW_OK) {
        vpw_planner_destroy(*planner);
        *planner = NULL;
    }
    return status;
}

static void destroy_decisions(Decisions *decisions)
{
    for (size_t i = 0; i < decisions->capacity; ++i)
        decision_destroy(&decisions->decisions[i]);
    free(decisions->decisions);
}

void vpw_planner_destroy(vpw_planner *planner)
{
    if (!planner)
        return;
    close_route(planner, &planner->native);
    close_route(planner, &planner->home);
    destroy_decisions(&planner->latest);
    destroy_decisions(&planner->previous);
    free((void *)planner->pending);
    free(planner);
}

const vpw_planner_info *vpw_planner_describe(const vpw_planner *planner)
{
    return planner ? &planner->info : NULL;
}

void vpw_planner_set_progress(vpw_planner *planner, vpw_progress_callback progress, void *context)
{
    if (!planner)
        return;
    planner->home.search.progress = planner->native.search.progress = progress;
    planner->home.search.progress_context = planner->native.search.progress_context = context;
}

void vpw_planner_set_progress_interval(vpw_planner *planner, double seconds)
{
    if (planner)
        planner->home.search.progress_interval = planner->native.search.progress_interval = seconds;
}

vpw_status vpw_planner_set_budget(vpw_planner *planner, double seconds, uint64_t queries,
                                  vpw_error *error)
{
    REQUIRE(planner, error);
    if (!(seconds >= 0 && seconds <= MOST_SECONDS) || (double)queries > MOST_QUERIES)
        return FAIL_INPUT(error, "a budget must be from 0 to %g seconds and at most %g queries",
                          MOST_SECONDS, MOST_QUERIES);
    Settings changed = planner->settings;
    changed.time = seconds > 0 ? seconds : NAN;
    changed.queries = (size_t)queries;
    TRY(check_budget(&changed, error));
    planner->settings = changed;
    return get_ready(planner, error);
}

const vpw_decision *vpw_planner_decision(const vpw_planner *planner, size_t index)
{
    return planner && index < planner->latest.count ? &planner->latest.decisions[index].result
                                                    : NULL;
}

vpw_status vpw_planner_set_trajectory_steps(vpw_planner *planner, size_t steps, vpw_error *error)
{
    enum { MOST_STEPS = 100000 };
    REQUIRE(planner, error);
    if (steps > MOST_STEPS)
        return FAIL_INPUT(error, "a trajectory can have at most %d steps, not %zu", MOST_STEPS,
                          steps);
    planner->trajectory_steps = steps;
    return get_ready(planner, error);
}

void vpw_planner_set_tree_depth(vpw_planner *planner, size_t depth)
{
    if (planner)
        planner->tree_depth = depth;
}

const vpw_tree_node *vpw_planner_tree_node(const vpw_planner *planner, size_t decision,
                                           size_t index)
{
    if (!vpw_planner_decision(planner, decision))
        return NULL;
    const TreeCopy *tree = &planner->latest.decisions[decision].tree;
    return index < tree->count ? &tree->nodes[index].node : NULL;
}
