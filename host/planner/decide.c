// Runs the solver for some decisions, with their warm starts, fallbacks and rules.
#include "planner/planner.h"
#include "search/trajectory.h"

// A decision that is made again starts from the same risk, and one after steps with none from the
// last that is known.
static void inherit(Decision *decision, const Decisions *previous)
{
    decision->inherited.bytes = 0;
    decision->risk_taken = 0;
    memcpy(decision->previous_action, decision->action, sizeof decision->action);
    for (size_t i = 0; decision->step > 0 && i < previous->count; ++i) {
        const Decision *before = &previous->decisions[i];
        if (before->run != decision->run || before->step > decision->step)
            continue;
        decision->risk_taken =
            before->risk_taken + (before->step < decision->step ? before->first_step_risk : 0);
        if (before->step + 1 == decision->step) {
            decision->inherited = before->left;
            memcpy(decision->previous_action, before->action, sizeof decision->action);
        }
    }
}

// Starts each decision as a fallback, and keeps the last ones for what they left behind.
static vpw_status open_decisions(vpw_planner *planner, size_t count,
                                 const vpw_belief *const *beliefs, const uint64_t *runs,
                                 vpw_error *error)
{
    const Decisions recycled = planner->previous;
    planner->previous = planner->latest;
    planner->latest = recycled;
    Decisions *latest = &planner->latest;
    latest->count = 0;
    if (count > latest->capacity) {
        for (; latest->capacity > 0; --latest->capacity)
            decision_destroy(&latest->decisions[latest->capacity - 1]);
        ALLOCATE_ANEW(latest->decisions, count, error);
        latest->capacity = count;
    }
    if (count > planner->pending_capacity) {
        free((void *)planner->pending);
        planner->pending = calloc(count, sizeof(Decision *));
        planner->pending_capacity = planner->pending ? count : 0;
        if (!planner->pending)
            return FAIL_MEMORY(error);
    }
    for (size_t i = 0; i < count; ++i) {
        Decision *decision = &latest->decisions[i];
        decision->run = runs[i];
        decision->tree.depth = MAX(planner->tree_depth, planner->trajectory_steps);
        decision->step = beliefs[i]->info.updates;
        const Key run = key_for_run(planner->seed, KEY_PLANNER, decision->run);
        decision_open(decision, beliefs[i], key_child(run, decision->step));
        action_neutral(&planner->home.engine.actions, decision->action);
        inherit(decision, &planner->previous);
        TRY(decision_reserve_trajectory(decision, planner->trajectory_steps, error));
    }
    return VPW_OK;
}

static size_t steps_left(const Decision *decision)
{
    const uint64_t steps = decision->belief->info.steps_left;
    return steps > 0 ? (size_t)MIN(steps, SIZE_MAX) : SIZE_MAX;
}

// Decisions can be searched side by side only if they look equally far ahead.
static size_t count_alike(Decision *const *decisions, size_t count)
{
    size_t alike = 1;
    while (alike < count && steps_left(decisions[alike]) == steps_left(decisions[0]))
        ++alike;
    return alike;
}

static vpw_status complete_decision(Route *route, Decision *decision, vpw_error *error)
{
    if (decision->result.fallback)
        TRY(search_policy_action(&route->search, decision->belief->gaussian, decision->key,
                                 decision->action, error));
    TRY(engine_check_results(&route->engine, "the plan's value",
                             &(float){(float)decision->result.value}, 1, error));
    TRY(engine_check_results(&route->engine, "the plan's action", decision->action,
                             route->engine.action_size, error));
    trajectory_follow_tree(decision);
    TRY(legality_enforce(&route->legality, decision, error));
    return trajectory_predict(&route->search, decision, error);
}

// The decisions are open, and their beliefs are not terminal.
static vpw_status search_all(vpw_planner *planner, Route *route, Decision *const *pending,
                             size_t count, vpw_error *error)
{
    Search *search = &route->search;
    const Settings *settings = &planner->settings;
    const bool timed = !isnan(settings->time);
    const size_t queries = settings->queries ? settings->queries : SIZE_MAX;
    search->decisions_in_all = count;
    if (search->progress_interval > 0)
        search->progress_due = search_now(search) + search->progress_interval;
    for (search->decisions_done = 0; search->decisions_done < count;) {
        Decision *const *decisions = pending + search->decisions_done;
        const double start = timed ? search_now(search) : 0;
        TRY(legality_prepare(&route->legality, decisions[0], error));
        const double seconds =
            timed ? fmax(settings->time - (search_now(search) - start), settings->time / 2)
                  : INFINITY;

        // Native has no launch cost to share, and one tree at a time stays in its caches.
        size_t group = timed || route->legality.anchored || route->engine.backend->host_memory
                           ? 1
                           : count_alike(decisions, count - search->decisions_done);
        search->steps_left = steps_left(decisions[0]);
        search_start(search, seconds, queries);
        const vpw_status status = planner->solver->plan(route->state, decisions, &group, error);
        search_end(search);
        // Nothing may still be running when the next plan reuses the memory.
        if (status != VPW_OK || search->watch.verdict != VPW_OK)
            route->engine.backend->finish(route->engine.queue, NULL);
        TRY(search->watch.verdict == VPW_CANCELLED ? VPW_CANCELLED : VPW_OK);
        TRY_UNTIL_EXPIRED(status);
        for (size_t i = 0; i < group; ++i)
            TRY(complete_decision(route, decisions[i], error));
        search->decisions_done += group;
        TRY(search_report(search, 0, 0));
    }
    return VPW_OK;
}

vpw_status decide(vpw_planner *planner, Route *route, size_t count,
                  const vpw_belief *const *beliefs, const uint64_t *runs, vpw_error *error)
{
    TRY(open_decisions(planner, count, beliefs, runs, error));
    size_t searchable = 0;
    for (size_t i = 0; i < count; ++i)
        if (!beliefs[i]->info.terminal)
            planner->pending[searchable++] = &planner->latest.decisions[i];

    route->engine.model_steps = 0;
    const vpw_status status = search_all(planner, route, planner->pending, searchable, error);
    planner->info.model_steps += route->engine.model_steps;
    const size_t done = route->search.decisions_done;
    const size_t finished =
        done < searchable ? (size_t)(planner->pending[done] - planner->latest.decisions) : count;
    if (status != VPW_CANCELLED)
        TRY(status);
    for (Decision *decision = planner->latest.decisions;
         decision < planner->latest.decisions + finished; ++decision) {
        decision->tree.depth = planner->tree_depth;
        if (!decision->result.answered_by)
            decision->result.answered_by = vpw_solver_name(route->search.settings->solver);
        TRY(tree_copy_finish(&decision->tree, &decision->result, route->engine.action_size, error));
    }
    planner->latest.count = finished;
    return status == VPW_CANCELLED ? FAIL(error, status, "the plan was cancelled") : status;
}
