// What the tests share: assertions, back ends, and handles that are released together.
#ifndef VPW_TESTS_HARNESS_H
#define VPW_TESTS_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/calls.h"

// The message of the last call that was given it.
extern vpw_error error;

// cmocka's own failure does not return either, but does not say so to the analyser.
_Noreturn void fail_at(const char *file, int line, const char *format, ...);

#define REQUIRE_THAT(condition, ...) \
    ((condition) ? (void)0 : fail_at(__FILE__, __LINE__, __VA_ARGS__))
#define assert_ok(call) REQUIRE_THAT((call) == VPW_OK, "%s", error.message)
#define assert_near(value, expected, tolerance) \
    check_near(__FILE__, __LINE__, #value, value, expected, tolerance)
#define assert_contains(text, part) REQUIRE_THAT(strstr(text, part), "'%s' lacks '%s'", text, part)
#define assert_fails(call, status, part)      \
    do {                                      \
        assert_int_equal(call, status);       \
        assert_contains(error.message, part); \
    } while (0)

void check_near(const char *file, int line, const char *name, double value, double expected,
                double tolerance);

typedef enum { NATIVE, OPENCL, GPU_SHAPE, BACK_ENDS } BackEnd;

// A test's state says which back end it runs on.
extern const BackEnd back_ends[BACK_ENDS];
#define ON(test, back_end)                                                            \
    {                                                                                 \
#test " on " #back_end, test, NULL, release_all, (void *)&back_ends[back_end] \
    }
#define ONCE(test) ON(test, NATIVE)
#define ON_BOTH(test) ON(test, NATIVE), ON(test, OPENCL)
#define ON_OPENCL_SHAPES(test) ON(test, OPENCL), ON(test, GPU_SHAPE)
#define ON_ALL(test) ON_BOTH(test), ON(test, GPU_SHAPE)
#define BACK_END(state) (**(const BackEnd **)(state))

// Everything below lasts until the test ends. Settings are "name=value name=value".
int release_all(void **state);

void *scratch(size_t count, size_t size);
const char *temporary_file(const char *contents, size_t size);

// A built-in or example model, with one piece of its text replaced.
const char *edited_model(const char *path, const char *before, const char *after);

// Whether a solver is in this build, and whether it also searches.
bool is_built(const char *solver);
bool searches(const char *solver);

vpw_device *open_device(BackEnd back_end);
vpw_problem *open_problem(BackEnd back_end, const char *name, const char *params);
vpw_problem *open_problem_on(const vpw_device *device, const char *name, const char *params);
vpw_problem *open_problem_from_text(BackEnd back_end, const char *text);
vpw_options *make_options(const vpw_problem *problem, const char *solver, const char *preset,
                          const char *settings);
vpw_belief *make_belief(const vpw_problem *problem, const char *settings);
vpw_planner *make_planner(const vpw_problem *problem, const char *solver, const char *preset,
                          const char *settings);
vpw_particles *make_particles(const vpw_problem *problem, size_t count);
vpw_world *make_world(const vpw_problem *problem);

// Plans runs 0 to count - 1 for one belief, and returns the first decision.
const vpw_decision *plan_runs(vpw_planner *planner, const vpw_belief *belief, size_t count);

// How far the actions of those runs are from LQG's best, which is (6, -6).
typedef struct {
    double mean, farthest;
} Distances;
Distances distances_from_lqgs_best(const vpw_planner *planner, size_t count);

// The mean discounted return of some episodes. With 0 steps, the planner is told of no end, and an
// episode that has none is cut off after 100.
double mean_return(const vpw_problem *problem, const char *solver, const char *settings,
                   size_t steps, size_t episodes);

// A batch that is ready for calls_begin through its engine.
Batch *make_calls(const vpw_problem *problem);

// Makes one call with the given noise, or with none if that is NULL.
Answer call_with_noise(Batch *calls, Call call, const float *noise);

#endif
