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

vpw_status get_ready(vpw_planner *planner, vpw_error *error)
{
    const bool timed = !isnan(planner->settings.time);
    if (timed && planner->native.engine.problem && planner->launch_seconds == 0)
        TRY(measure_launch(planner, error));
    Route *route = choose_route(planner);

    // Any search may draw from the belief where that is, ask the policy, and check its answer.
    const KernelSet vet = model_has_rules(route->engine.model) ? KERNEL_SET(vet) : 0;
    const KernelSet call = planner->trajectory_steps > 0 ? KERNEL_SET(call) : 0;
    const KernelSet at_home =
        route == &planner->home ? route->search.kernels | KERNEL_SET(suggest) | call : 0;
    return engine_prepare(&planner->home.engine, KERNEL_SET(draw) | vet | at_home, error);
}

vpw_status open_route(vpw_planner *planner, Route *route, vpw_error *error)
{
    route->search = (Search){.engine = &route->engine,
                             .home = &planner->home.engine,
                             .settings = &planner->settings,
                             .note = ""};
    route->search.root_actions = route->engine.actions;
    route->legality.screening.search = &route->search;
    return planner->solver->create(&route->search, &route->state, error);
}

void close_route(const vpw_planner *planner, Route *route)
{
    if (route->state)
        planner->solver->destroy(route->state);
    legality_destroy(&route->legality);
    batch_destroy(&route->search.draws);
    batch_destroy(&route->search.suggestions);
    batch_destroy(&route->search.predictions);
    free(route->search.states);
    support_destroy(route->search.support);
    engine_close(&route->engine);
}
