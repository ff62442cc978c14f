// The entry points. All have the same arguments, and run vpw_run_NAME on each task: a job, or a
// group of rows for the call kernel.

#ifndef __OPENCL_VERSION__

#define VPW_DEFINE_KERNEL(name)                                                                  \
    static void vpw_kernel_##name(const void *shared_constants, VpwLaunch launch,                \
                                  const uint *jobs, uint *results, float *source, float *target) \
    {                                                                                            \
        const VpwConstants constants = *(const VpwConstants *)shared_constants;                  \
        const VpwContext c = {&constants, &launch, jobs, results, source, target};               \
        for (uint task = launch.first_task; task < launch.end_task; ++task)                      \
            vpw_run_##name(&c, task);                                                            \
    }

#else

#if VPW_TEAMS
#define VPW_RUN_TASKS(name)                                                            \
    __local uint shared[VPW_MAX_TEAM];                                                 \
    const VpwContext c = {&constants, &launch, jobs, results, source, target, shared}; \
    vpw_run_##name(&c, launch.first_task + (uint)get_group_id(0))
#else
// A CPU gets few work-items, each with a share of consecutive tasks.
#define VPW_RUN_TASKS(name)                                                                     \
    const VpwContext c = {&constants, &launch, jobs, results, source, target};                  \
    const ulong tasks = launch.end_task - launch.first_task;                                    \
    const uint end = (uint)(tasks * (get_global_id(0) + 1) / get_global_size(0));               \
    for (uint task = (uint)(tasks * get_global_id(0) / get_global_size(0)); task < end; ++task) \
    vpw_run_##name(&c, launch.first_task + task)
#endif

#define VPW_DEFINE_KERNEL(name)                                                                   \
    __kernel void vpw_kernel_##name(                                                              \
        __constant VpwConstants *shared_constants, __global const uint *jobs,                     \
        __global uint *results, __global float *source, __global float *target, VpwLaunch launch) \
    {                                                                                             \
        const VpwConstants constants = *shared_constants;                                         \
        VPW_RUN_TASKS(name);                                                                      \
    }

#endif

VPW_KERNELS(VPW_DEFINE_KERNEL) // NOLINT(readability-non-const-parameter)
