// The OpenCL back end's launches.
#include "engine/opencl/stopwatch.h"

// On a CPU, enough work-items for each core to even out the load.
enum { ITEMS_PER_CORE = 16 };

static vpw_status enqueue(const Queue *queue, const Dispatch *dispatch, size_t largest_group,
                          cl_event *event, vpw_error *error)
{
    const size_t tasks = dispatch->launch.end_task - dispatch->launch.first_task;
    const size_t cpu_items = ITEMS_PER_CORE * queue->problem->device->info.compute_units;
    const Geometry geometry = queue->problem->shape.teams
                                  ? team_geometry(dispatch, tasks, largest_group)
                                  : (Geometry){1, 1, MAX(1, MIN(tasks, cpu_items))};
    VpwLaunch launch = dispatch->launch;
    launch.which = dispatch->kernel;
    launch.team_size = (unsigned)geometry.team;

    cl_kernel kernel = queue->kernels[dispatch->kernel].kernel;
    const cl_mem buffers[] = {dispatch->constants, dispatch->jobs,   dispatch->results,
                              dispatch->source,    dispatch->target, dispatch->normal_pool,
                              queue->stop.handle};
    for (cl_uint i = 0; i < COUNT_OF(buffers); ++i)
        TRY_CL(queue->opencl, error, clSetKernelArg, kernel, i, sizeof(cl_mem), &buffers[i]);
    cl_uint argument = COUNT_OF(buffers);
    for (size_t i = 0; i < queue->problem->model.table_count; ++i)
        TRY_CL(queue->opencl, error, clSetKernelArg, kernel, argument++, sizeof(cl_mem),
               &dispatch->tables[i]->buffer);
    TRY_CL(queue->opencl, error, clSetKernelArg, kernel, argument, sizeof launch, &launch);
    TRY_CL(queue->opencl, error, clEnqueueNDRangeKernel, queue->commands, kernel, 1, NULL,
           &geometry.items, &geometry.group, 0, NULL, event);
    return VPW_OK;
}

static vpw_status make_ready(Queue *queue, KernelId id, Dispatch idle, vpw_error *error)
{
    QueueKernel *entry = &queue->kernels[id];
    size_t allowed = 0, group = VPW_MAX_TEAM;
    if (!entry->kernel)
        TRY(opencl_create_kernel(queue->problem->program, id, &entry->kernel, error));
    TRY_CL(queue->opencl, error, clGetKernelWorkGroupInfo, entry->kernel, queue->opencl->id,
           CL_KERNEL_WORK_GROUP_SIZE, sizeof allowed, &allowed, NULL);
    while (group > 1 && group > MIN(allowed, queue->opencl->largest_group))
        group /= 2;

    entry->largest_group = group;

    // PoCL finishes compiling a kernel at its first launch.
    idle.kernel = id;
    return queue->problem->shape.teams ? VPW_OK : enqueue(queue, &idle, group, NULL, error);
}

static vpw_status make_all_ready(Queue *queue, KernelSet kernels, const Dispatch *idle,
                                 vpw_error *error)
{
    TRY(opencl_build_kernels(queue->problem->program, kernels, error));
    for (KernelId id = 0; id < KERNEL_COUNT; ++id)
        if (kernels & kernel_set_of(id))
            TRY(make_ready(queue, id, *idle, error));
    return queue_finish(queue, error);
}

vpw_status queue_prepare(void *handle, KernelSet kernels, const Dispatch *idle, vpw_error *error)
{
    Queue *queue = handle;
    device_report_compiling(queue->problem->device, true);
    const vpw_status status = make_all_ready(queue, kernels, idle, error);
    device_report_compiling(queue->problem->device, false);
    return status;
}

vpw_status queue_launch(void *handle, const Dispatch *dispatch, vpw_error *error)
{
    Queue *queue = handle;
    TRY(queue_follow_profiling(queue, error));
    if (queue->last_launch)
        clReleaseEvent(queue->last_launch);
    queue->last_launch = NULL;
    Stopwatch watch;
    cl_event *event = stopwatch_start(&watch, queue);
    if (!event && queue->opencl->allocate_shared)
        event = &queue->last_launch;
    TRY(enqueue(queue, dispatch, queue->kernels[dispatch->kernel].largest_group, event, error));
    return stopwatch_stop(&watch, TIME_KERNELS, error);
}

static vpw_status await_or_give_up(const Queue *queue, cl_event event, Watch *watch,
                                   vpw_error *error)
{
    TRY_CL(queue->opencl, error, clFlush, queue->commands);
    for (const double start = clock_now();; nap_after(clock_now() - start)) {
        cl_int state = CL_QUEUED;
        TRY_CL(queue->opencl, error, clGetEventInfo, event, CL_EVENT_COMMAND_EXECUTION_STATUS,
               sizeof state, &state, NULL);
        if (state <= CL_COMPLETE)
            return opencl_check(queue->opencl, state, "a kernel", error);
        TRY(watch_check(watch));
    }
}

vpw_status queue_supervise(void *handle, const Dispatch *dispatch, Watch *watch, vpw_error *error)
{
    Queue *queue = handle;
    volatile cl_uint *stop = queue->stop.memory;
    if (!stop || queue->problem->device->usage->profiled) {
        TRY(queue_launch(queue, dispatch, error));
        return queue_finish(queue, error);
    }
    cl_event event = NULL;
    TRY(enqueue(queue, dispatch, 1, &event, error));
    const vpw_status status = await_or_give_up(queue, event, watch, error);
    *stop = status != VPW_OK;
    const vpw_status finished = queue_finish(queue, status == VPW_OK ? error : NULL);
    *stop = 0;
    clReleaseEvent(event);
    return status == VPW_OK ? finished : status;
}
