// The stopwatch of one command, which runs only while the device is being profiled.
#ifndef VPW_ENGINE_OPENCL_STOPWATCH_H
#define VPW_ENGINE_OPENCL_STOPWATCH_H

#include "engine/opencl/queue.h"

typedef struct {
    const Queue *queue;
    double start;
    cl_event event;
} Stopwatch;

// Returns where the command's event goes, or NULL.
static inline cl_event *stopwatch_start(Stopwatch *watch, const Queue *queue)
{
    *watch = (Stopwatch){.queue = queue};
    if (!queue->profiles)
        return NULL;
    watch->start = clock_now();
    return &watch->event;
}

static inline vpw_status stopwatch_record(const Stopwatch *watch, TimeKind kind, vpw_error *error)
{
    OpenclDevice *device = watch->queue->opencl;
    Usage *usage = watch->queue->problem->device->usage;
    cl_ulong began = 0, ended = 0;
    TRY_CL(device, error, clWaitForEvents, 1, &watch->event);
    usage_add_time(usage, TIME_WAITING, clock_now() - watch->start);
    TRY_CL(device, error, clGetEventProfilingInfo, watch->event, CL_PROFILING_COMMAND_START,
           sizeof began, &began, NULL);
    TRY_CL(device, error, clGetEventProfilingInfo, watch->event, CL_PROFILING_COMMAND_END,
           sizeof ended, &ended, NULL);
    usage_add_time(usage, kind, 1e-9 * (double)(ended - began));
    return VPW_OK;
}

static inline vpw_status stopwatch_stop(const Stopwatch *watch, TimeKind kind, vpw_error *error)
{
    if (!watch->event)
        return VPW_OK;
    const vpw_status status = stopwatch_record(watch, kind, error);
    clReleaseEvent(watch->event);
    return status;
}

#endif
