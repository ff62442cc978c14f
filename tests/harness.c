#include "harness.h"

#include <stdio.h>
#include <unistd.h>

#include "support/file.h"

vpw_error error;
const BackEnd back_ends[BACK_ENDS] = {NATIVE, OPENCL, GPU_SHAPE};

typedef enum {
    MEMORY,
    PATH,
    DEVICE,
    PROBLEM,
    OPTIONS,
    BELIEF,
    PLANNER,
    PARTICLES,
    WORLD,
    CALLS
} Kind;

static struct {
    Kind kind;
    void *handle;
} held[1024];
static size_t held_count;

void fail_at(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void check_near(const char *file, int line, const char *name, double value, double expected,
                double tolerance)
{
    if (!(fabs(value - expected) <= tolerance))
        fail_at(file, line, "%s is %.9g, not within %g of %.9g", name, value, tolerance, expected);
}

static void *hold(Kind kind, void *handle)
{
    REQUIRE_THAT(handle && held_count < COUNT_OF(held), "cannot hold another handle");
    held[held_count].kind = kind;
    return held[held_count++].handle = handle;
}

static void release(Kind kind, void *handle)
{
    Engine *engine = kind == CALLS ? ((Batch *)handle)->engine : NULL;
    switch (kind) {
    case PATH:
        remove(handle);
        break;
    case MEMORY:
        free(handle);
        break;
    case DEVICE:
        vpw_device_destroy(handle);
        break;
    case PROBLEM:
        vpw_problem_destroy(handle);
        break;
    case OPTIONS:
        vpw_options_destroy(handle);
        break;
    case BELIEF:
        vpw_belief_destroy(handle);
        break;
    case PLANNER:
        vpw_planner_destroy(handle);
        break;
    case PARTICLES:
        vpw_particles_destroy(handle);
        break;
    case WORLD:
        vpw_world_destroy(handle);
        break;
    case CALLS:
        batch_destroy(handle);
        engine_close(engine);
        break;
    }
}

// VPW_TEST_FILTER and VPW_TEST_SKIP are patterns that pick some of a program's tests by name.
__attribute__((constructor)) static void filter_tests(void)
{
    cmocka_set_test_filter(getenv("VPW_TEST_FILTER"));
    cmocka_set_skip_filter(getenv("VPW_TEST_SKIP"));
}

int release_all(void **state)
{
    (void)state;
    for (; held_count > 0; --held_count) {
        release(held[held_count - 1].kind, held[held_count - 1].handle);
        held[held_count - 1].handle = NULL;
    }
    return 0;
}

void *scratch(size_t count, size_t size)
{
    return hold(MEMORY, calloc(count, size));
}

const char *temporary_file(const char *contents, size_t size)
{
    char *path = hold(MEMORY, strdup(P_tmpdir "/vpw-test-XXXXXX"));
    const int descriptor = mkstemp(path);
    assert_int_equal(write(descriptor, contents, size), size);
    close(descriptor);
    return hold(PATH, path);
}

const char *edited_model(const char *path, const char *before, const char *after)
{
    char full_path[4096], *source = NULL, *edited = NULL;
    snprintf(full_path, sizeof full_path, "%s/%s", SOURCE_FOLDER, path);
    assert_ok(file_read_text(full_path, "model", MAX_MODEL_BYTES, &source, &error));
    const char *at = strstr(hold(MEMORY, source), before);
    REQUIRE_THAT(at, "%s lacks '%s'", path, before);
    const int length =
        asprintf(&edited, "%.*s%s%s", (int)(at - source), source, after, at + strlen(before));
    return temporary_file(hold(MEMORY, edited), (size_t)length);
}

bool is_built(const char *solver)
{
    return HAS_NLOPT || strcmp(solver, "bomcp") != 0;
}

bool searches(const char *solver)
{
    return is_built(solver) && strcmp(solver, "policy") != 0;
}

vpw_device *open_device(BackEnd back_end)
{
    vpw_device *device = NULL;
    assert_ok(vpw_device_create(back_end == NATIVE ? "native" : "opencl", &device, &error));
    if (back_end == GPU_SHAPE)
        device->shape = TEAM_SHAPE;
    return hold(DEVICE, device);
}

// Sets each pair on the options, or on the problem if there are none.
static void set_all(vpw_problem *problem, vpw_options *options, const char *settings)
{
    char *rest = hold(MEMORY, strdup(settings));
    for (char *name = NULL; (name = strsep(&rest, "=")) && rest;) {
        const char *value = strsep(&rest, " ");
        assert_ok(options ? vpw_options_set(options, name, value, &error)
                          : vpw_problem_set(problem, name, value, &error));
    }
}

vpw_problem *open_problem(BackEnd back_end, const char *name, const char *params)
{
    return open_problem_on(open_device(back_end), name, params);
}

vpw_problem *open_problem_on(const vpw_device *device, const char *name, const char *params)
{
    vpw_problem *problem = NULL;
    assert_ok(vpw_problem_create(device, name, &problem, &error));
    set_all(hold(PROBLEM, problem), NULL, params);
    return problem;
}

vpw_problem *open_problem_from_text(BackEnd back_end, const char *text)
{
    vpw_problem *problem = NULL;
    assert_ok(vpw_problem_create_from_text(open_device(back_end), "model", text, &problem, &error));
    return hold(PROBLEM, problem);
}

vpw_options *make_options(const vpw_problem *problem, const char *solver, const char *preset,
                          const char *settings)
{
    vpw_options *options = NULL;
    assert_ok(vpw_options_create(problem, solver, preset, &options, &error));
    set_all(NULL, hold(OPTIONS, options), settings);
    return options;
}

vpw_belief *make_belief(const vpw_problem *problem, const char *settings)
{
    vpw_belief *belief = NULL;
    assert_ok(vpw_belief_create(problem, make_options(problem, NULL, NULL, settings), 1, &belief,
                                &error));
    return hold(BELIEF, belief);
}

vpw_planner *make_planner(const vpw_problem *problem, const char *solver, const char *preset,
                          const char *settings)
{
    vpw_planner *planner = NULL;
    assert_ok(vpw_planner_create(problem, make_options(problem, solver, preset, settings), 1,
                                 &planner, &error));
    return hold(PLANNER, planner);
}

vpw_particles *make_particles(const vpw_problem *problem, size_t count)
{
    vpw_particles *particles = NULL;
    assert_ok(vpw_particles_create(problem, count, 1, &particles, &error));
    return hold(PARTICLES, particles);
}

vpw_world *make_world(const vpw_problem *problem)
{
    vpw_world *world = NULL;
    assert_ok(vpw_world_create(problem, 1, &world, &error));
    return hold(WORLD, world);
}

const vpw_decision *plan_runs(vpw_planner *planner, const vpw_belief *belief, size_t count)
{
    const vpw_belief **beliefs = scratch(count, sizeof(const vpw_belief *));
    uint64_t *runs = scratch(count, sizeof *runs);
    for (size_t i = 0; i < count; ++i) {
        beliefs[i] = belief;
        runs[i] = i;
    }
    assert_ok(vpw_planner_plan_many(planner, count, beliefs, runs, &error));
    return vpw_planner_decision(planner, 0);
}

Distances distances_from_lqgs_best(const vpw_planner *planner, size_t count)
{
    Distances distances = {0};
    for (size_t run = 0; run < count; ++run) {
        const float *action = vpw_planner_decision(planner, run)->action;
        const double distance = hypot(action[0] - 6.0, action[1] + 6.0);
        distances.mean += distance / (double)count;
        distances.farthest = fmax(distance, distances.farthest);
    }
    return distances;
}

double mean_return(const vpw_problem *problem, const char *solver, const char *settings,
                   size_t steps, size_t episodes)
{
    vpw_planner *planner = make_planner(problem, solver, NULL, settings);
    vpw_belief *belief = make_belief(problem, "filter_particles=5000");
    vpw_world *world = make_world(problem);
    const vpw_world_info *info = vpw_world_describe(world);
    double total = 0;
    for (size_t run = 0; run < episodes; ++run) {
        assert_ok(vpw_world_reset(world, run, &error));
        assert_ok(vpw_belief_reset(belief, run, &error));
        assert_ok(vpw_belief_set_steps_left(belief, steps, &error));
        for (size_t step = 0; step < (steps ? steps : 100) && !info->terminal; ++step) {
            float action[MAX_ACTION_SIZE];
            assert_ok(vpw_planner_plan(planner, belief, action, &error));
            assert_ok(vpw_world_step(world, action, &error));
            assert_ok(vpw_belief_update(belief, action, info->observation, &error));
            total += pow(vpw_problem_describe(problem)->discount, (double)step) * info->reward;
        }
    }
    return total / (double)episodes;
}

Batch *make_calls(const vpw_problem *problem)
{
    Batch *calls = scratch(1, sizeof *calls);
    calls->engine = scratch(1, sizeof *calls->engine);
    assert_ok(engine_open(calls->engine, problem, false, &error));
    return hold(CALLS, calls);
}

Answer call_with_noise(Batch *calls, Call call, const float *noise)
{
    assert_ok(calls_begin(calls, calls->engine, 1, true, &error));
    float *given = calls_add(calls, &call);
    if (noise)
        copy_floats(given, noise, model_noise_size(calls->engine->model));
    assert_ok(calls_run(calls, &error));
    return calls_answer(calls, 0);
}
