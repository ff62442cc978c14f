// One engine's command queue. queue.c has its buffers and transfers, and launch.c its kernels.
#ifndef VPW_ENGINE_OPENCL_QUEUE_H
#define VPW_ENGINE_OPENCL_QUEUE_H

#include "engine/opencl/common.h"

// Kernel objects hold their arguments, so each queue has its own.
typedef struct {
    cl_kernel kernel;
    size_t largest_group; // a power of two
} QueueKernel;

typedef struct {
    const vpw_problem *problem;
    OpenclDevice *opencl;
    cl_command_queue commands;
    bool profiles;
    QueueKernel kernels[KERNEL_COUNT];
    cl_event last_launch; // with shared memory, unless it has been waited for or made a fence

    // With shared memory, the host can set this word to stop a running kernel. Otherwise it is not
    // mapped, and stays 0.
    Staging stop;
} Queue;

// Profiling costs every command something, so the commands go to a queue that has it only while
// the device is being profiled.
vpw_status queue_follow_profiling(Queue *queue, vpw_error *error);

vpw_status queue_prepare(void *handle, KernelSet kernels, const Dispatch *idle, vpw_error *error);
vpw_status queue_launch(void *handle, const Dispatch *dispatch, vpw_error *error);
vpw_status queue_supervise(void *handle, const Dispatch *dispatch, Watch *watch, vpw_error *error);
vpw_status queue_finish(void *handle, vpw_error *error);

#endif
