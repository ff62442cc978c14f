// What a back end provides: buffers and kernel launches on an in-order queue.
#ifndef VPW_ENGINE_BACKEND_H
#define VPW_ENGINE_BACKEND_H

#include "core/watch.h"
#include "shared/jobs.h"

typedef enum {
#define KERNEL_ID(name, program) KERNEL_##name,
    VPW_KERNELS(KERNEL_ID)
#undef KERNEL_ID
        KERNEL_COUNT
} KernelId;

static inline const char *kernel_name(KernelId kernel)
{
#define KERNEL_NAME(name, program) #name,
    static const char *const names[] = {VPW_KERNELS(KERNEL_NAME)};
#undef KERNEL_NAME
    return names[kernel];
}

typedef uint64_t KernelSet;

static inline KernelSet kernel_set_of(KernelId kernel)
{
    return (KernelSet)1 << kernel;
}

#define KERNEL_SET(name) kernel_set_of(KERNEL_##name)

typedef struct Table Table;

typedef struct {
    KernelId kernel;
    VpwLaunch launch;
    size_t width; // particles in a task, which sizes its team
    double steps; // the most model steps that the tasks can take
    void *constants, *jobs, *results, *source, *target, *normal_pool;
    Table *const *tables;
} Dispatch;

// Host memory that a device can read and write while the host does something else.
typedef struct {
    void *handle;
    void *memory;
    bool shared; // kernels can take the handle as a buffer, and work on that very memory
} Staging;

// Commands may return before they have run: host memory that they name must stay in place until a
// later fence has been waited for, or the queue has finished.
typedef struct {
    bool host_memory; // a buffer's handle is its address, and nothing is staged
    vpw_status (*open)(const vpw_problem *problem, void **queue, vpw_error *error);
    void (*close)(void *queue);
    vpw_status (*allocate)(void *queue, size_t bytes, void **buffer, vpw_error *error);
    void (*release)(void *queue, void *buffer);
    vpw_status (*pin)(void *queue, size_t bytes, Staging *staging, vpw_error *error);
    void (*unpin)(void *queue, Staging *staging); // also after a failed pin; nothing may use it
    vpw_status (*write)(void *queue, void *buffer, size_t offset, size_t bytes, const void *from,
                        vpw_error *error);
    vpw_status (*read)(void *queue, void *buffer, size_t offset, size_t bytes, void *to,
                       void **fence, vpw_error *error);

    // Compiles kernels, which must be done before they are launched. The dispatch
    // has no tasks, and any buffers.
    vpw_status (*prepare)(void *queue, KernelSet kernels, const Dispatch *idle, vpw_error *error);
    vpw_status (*launch)(void *queue, const Dispatch *dispatch, vpw_error *error);

    // Launches and waits, on a CPU. If the watch gives up, the tasks stop where they are, and the
    // status is the watch's.
    vpw_status (*supervise)(void *queue, const Dispatch *dispatch, Watch *watch, vpw_error *error);

    // A fence for the last launch, where nothing is to be read back.
    vpw_status (*mark)(void *queue, void **fence, vpw_error *error);

    vpw_status (*wait)(void *queue, void *fence, vpw_error *error); // and releases the fence
    vpw_status (*finish)(void *queue, vpw_error *error);
} Backend;

extern const Backend opencl_backend, native_backend;

// How a GPU's work-items are arranged for a launch.
typedef struct {
    size_t team, group, items;
} Geometry;

// The team's size follows from the task's width alone, so sums never depend on the batch. Most
// small teams share a work-group, which keeps its warps full.
static inline Geometry team_geometry(const Dispatch *dispatch, size_t tasks, size_t largest_group)
{
#define OR_KERNEL(name) | KERNEL_SET(name)
    const bool lone = kernel_set_of(dispatch->kernel) & (0 VPW_LONE_KERNELS(OR_KERNEL));
#undef OR_KERNEL
    const size_t width = lone ? MAX(dispatch->width, VPW_LEAST_LONE_TEAM) : dispatch->width;
    size_t team = 1;
    while (team < width && team < largest_group)
        team *= 2;
    const size_t group = lone ? team : MAX(team, MIN(VPW_LEAST_GROUP, largest_group));
    return (Geometry){team, group, (MAX(tasks, 1) * team + group - 1) / group * group};
}

#endif
