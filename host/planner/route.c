// The choice of back end, and what is done there before the first decision.
#include "planner/planner.h"

#include "search/support.h"

// On the device "auto", a search goes to native if its launches are this small. A query budget must
// give the same answer every time, so this is a fixed rule and not a measurement.
#define LEAST_STEPS_IN_A_LAUNCH 200.0

// Under a time budget it also goes there if the measured launch cost allows fewer launches.
#define LEAST_LAUNCHES_IN_A_BUDGET 12.0

static bool has_small_launches(const vpw_planner *planner)
{
    return planner->solver->launch_size(&planner->settings) < LEAST_STEPS_IN_A_LAUNCH;
}

Route *choose_route(vpw_planner *planner)
{
    const bool brief =
        planner->settings.time < LEAST_LAUNCHES_IN_A_BUDGET * planner->launch_seconds;
    const bool native = planner->native.engine.problem && (has_small_launches(planner) || brief);
    planner->info.device = native ? "native" : planner->home.engine.problem->device->info.name;
    return native ? &planner->native : &planner->home;
}

vpw_status follow_changes(vpw_planner *planner, Route *route, vpw_error *error)
{
    Engine *engine = &route->engine;
    const ActionSpace actions = engine->actions;
    const double discount = engine->discount;
    const vpw_status status = engine_follow_changes(engine, error);
    route->outdated |=
        discount != engine->discount || !action_spaces_equal(&actions, &engine->actions);
    if (status != VPW_OK || !route->outdated)
        return status;
    if (route->state)
        planner->solver->destroy(route->state);
    route->state = NULL;
    planner->latest.count = 0;
    TRY(planner->solver->create(&route->search, &route->state, error));
    route->outdated = false;
    return VPW_OK;
}

// The median time for a launch with nothing to do.
static vpw_status measure_launch(vpw_planner *planner, vpw_error *error)
{
    enum { TRIALS = 15 };
    Search *search = &planner->home.search;
    double sorted[TRIALS];
    for (size_t trial = 0; trial < TRIALS; ++trial) {
        const double start = search_now(search);
        TRY(batch_begin(&search->draws, search->engine, KERNEL_draw, 1, WORDS(VpwDrawJob), 0,
                        error));
        const VpwDrawJob none = {.count = 0};
        BATCH_ADD(&search->draws, none);
        TRY(batch_run(&search->draws, &(Work){.width = VPW_ROWS_PER_TASK}, error));
        const double seconds = search_now(search) - start;
        size_t place = trial;
        for (; place > 0 && sorted[place - 1] > seconds; --place)
            sorted[place] = sorted[place - 1];
        sorted[place] = seconds;
    }
    planner->launch_seconds = sorted[TRIALS / 2];
    return VPW_OK;
}

// Makes one small decision, and leaves the planner's last ones as they were.
static vpw_status rehearse(vpw_planner *planner, Route *route, const vpw_belief *belief,
                           vpw_error *error)
{
    Search *search = &route->search;
    Decision decision = {0}, *decisions[] = {&decision};
    decision_open(&decision, belief, 0);
    action_neutral(&route->engine.actions, decision.action);
    route->engine.rehearsal = true;
    vpw_status status =
        belief->info.terminal ? VPW_OK : search_all(planner, route, decisions, 1, error);
    route->engine.rehearsal = false;

    // A decision that runs out of time falls back on the policy.
    if (status == VPW_OK && !isnan(planner->settings.time))
        status = search_policy_action(search, belief->gaussian, 0, decision.action, error);
    decision_destroy(&decision);
    return status;
}

vpw_status get_ready(vpw_planner *planner, vpw_error *error)
{
    const bool timed = !isnan(planner->settings.time);
    if (timed && planner->native.engine.problem && planner->launch_seconds == 0)
        TRY(measure_launch(planner, error));
    Route *route = choose_route(planner);
    bool *ready = timed ? &route->ready_for_time : &route->ready;
    if (*ready || route->outdated || planner->home.engine.backend->host_memory)
        return VPW_OK;

    Settings small = planner->settings;
    small.filter = FILTER_PARTICLE;
    small.filter_particles = VPW_ROWS_PER_TASK;
    vpw_belief *belief = NULL;
    TRY(belief_create(route->engine.problem, &small, 0, &belief, error));
    const vpw_status status = rehearse(planner, route, belief, error);
    vpw_belief_destroy(belief);
    *ready = status == VPW_OK;
    return status;
}

vpw_status open_route(vpw_planner *planner, Route *route, vpw_error *error)
{
    route->search = (Search){.engine = &route->engine,
                             .home = &planner->home.engine,
                             .settings = &planner->settings,
                             .note = ""};
    route->legality.search = &route->search;
    return planner->solver->create(&route->search, &route->state, error);
}

void close_route(const vpw_planner *planner, Route *route)
{
    if (route->state)
        planner->solver->destroy(route->state);
    legality_destroy(&route->legality);
    batch_destroy(&route->search.draws);
    batch_destroy(&route->search.suggestions);
    free(route->search.states);
    support_destroy(route->search.support);
    engine_close(&route->engine);
}
