// The OpenCL back end: buffers, transfers and launches.
#include "engine/opencl/common.h"
#include "support/clock.h"

// On a CPU, enough work-items for each core to even out the load.
enum { ITEMS_PER_CORE = 16, SMALL_TEAM = 32 };

// Kernel objects hold their arguments, so each queue has its own.
typedef struct {
    const vpw_device *device;
    const OpenclProgram *program;
    cl_command_queue commands;
    cl_kernel kernels[KERNEL_COUNT];
    size_t largest_team[KERNEL_COUNT];
} Queue;

static vpw_status queue_open(const vpw_problem *problem, void **handle, vpw_error *error)
{
    Queue *queue = NULL;
    ALLOCATE(queue, 1, error);
    *handle = queue;
    queue->device = problem->device;
    queue->program = problem->program;
    const OpenclDevice *device = problem->device->opencl;
    TRY_CL_CREATE(error, queue->commands, clCreateCommandQueue, device->context, device->id,
                  CL_QUEUE_PROFILING_ENABLE);
    return VPW_OK;
}

static void queue_close(void *handle)
{
    Queue *queue = handle;
    for (size_t i = 0; i < KERNEL_COUNT; ++i)
        if (queue->kernels[i])
            clReleaseKernel(queue->kernels[i]);
    if (queue->commands)
        clReleaseCommandQueue(queue->commands);
    free(queue);
}

static vpw_status queue_allocate(void *handle, size_t bytes, void **buffer, vpw_error *error)
{
    const OpenclDevice *device = ((Queue *)handle)->device->opencl;
    if (bytes > device->largest_buffer)
        return FAIL(
            error, VPW_ERROR_MEMORY,
            "this needs a buffer of %zu MiB, and the device allows %zu; use fewer particles or "
            "lower memory_mb",
            bytes >> 20, (size_t)(device->largest_buffer >> 20));
    TRY_CL_CREATE(error, *buffer, clCreateBuffer, device->context, CL_MEM_READ_WRITE, bytes, NULL);
    return VPW_OK;
}

static void queue_release(void *buffer)
{
    clReleaseMemObject(buffer);
}

static vpw_status queue_wait(void *fence, vpw_error *error)
{
    cl_event event = fence;
    const cl_int code = clWaitForEvents(1, &event);
    clReleaseEvent(event);
    return opencl_check(code, "clWaitForEvents", error);
}

static vpw_status queue_finish(void *handle, vpw_error *error)
{
    // Callers reuse their memory after a failure too, so a failed finish gets a second chance.
    cl_command_queue commands = ((Queue *)handle)->commands;
    const cl_int code = clFinish(commands);
    if (code != CL_SUCCESS)
        clFinish(commands);
    return opencl_check(code, "clFinish", error);
}

// The stopwatch of one command, which runs only while the device is being profiled.
typedef struct {
    Profile *profile;
    double start;
    cl_event event;
} Stopwatch;

static cl_event *stopwatch_start(Stopwatch *watch, const Queue *queue)
{
    *watch = (Stopwatch){.profile = queue->device->profile};
    if (!watch->profile->enabled)
        return NULL;
    watch->start = clock_now();
    return &watch->event;
}

static vpw_status record_times(const Stopwatch *watch, TimeKind kind, vpw_error *error)
{
    cl_ulong began = 0, ended = 0;
    TRY_CL(error, clWaitForEvents, 1, &watch->event);
    profile_add(watch->profile, TIME_WAITING, clock_now() - watch->start);
    TRY_CL(error, clGetEventProfilingInfo, watch->event, CL_PROFILING_COMMAND_START, sizeof began,
           &began, NULL);
    TRY_CL(error, clGetEventProfilingInfo, watch->event, CL_PROFILING_COMMAND_END, sizeof ended,
           &ended, NULL);
    profile_add(watch->profile, kind, 1e-9 * (double)(ended - began));
    return VPW_OK;
}

static vpw_status stopwatch_stop(const Stopwatch *watch, TimeKind kind, vpw_error *error)
{
    if (!watch->event)
        return VPW_OK;
    const vpw_status status = record_times(watch, kind, error);
    clReleaseEvent(watch->event);
    return status;
}

