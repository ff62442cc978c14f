#include "solvers/point_based/point_based.h"

#include "search/support.h"

// The chance that a trial leaves the best action for a random one, which it holds for a few steps.
#define STRAYING 0.15

// A set for an endless horizon is seeded this many times over the depth, which leaves a
// ten-thousandth of its value out.
#define ENDLESS_SEEDINGS 3

enum {
    LONGEST_TRIAL = 64,
    LEARNED_VECTORS = 128 // in a set, beyond its base
};

// ---- The alpha sets ----

static size_t set_count(const Search *search)
{
    return search_is_endless(search) ? 1 : search_depth(search) + 1;
}

static size_t carried_bytes(const PointBased *solver)
{
    return sizeof(CarriedVectors) +
           set_count(solver->search) * alpha_set_floats(&solver->work) * sizeof(float);
}

// Sets for more steps than are left come last, and are dropped.
static vpw_status take_over_sets(PointBased *solver, Decision *decision, vpw_error *error)
{
    const Search *search = solver->search;
    const CarriedVectors fresh = {(uint32_t)solver->model.changes, search_is_endless(search), 0};
    const CarriedVectors *before = decision_inherits(decision, WARM_ALPHA_VECTORS);
    const size_t bytes = carried_bytes(solver);
    TRY(decision_reserve_warm_start(decision, WARM_ALPHA_VECTORS, bytes, error));
    solver->carried = decision->left.carried;
    if (search->settings->warm_start && before && decision->inherited.bytes >= bytes &&
        before->changes == fresh.changes && before->endless == fresh.endless) {
        memcpy(solver->carried, before, bytes);
        if (!fresh.endless)
            solver->carried->seeded = MIN(solver->carried->seeded, search_depth(search));
    } else {
        *solver->carried = fresh;
        alpha_set_start(&solver->work, alpha_set_for(solver, 0));
    }
    return VPW_OK;
}

static bool has_time(const PointBased *solver)
{
    return search_now(solver->search) < solver->search->budget.deadline;
}

// Returns whether it had the time to finish.
static bool seed_sets(PointBased *solver)
{
    uint32_t *seeded = &solver->carried->seeded;
    const size_t wanted =
        search_depth(solver->search) * (solver->carried->endless ? ENDLESS_SEEDINGS : 1);
    for (; *seeded < wanted && (*seeded == 0 || has_time(solver)); ++*seeded)
        alpha_set_seed(&solver->work, alpha_set_for(solver, *seeded + 1),
                       alpha_set_for(solver, *seeded));
    return *seeded >= wanted;
}

// ---- Trials ----

static bool may_go_on(const PointBased *solver)
{
    return solver->queries < solver->search->budget.queries && has_time(solver);
}

static size_t back_up(PointBased *solver, size_t step)
{
    const size_t left = search_depth(solver->search) - step;
    ++solver->queries;
    return alpha_back_up(&solver->work, alpha_set_for(solver, left),
                         alpha_set_for(solver, left - 1),
                         solver->path + step * solver->model.states.count);
}

// Extends the path by an observation that is drawn by its chance, unless the episode must end.
static bool draw_next_belief(PointBased *solver, size_t step, size_t action, Random *random)
{
    AlphaWork *work = &solver->work;
    float *belief = solver->path + step * solver->model.states.count;
    alpha_look_ahead(work, alpha_set_for(solver, search_depth(solver->search) - step - 1), belief,
                     action);
    const Branch *drawn = NULL;
    double total = 0;
    for (const Branch *branch = work->branches; branch < work->branches + work->branch_count;
         ++branch) {
        total += branch->chance;
        drawn = random_uniform(random) * total < branch->chance ? branch : drawn;
    }
    if (drawn)
        alpha_posterior(work, action, drawn, belief + solver->model.states.count);
    return drawn;
}

