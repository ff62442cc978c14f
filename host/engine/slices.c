#include "engine/slices.h"

#define LONGEST_SLICE_SECONDS 0.1

// So little work is brief in any model.
#define BRIEF_STEPS 4096.0

// Reading the clock would be a large part of this much. Being less, it lets a growing launch be
// timed before it would be cut.
#define UNTIMED_STEPS (BRIEF_STEPS / 2)

static double now(const Engine *engine)
{
    return clock_read(&engine->problem->device->clock);
}

// The steps that are sure to fit in the next slice. A timed launch includes its latency, so more
// work than it held takes less than its share of the time.
static double affordable_steps(const Slicer *slicer, const Engine *engine)
{
    const double left = engine->watch ? engine->watch->deadline - now(engine) : INFINITY;
    const double seconds = fmin(LONGEST_SLICE_SECONDS, left);
    return fmax(BRIEF_STEPS, slicer->steps * seconds / fmax(slicer->seconds, 1e-9));
}

// Fewer tasks would leave part of the device idle, and take no less time.
static size_t tasks_to_fill(const Engine *engine, const Dispatch *dispatch)
{
    const vpw_device *device = engine->problem->device;
    if (engine->threads > 0)
        return MAX(1, engine->threads / team_geometry(dispatch, 1, VPW_MAX_TEAM).team);
    return engine->backend->host_memory ? device->native_threads : device->info.compute_units;
}

void slicer_finish(Slicer *slicer, const Engine *engine)
{
    if (slicer->pending_steps > 0)
        *slicer =
            (Slicer){.steps = slicer->pending_steps, .seconds = now(engine) - slicer->started};
}

vpw_status slicer_launch(Slicer *slicer, const Engine *engine, Dispatch *dispatch, vpw_error *error)
{
    const Backend *backend = engine->backend;
    VpwLaunch *launch = &dispatch->launch;
    slicer->pending_steps = 0;
    if (dispatch->steps <= UNTIMED_STEPS)
        return backend->launch(engine->queue, dispatch, error);

    const size_t end = launch->end_task, least = tasks_to_fill(engine, dispatch);
    const double task_steps = dispatch->steps / (double)(end - launch->first_task);
    for (; launch->first_task < end; launch->first_task = launch->end_task) {
        TRY(watch_check(engine->watch));
        const double affordable = affordable_steps(slicer, engine) / task_steps;
        const size_t tasks =
            (size_t)fmin(fmax(affordable, (double)least), (double)(end - launch->first_task));
        launch->end_task = (unsigned)(launch->first_task + tasks);
        slicer->pending_steps = dispatch->steps = task_steps * (double)tasks;
        slicer->started = now(engine);
        if (engine->watch && engine->threads == 0 && affordable < (double)tasks) {
            TRY(backend->supervise(engine->queue, dispatch, engine->watch, error));
        } else {
            TRY(backend->launch(engine->queue, dispatch, error));
            if (launch->end_task == end && !backend->host_memory)
                return VPW_OK;
            TRY(backend->finish(engine->queue, error));
        }
        slicer_finish(slicer, engine);
    }
    return VPW_OK;
}
