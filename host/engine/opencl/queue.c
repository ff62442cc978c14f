// The OpenCL back end's buffers and transfers.
#include "engine/opencl/queue.h"

#include "engine/opencl/shared_memory.h"
#include "engine/opencl/stopwatch.h"

static vpw_status queue_allocate(void *handle, size_t bytes, void **buffer, vpw_error *error)
{
    OpenclDevice *device = ((Queue *)handle)->opencl;
    const uint64_t largest = ((Queue *)handle)->problem->device->largest_buffer;
    if (bytes > largest)
        return FAIL(
            error, VPW_ERROR_MEMORY,
            "this needs a buffer of %zu MiB, and the device allows %zu; use fewer particles or "
            "lower memory_mb",
            bytes >> 20, (size_t)(largest >> 20));

    // Otherwise PoCL allocates at the first use, and aborts if it cannot.
    const cl_mem_flags flags = CL_MEM_READ_WRITE | (device->is_cpu ? CL_MEM_ALLOC_HOST_PTR : 0);
    TRY_CL_CREATE(device, error, *buffer, clCreateBuffer, device->context, flags, bytes, NULL);
    return VPW_OK;
}

static void queue_release(void *handle, void *buffer)
{
    (void)handle;
    clReleaseMemObject(buffer);
}

static vpw_status share(OpenclDevice *device, size_t bytes, Staging *staging, vpw_error *error)
{
    staging->memory = shared_memory_allocate(device, bytes);
    if (!staging->memory)
        return FAIL_MEMORY(error);
    staging->shared = true;
    TRY_CL_CREATE(device, error, staging->handle, clCreateBuffer, device->context,
                  CL_MEM_READ_WRITE | CL_MEM_USE_HOST_PTR, bytes, staging->memory);
    return VPW_OK;
}

static vpw_status queue_pin(void *handle, size_t bytes, Staging *staging, vpw_error *error)
{
    const Queue *queue = handle;
    if (queue->opencl->allocate_shared)
        return share(queue->opencl, bytes, staging, error);
    TRY_CL_CREATE(queue->opencl, error, staging->handle, clCreateBuffer, queue->opencl->context,
                  CL_MEM_READ_WRITE | CL_MEM_ALLOC_HOST_PTR, bytes, NULL);
    TRY_CL_CREATE(queue->opencl, error, staging->memory, clEnqueueMapBuffer, queue->commands,
                  staging->handle, CL_TRUE, CL_MAP_READ | CL_MAP_WRITE, 0, bytes, 0, NULL, NULL);
    return VPW_OK;
}

static void queue_unpin(void *handle, Staging *staging)
{
    const Queue *queue = handle;
    if (staging->memory && !staging->shared)
        clEnqueueUnmapMemObject(queue->commands, staging->handle, staging->memory, 0, NULL, NULL);
    if (staging->handle)
        clReleaseMemObject(staging->handle);
    if (staging->shared)
        shared_memory_free(queue->opencl, staging->memory);
    *staging = (Staging){0};
}

vpw_status queue_follow_profiling(Queue *queue, vpw_error *error)
{
    const bool wanted = queue->problem->device->usage->profiled;
    if (queue->commands && queue->profiles == wanted)
        return VPW_OK;
    if (queue->commands)
        TRY(queue_finish(queue, error));
    cl_command_queue commands = NULL;
    TRY_CL_CREATE(queue->opencl, error, commands, clCreateCommandQueue, queue->opencl->context,
                  queue->opencl->id, wanted ? CL_QUEUE_PROFILING_ENABLE : 0);
    if (queue->commands)
        clReleaseCommandQueue(queue->commands);
    queue->commands = commands;
    queue->profiles = wanted;
    return VPW_OK;
}

