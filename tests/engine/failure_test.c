// Makes each allocation and each OpenCL call of a whole session fail in turn. Every failure must
// come back as a status with a message, and destroying the handles must release everything.
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include "harness.h"

// The linker sends the library's calls here. tests/CMakeLists.txt reads the names after WRAP.
// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses,readability-non-const-parameter)
static atomic_long calls, failing_call, blocks, objects; // programs are built on several threads

// A queue that closes gives up its memory and then waits, and has nobody to tell of a failure.
static _Thread_local bool spares_next;

static bool fails(void)
{
    if (spares_next)
        return spares_next = false;
    return ++calls == failing_call;
}

#define DEFINE(type, name, parameters) \
    type __real_##name parameters;     \
    type __wrap_##name parameters;     \
    type __wrap_##name parameters

#define WRAP_ALLOCATOR(name, parameters, arguments, is_new)     \
    DEFINE(void *, name, parameters)                            \
    {                                                           \
        const bool adds = is_new;                               \
        void *block = fails() ? NULL : __real_##name arguments; \
        blocks += block && adds;                                \
        return block;                                           \
    }
#define WRAP(name, parameters, arguments, made)                                      \
    DEFINE(cl_int, name, parameters)                                                 \
    {                                                                                \
        const cl_int code = fails() ? CL_OUT_OF_RESOURCES : __real_##name arguments; \
        objects += code == CL_SUCCESS && (made);                                     \
        return code;                                                                 \
    }
#define WRAP_CREATOR(name, parameters, arguments)                \
    DEFINE(void *, name, parameters)                             \
    {                                                            \
        *code = CL_MEM_OBJECT_ALLOCATION_FAILURE;                \
        void *object = fails() ? NULL : __real_##name arguments; \
        objects += object != NULL;                               \
        return object;                                           \
    }
#define WRAP_SPARING(name, parameters, arguments) \
    DEFINE(cl_int, name, parameters)              \
    {                                             \
        spares_next = true;                       \
        return __real_##name arguments;           \
    }
#define WRAP_SPARING_RELEASE(name, parameters, arguments) \
    DEFINE(void, name, parameters)                        \
    {                                                     \
        spares_next = true;                               \
        --blocks;                                         \
        __real_##name arguments;                          \
    }
#define WRAP_RELEASE(name, type, count) \
    DEFINE(type, name, (void *object))  \
    {                                   \
        count -= object != NULL;        \
        return __real_##name(object);   \
    }

typedef void *P;
typedef size_t S;
typedef cl_uint U;
#define WAITS U n, P list, P event

// clang-format off
WRAP_ALLOCATOR(malloc, (S a), (a), true)
WRAP_ALLOCATOR(calloc, (S a, S b), (a, b), true)
WRAP_ALLOCATOR(realloc, (P a, S b), (a, b), !a)
WRAP_ALLOCATOR(strdup, (P a), (a), true)
WRAP_ALLOCATOR(shared_memory_allocate, (P a, S b), (a, b), true)
WRAP_SPARING_RELEASE(shared_memory_free, (P a, P b), (a, b))
WRAP(clGetPlatformIDs, (U a, P b, P c), (a, b, c), false)
WRAP(clGetPlatformInfo, (P a, U b, S c, P d, P e), (a, b, c, d, e), false)
WRAP(clGetDeviceIDs, (P a, cl_ulong b, U c, P d, P e), (a, b, c, d, e), false)
WRAP(clGetDeviceInfo, (P a, U b, S c, P d, P e), (a, b, c, d, e), false)
WRAP(clBuildProgram, (P a, U b, P c, P d, P e, P f), (a, b, c, d, e, f), false)
WRAP(clGetKernelWorkGroupInfo, (P a, P b, U c, S d, P e, P f), (a, b, c, d, e, f), false)
WRAP(clGetEventProfilingInfo, (P a, U b, S c, P d, P e), (a, b, c, d, e), false)
WRAP(clSetKernelArg, (P a, U b, S c, P d), (a, b, c, d), false)
WRAP(clEnqueueWriteBuffer, (P a, P b, U c, S d, S e, P f, WAITS), (a, b, c, d, e, f, n, list, event), event)
WRAP(clEnqueueReadBuffer, (P a, P b, U c, S d, S e, P f, WAITS), (a, b, c, d, e, f, n, list, event), event)
WRAP(clEnqueueNDRangeKernel, (P a, P b, U c, P d, P e, P f, WAITS), (a, b, c, d, e, f, n, list, event), event)
WRAP(clWaitForEvents, (U a, P b), (a, b), false)
WRAP(clGetEventInfo, (P a, U b, S c, P d, P e), (a, b, c, d, e), false)
WRAP(clFlush, (P a), (a), false)
WRAP(clFinish, (P a), (a), false)
WRAP_CREATOR(clCreateContext, (P a, U b, P c, P d, P e, cl_int *code), (a, b, c, d, e, code))
WRAP_CREATOR(clCreateCommandQueue, (P a, P b, cl_ulong c, cl_int *code), (a, b, c, code))
WRAP_CREATOR(clCreateProgramWithSource, (P a, U b, P c, P d, cl_int *code), (a, b, c, d, code))
WRAP_CREATOR(clCreateKernel, (P a, P b, cl_int *code), (a, b, code))
WRAP_CREATOR(clCreateBuffer, (P a, cl_ulong b, S c, P d, cl_int *code), (a, b, c, d, code))
WRAP_SPARING(clEnqueueUnmapMemObject, (P a, P b, P c, WAITS), (a, b, c, n, list, event))
WRAP_RELEASE(free, int, blocks)
WRAP_RELEASE(clReleaseContext, cl_int, objects)
WRAP_RELEASE(clReleaseCommandQueue, cl_int, objects)
WRAP_RELEASE(clReleaseProgram, cl_int, objects)
WRAP_RELEASE(clReleaseKernel, cl_int, objects)
WRAP_RELEASE(clReleaseMemObject, cl_int, objects)
WRAP_RELEASE(clReleaseEvent, cl_int, objects)
// clang-format on
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses,readability-non-const-parameter)

