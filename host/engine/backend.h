// What a back end provides: buffers and kernel launches on an in-order queue.
#ifndef VPW_ENGINE_BACKEND_H
#define VPW_ENGINE_BACKEND_H

#include "jobs.h"
#include "support/error.h"

typedef enum {
#define KERNEL_ID(name) KERNEL_##name,
    VPW_KERNELS(KERNEL_ID)
#undef KERNEL_ID
        KERNEL_COUNT
} KernelId;

typedef struct {
    KernelId kernel;
    VpwLaunch launch;
    size_t width; // particles in a task, which sizes its team
    double steps; // the most model steps that the tasks can take
    void *constants, *jobs, *results, *source, *target;
} Dispatch;

// Commands may return before they have run: host memory that they name must stay in place until a
// later fence has been waited for, or the queue has finished.
typedef struct {
    bool host_memory; // a buffer's handle is its address
    vpw_status (*open)(const vpw_problem *problem, void **queue, vpw_error *error);
    void (*close)(void *queue);
    vpw_status (*allocate)(void *queue, size_t bytes, void **buffer, vpw_error *error);
    void (*release)(void *buffer);
    vpw_status (*write)(void *queue, void *buffer, size_t offset, size_t bytes, const void *from,
                        vpw_error *error);
    vpw_status (*read)(void *queue, void *buffer, size_t offset, size_t bytes, void *to,
                       void **fence, vpw_error *error);
    vpw_status (*launch)(void *queue, const Dispatch *dispatch, vpw_error *error);
    vpw_status (*wait)(void *fence, vpw_error *error); // and releases the fence
    vpw_status (*finish)(void *queue, vpw_error *error);
} Backend;

extern const Backend opencl_backend, native_backend;

#endif
