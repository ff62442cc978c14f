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
    QueueKernel kernels[KERNEL_COUNT];
    cl_event last_launch; // with shared memory, unless it has been waited for or made a fence

    // On a CPU the host and a running kernel see the same memory, so this word can stop the kernel.
    Staging stop;
} Queue;

vpw_status queue_prepare(void *handle, KernelSet kernels, const Dispatch *idle, vpw_error *error);
vpw_status queue_launch(void *handle, const Dispatch *dispatch, vpw_error *error);
vpw_status queue_supervise(void *handle, const Dispatch *dispatch, Watch *watch, vpw_error *error);
vpw_status queue_finish(void *handle, vpw_error *error);

#endif