static vpw_status queue_write(void *handle, void *buffer, size_t offset, size_t bytes,
                              const void *from, vpw_error *error)
{
    const Queue *queue = handle;
    Stopwatch watch;
    TRY_CL(error, clEnqueueWriteBuffer, queue->commands, buffer, CL_FALSE, offset, bytes, from, 0,
           NULL, stopwatch_start(&watch, queue));
    return stopwatch_stop(&watch, TIME_TRANSFERS, error);
}

static vpw_status queue_read(void *handle, void *buffer, size_t offset, size_t bytes, void *to,
                             void **fence, vpw_error *error)
{
    const Queue *queue = handle;
    Stopwatch watch;
    cl_event *timed = stopwatch_start(&watch, queue), done = NULL;
    TRY_CL(error, clEnqueueReadBuffer, queue->commands, buffer, CL_FALSE, offset, bytes, to, 0,
           NULL, timed || !fence ? timed : &done);
    if (fence)
        *fence = done;
    TRY(stopwatch_stop(&watch, TIME_TRANSFERS, error));
    // Without a flush, a driver may hold the commands back while the host works.
    return !done ? VPW_OK : opencl_check(clFlush(queue->commands), "clFlush", error);
}

static vpw_status prepare_kernel(Queue *queue, KernelId id, vpw_error *error)
{
#define KERNEL_NAME(name) "vpw_kernel_" #name,
    static const char *const names[] = {VPW_KERNELS(KERNEL_NAME)};
#undef KERNEL_NAME
    const OpenclDevice *device = queue->device->opencl;
    size_t allowed = 0, team = VPW_MAX_TEAM;
    if (!queue->kernels[id])
        TRY_CL_CREATE(error, queue->kernels[id], clCreateKernel, queue->program->program,
                      names[id]);
    TRY_CL(error, clGetKernelWorkGroupInfo, queue->kernels[id], device->id,
           CL_KERNEL_WORK_GROUP_SIZE, sizeof allowed, &allowed, NULL);
    while (team > 1 && team > MIN(allowed, device->largest_group))
        team /= 2;
    queue->largest_team[id] = team;
    return VPW_OK;
}

static vpw_status queue_launch(void *handle, const Dispatch *dispatch, vpw_error *error)
{
    Queue *queue = handle;
    if (!queue->largest_team[dispatch->kernel])
        TRY(prepare_kernel(queue, dispatch->kernel, error));
    cl_kernel kernel = queue->kernels[dispatch->kernel];
    const cl_mem buffers[] = {dispatch->constants, dispatch->jobs, dispatch->results,
                              dispatch->source, dispatch->target};
    for (cl_uint i = 0; i < COUNT_OF(buffers); ++i)
        TRY_CL(error, clSetKernelArg, kernel, i, sizeof(cl_mem), &buffers[i]);
    TRY_CL(error, clSetKernelArg, kernel, COUNT_OF(buffers), sizeof(VpwLaunch), &dispatch->launch);

    // The team's size follows from the job's width alone, so sums never depend on the batch.
    const size_t tasks = dispatch->launch.end_task - dispatch->launch.first_task;
    size_t team = 1, items = MIN(tasks, ITEMS_PER_CORE * queue->device->info.compute_units);
    if (queue->program->shape.teams) {
        const size_t wanted = dispatch->width < VPW_MAX_TEAM ? SMALL_TEAM : VPW_MAX_TEAM;
        team = MIN(wanted, queue->largest_team[dispatch->kernel]);
        items = tasks * team;
    }
    Stopwatch watch;
    TRY_CL(error, clEnqueueNDRangeKernel, queue->commands, kernel, 1, NULL, &items, &team, 0, NULL,
           stopwatch_start(&watch, queue));
    return stopwatch_stop(&watch, TIME_KERNELS, error);
}

const Backend opencl_backend = {.open = queue_open,
                                .close = queue_close,
                                .allocate = queue_allocate,
                                .release = queue_release,
                                .write = queue_write,
                                .read = queue_read,
                                .launch = queue_launch,
                                .wait = queue_wait,
                                .finish = queue_finish};
