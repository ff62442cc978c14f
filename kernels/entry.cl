// The entry points. All have the same arguments, and run vpw_run_NAME on each task.

#define VPW_TABLE_PARAMETER(name, index) , __global const VpwTable *table_##index
#define VPW_TABLE_ARGUMENT(name, index) , table_##index
#define VPW_TAKE_TABLE(name, index) copy.params.name = table_##index;

#define VPW_BUFFERS                                                            \
    __global const uint *jobs, __global uint *results, __global float *source, \
        __global float *target, __global const float *normal_pool,             \
        volatile __global const uint *stop VPW_TABLES(VPW_TABLE_PARAMETER)

#if VPW_CONSTANT_PARAMS
#define VPW_TAKE_CONSTANTS \
    __constant VpwConstants *constants = (__constant VpwConstants *)shared_constants
#else
#define VPW_TAKE_CONSTANTS                                            \
    VpwConstants copy = *(__constant VpwConstants *)shared_constants; \
    VPW_TABLES(VPW_TAKE_TABLE)                                        \
    const VpwConstants *constants = &copy
#endif

#define VPW_PLACE_OF(name, program) VPW_PLACE_OF_##name,
enum { VPW_KERNELS(VPW_PLACE_OF) };

#if VPW_TEAMS

#define VPW_SPARE_RANK 0x10000U

#define VPW_BIT_OF(name) | 1U << VPW_PLACE_OF_##name
enum { VPW_LONE_BITS = 0 VPW_LONE_KERNELS(VPW_BIT_OF) };

// Mesa's llvmpipe allows a work-item 65,535 turns of all its loops together, and then silently ends
// every loop after one. This last loop takes at least three, though no compiler can know that.
VPW_INLINE void vpw_check_loops(const VpwContext *c)
{
    uint turns = 0;
    for (uint rest = VPW_TEAM_SIZE + 8U; rest > 0; rest /= 3U)
        ++turns;
    if (turns < 3U)
        atomic_or(c->results, VPW_LOOPS_CUT_SHORT);
}

// The teams that fill up the last work-group go through the last task without touching it.
#define VPW_DEFINE_KERNEL(name, program)                                              \
    __kernel void vpw_kernel_##name(__constant float *shared_constants, VPW_BUFFERS,  \
                                    VpwLaunch launch)                                 \
    {                                                                                 \
        VPW_TAKE_CONSTANTS;                                                           \
        __local uint shared[VPW_SHARED_WORDS];                                        \
        const bool lone = (VPW_LONE_BITS >> VPW_PLACE_OF_##name) & 1;                 \
        const uint team =                                                             \
            lone ? (uint)get_group_id(0) : (uint)get_global_id(0) / launch.team_size; \
        const uint task = launch.first_task + team;                                   \
        const uint item = (uint)get_local_id(0),                                      \
                   first = lone ? 0U : item & ~(launch.team_size - 1U);               \
        const uint rank = task < launch.end_task ? item - first : VPW_SPARE_RANK;     \
        const VpwContext c = {constants, &launch,     jobs,   results, source,        \
                              target,    normal_pool, shared, rank,    first};        \
        vpw_run_##name(&c, VPW_MIN(task, launch.end_task - 1U));                      \
        vpw_check_loops(&c);                                                          \
    }

#else

// PoCL compiles a kernel several times over, but a function that it calls only once.
#define VPW_DEFINE_KERNEL(name, program)                                                \
    static __attribute__((noinline)) void vpw_kernel_##name(                            \
        __constant void *shared_constants, VPW_BUFFERS, const VpwLaunch *shared_launch) \
    {                                                                                   \
        VPW_TAKE_CONSTANTS;                                                             \
        const VpwLaunch launch = *shared_launch;                                        \
        const VpwContext c = {                                                          \
            constants, &launch, jobs, results, source, target, normal_pool, stop};      \
        for (uint task = launch.first_task; task < launch.end_task; ++task)             \
            vpw_run_##name(&c, task);                                                   \
    }

#endif

#ifndef VPW_BUILT_KERNELS
#define VPW_BUILT_KERNELS VPW_KERNELS
#endif
VPW_BUILT_KERNELS(VPW_DEFINE_KERNEL) // NOLINT(readability-non-const-parameter)

#if defined(__OPENCL_VERSION__) && !VPW_TEAMS

#define VPW_CALL_IF_LAUNCHED(name, program)                                      \
    if (launch.which == VPW_PLACE_OF_##name)                                     \
        vpw_kernel_##name(constants, jobs, results, source, target, normal_pool, \
                          stop VPW_TABLES(VPW_TABLE_ARGUMENT), &launch);

// On a CPU a program's kernels share one entry point, since PoCL runs a linker for each. There are
// few work-items, each with a share of consecutive tasks.
__kernel void vpw_any_kernel(__constant float *constants, VPW_BUFFERS, VpwLaunch launch)
{
    const ulong tasks = launch.end_task - launch.first_task;
    launch.end_task =
        launch.first_task + (uint)(tasks * (get_global_id(0) + 1) / get_global_size(0));
    launch.first_task += (uint)(tasks * get_global_id(0) / get_global_size(0));
    VPW_BUILT_KERNELS(VPW_CALL_IF_LAUNCHED)
}

#endif