typedef struct {
    // Kept from one attempt to the next.
    const vpw_problem *compiled;
    const vpw_options *given;
    const vpw_belief *prior;

    vpw_device *device;
    vpw_problem *problem;
    vpw_options *options;
    vpw_belief *belief;
    vpw_planner *planner;
    vpw_world *world;
    vpw_particles *particles;
} Session;

static void fail_in_turn(vpw_status (*work)(Session *), Session start)
{
    // In turn 0 nothing fails, and the kernels that outlast a session are built.
    for (long turn = 0;; ++turn) {
        Session session = start;
        calls = blocks = objects = spares_next = 0;
        error.message[0] = '\0';
        failing_call = turn;
        const vpw_status status = work(&session);
        const bool reached = calls >= turn;
        failing_call = 0;
        vpw_particles_destroy(session.particles);
        vpw_world_destroy(session.world);
        vpw_planner_destroy(session.planner);
        vpw_belief_destroy(session.belief);
        vpw_options_destroy(session.options);
        vpw_problem_destroy(session.problem);
        vpw_device_destroy(session.device);
        if (turn == 0)
            continue;
        REQUIRE_THAT(blocks == 0 && objects == 0, "call %ld leaks %ld blocks and %ld objects", turn,
                     blocks, objects);
        REQUIRE_THAT(reached == (status != VPW_OK) && reached == (error.message[0] != '\0'),
                     "call %ld gives status %d: %s", turn, status, error.message);
        if (!reached) {
            assert_true(turn > 3);
            return;
        }
    }
}

static vpw_status compile(Session *s)
{
    TRY(vpw_device_create("opencl", &s->device, &error));
    TRY(vpw_problem_create(s->device, SOURCE_FOLDER "/problems/lqg.cl", &s->problem, &error));
    TRY(vpw_options_create(s->problem, NULL, NULL, &s->options, &error));
    vpw_device_profile(s->device, true);
    return vpw_world_create(s->problem, 1, &s->world, &error);
}

static vpw_status filter(Session *s)
{
    float states[2 * 3] = {-10, 10, 0, -10.1F, 10, 0};
    TRY(vpw_belief_create(s->compiled, s->given, 1, &s->belief, &error));
    TRY(vpw_belief_assign(s->belief, 2, states, NULL, &error));
    TRY(vpw_belief_update(s->belief, (float[]){1, 1}, (float[]){90, 90}, &error));
    return vpw_belief_sample(s->belief, 2, states, &error);
}

static vpw_status simulate(Session *s)
{
    float values[5 * 3];
    double weights[5];
    TRY(vpw_particles_create(s->compiled, 5, 1, &s->particles, &error));
    TRY(vpw_particles_propagate(s->particles, (float[]){1, 1}, values, &error));
    TRY(vpw_particles_weigh(s->particles, (float[]){1, 1}, (float[]){-9, 11}, &error));
    TRY(vpw_particles_resample(s->particles, &error));
    TRY(vpw_particles_rollout(s->particles, 2, values, NULL, &error));
    return vpw_particles_read(s->particles, values, weights, &error);
}

static vpw_status plan(Session *s)
{
    float action[2];
    TRY(vpw_planner_create(s->compiled, s->given, 1, &s->planner, &error));
    vpw_planner_set_tree_depth(s->planner, 2);
    return vpw_planner_plan(s->planner, s->prior, action, &error);
}

static void opening_survives_every_failure(void **state)
{
    (void)state;
    fail_in_turn(compile, (Session){0});
}

static void beliefs_and_batches_survive_every_failure(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    fail_in_turn(filter, (Session){.compiled = lqg,
                                   .given = make_options(lqg, NULL, NULL,
                                                         "filter_particles=5 resample_below=1")});
    fail_in_turn(filter, (Session){.compiled = lqg,
                                   .given = make_options(lqg, NULL, NULL, "filter=kalman")});
    fail_in_turn(simulate, (Session){.compiled = lqg});
}

static void planners_survive_every_failure(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    const vpw_belief *prior = make_belief(lqg, "filter_particles=5");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        const char *small = "queries=4 wave=16 state_width=2 action_width=4 root_particles=4 "
                            "node_particles=2 memory_mb=1";
        if (is_built(vpw_solver_name(i)))
            fail_in_turn(plan,
                         (Session){.compiled = lqg,
                                   .given = make_options(lqg, vpw_solver_name(i), NULL, small),
                                   .prior = prior});
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(opening_survives_every_failure),
        ON_BOTH(beliefs_and_batches_survive_every_failure),
        ON_BOTH(planners_survive_every_failure),
    };
    setenv("VPW_CACHE_DIR", "", 1); // the cache passes over its failures
    return cmocka_run_group_tests(tests, NULL, NULL);
}