// Backs up each belief on the way down, and again on the way back.
static void run_trial(PointBased *solver, Random *random)
{
    const size_t length =
        random_log_uniform(random, MIN(search_depth(solver->search), LONGEST_TRIAL));
    size_t step = 0, action = 0;
    for (bool strayed = false; may_go_on(solver); ++step) {
        const size_t best = back_up(solver, step);
        if (!strayed || random_below(random, 2)) {
            strayed = random_uniform(random) < STRAYING;
            action = strayed ? random_below(random, solver->model.actions) : best;
        }
        if (step + 1 == length || !draw_next_belief(solver, step, action, random))
            break;
    }
    while (step-- > 0 && may_go_on(solver))
        back_up(solver, step);
}

static vpw_status run_trials(PointBased *solver, const Decision *decision)
{
    Search *search = solver->search;
    Random random = random_from(key_child(decision->key, 4));
    while (may_go_on(solver)) {
        run_trial(solver, &random);
        TRY(search_report(search, 1,
                          budget_spent(&search->budget, solver->queries, search_now(search))));
    }
    return VPW_OK;
}

// ---- Decisions ----

// Returns whether the tables have all of its states.
static bool place_root(PointBased *solver)
{
    const Support *support = solver->search->support;
    memset(solver->path, 0, solver->model.states.count * sizeof *solver->path);
    for (size_t i = 0; i < support->states.count; ++i) {
        const size_t state = row_set_find(&solver->model.states, row_set_get(&support->states, i));
        if (state == NO_ROW)
            return false;
        solver->path[state] = (float)support->chances[i];
    }
    return support->states.count > 0;
}

static vpw_status answer(PointBased *solver, Decision *decision, vpw_error *error)
{
    const size_t steps = MIN(search_depth(solver->search), solver->carried->seeded);
    decision->result.queries = solver->queries;
    for (size_t i = 0; i < solver->model.actions; ++i) {
        float action[MAX_ACTION_SIZE];
        action_enumerate(&solver->search->engine->actions, i, action);
        const double q =
            alpha_look_ahead(&solver->work, alpha_set_for(solver, steps - 1), solver->path, i);
        TRY(decision_list(decision, action, q, 1, error));
        if (i == 0 || q > decision->result.value)
            decision_choose(decision, action, q);
    }
    return decision->tree.depth > 0 ? point_based_copy(solver, steps, &decision->tree, error)
                                    : VPW_OK;
}

static vpw_status update_model(PointBased *solver, double until, vpw_error *error)
{
    FiniteModel *model = &solver->model;
    if (model->changes != model->engine->changes)
        alpha_work_destroy(&solver->work);
    TRY(finite_model_update(model, until, error));
    if (model->stage != TABULATED || solver->work.model)
        return VPW_OK;
    ALLOCATE_ANEW(solver->path, LONGEST_TRIAL * model->states.count, error);
    return alpha_work_create(&solver->work, model, model->actions + LEARNED_VECTORS, error);
}

// The last decision's sets are held as well as this one's. A value that ends the search before the
// episode is left to the other searches.
static bool can_solve(const PointBased *solver)
{
    const Search *search = solver->search;
    const size_t depth = search_depth(search);
    return solver->model.stage == TABULATED &&
           2 * carried_bytes(solver) * sizeof(float) <= memory_bytes(search->settings) &&
           (search_is_endless(search) || !search_horizon(search, 0, depth, depth).valued);
}

vpw_status point_based_plan(PointBased *solver, Decision *decision, vpw_error *error)
{
    Search *search = solver->search;
    TRY(update_model(solver, (search->budget.start + search->budget.deadline) / 2, error));
    if (!can_solve(solver))
        return VPW_OK;
    TRY(support_list(search, decision, error));
    if (!place_root(solver))
        return VPW_OK;
    solver->queries = 0;
    TRY(take_over_sets(solver, decision, error));
    if (seed_sets(solver))
        TRY(run_trials(solver, decision));
    return answer(solver, decision, error);
}

vpw_status point_based_create(PointBased *solver, Search *search, vpw_error *error)
{
    solver->search = search;
    solver->model.engine = search->engine;
    return update_model(solver, INFINITY, error);
}

void point_based_destroy(PointBased *solver)
{
    alpha_work_destroy(&solver->work);
    finite_model_destroy(&solver->model);
    free(solver->path);
}