static vpw_status queue_open(const vpw_problem *problem, void **handle, vpw_error *error)
{
    Queue *queue = NULL;
    ALLOCATE(queue, 1, error);
    *handle = queue;
    queue->problem = problem;
    queue->opencl = problem->device->opencl;
    TRY(queue_follow_profiling(queue, error));
    if (problem->shape.teams)
        return VPW_OK;
    cl_uint zero = 0;
    if (!queue->opencl->allocate_shared)
        return opencl_upload(queue->opencl, sizeof zero, &zero, &queue->stop.handle, error);
    TRY(share(queue->opencl, sizeof zero, &queue->stop, error));
    *(cl_uint *)queue->stop.memory = zero;
    return VPW_OK;
}

static void queue_close(void *handle)
{
    Queue *queue = handle;
    queue_unpin(queue, &queue->stop);
    if (queue->commands) // a driver may crash if the process ends with commands pending
        clFinish(queue->commands);
    if (queue->last_launch)
        clReleaseEvent(queue->last_launch);
    for (size_t i = 0; i < KERNEL_COUNT; ++i)
        if (queue->kernels[i].kernel)
            clReleaseKernel(queue->kernels[i].kernel);
    if (queue->commands)
        clReleaseCommandQueue(queue->commands);
    free(queue);
}

static vpw_status queue_mark(void *handle, void **fence, vpw_error *error)
{
    Queue *queue = handle;
    *fence = queue->last_launch;
    queue->last_launch = NULL;
    return opencl_check(queue->opencl, clFlush(queue->commands), "clFlush", error);
}

static vpw_status queue_wait(void *handle, void *fence, vpw_error *error)
{
    cl_event event = fence;
    const cl_int code = clWaitForEvents(1, &event);
    clReleaseEvent(event);
    return opencl_check(((Queue *)handle)->opencl, code, "clWaitForEvents", error);
}

vpw_status queue_finish(void *handle, vpw_error *error)
{
    // Callers reuse their memory after a failure too, so a failed finish gets a second chance.
    const Queue *queue = handle;
    const cl_int code = clFinish(queue->commands);
    if (code != CL_SUCCESS)
        clFinish(queue->commands);
    return opencl_check(queue->opencl, code, "clFinish", error);
}

static vpw_status queue_write(void *handle, void *buffer, size_t offset, size_t bytes,
                              const void *from, vpw_error *error)
{
    Queue *queue = handle;
    TRY(queue_follow_profiling(queue, error));
    Stopwatch watch;
    TRY_CL(queue->opencl, error, clEnqueueWriteBuffer, queue->commands, buffer, CL_FALSE, offset,
           bytes, from, 0, NULL, stopwatch_start(&watch, queue));
    return stopwatch_stop(&watch, TIME_TRANSFERS, error);
}

static vpw_status queue_read(void *handle, void *buffer, size_t offset, size_t bytes, void *to,
                             void **fence, vpw_error *error)
{
    Queue *queue = handle;
    TRY(queue_follow_profiling(queue, error));
    Stopwatch watch;
    cl_event *timed = stopwatch_start(&watch, queue), done = NULL;
    TRY_CL(queue->opencl, error, clEnqueueReadBuffer, queue->commands, buffer, CL_FALSE, offset,
           bytes, to, 0, NULL, timed || !fence ? timed : &done);
    if (fence)
        *fence = done;
    TRY(stopwatch_stop(&watch, TIME_TRANSFERS, error));
    // Without a flush, a driver may hold the commands back while the host works.
    return !done ? VPW_OK : opencl_check(queue->opencl, clFlush(queue->commands), "clFlush", error);
}

const Backend opencl_backend = {.open = queue_open,
                                .close = queue_close,
                                .allocate = queue_allocate,
                                .release = queue_release,
                                .pin = queue_pin,
                                .unpin = queue_unpin,
                                .write = queue_write,
                                .read = queue_read,
                                .prepare = queue_prepare,
                                .launch = queue_launch,
                                .supervise = queue_supervise,
                                .mark = queue_mark,
                                .wait = queue_wait,
                                .finish = queue_finish};
