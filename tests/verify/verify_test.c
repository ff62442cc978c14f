#include "harness.h"
#include "verify/trial.h"

static void refuse_findings(void *context, const char *check, const char *finding)
{
    (void)context;
    REQUIRE_THAT(!finding, "%s: %s", check, finding);
}

static void a_sound_device_passes_with_every_kernel(void **state)
{
    const vpw_verification *result = NULL;
    assert_ok(
        vpw_device_verify(open_device(BACK_END(state)), refuse_findings, NULL, &result, &error));
    assert_int_equal(result->failures, 0);
    assert_int_equal(result->kernels, KERNEL_COUNT);
    assert_true(result->steps_per_second > 0 && result->native_steps_per_second > 0);
}

static void every_solver_has_a_check(void **state)
{
    (void)state;
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        const DeviceCheck *check = device_checks;
        while (check->name && !(check->solver && strcmp(check->solver, vpw_solver_name(i)) == 0))
            ++check;
        REQUIRE_THAT(check->name, "%s has none", vpw_solver_name(i));
    }
}

static void native_has_nothing_to_be_held_to(void **state)
{
    const vpw_verification *result = NULL;
    assert_fails(vpw_device_verify(open_device(BACK_END(state)), NULL, NULL, &result, &error),
                 VPW_ERROR_INPUT, "choose an OpenCL device");
}

// Each reward is finite, so no guard is raised.
static void a_return_that_overflows_is_no_success(void **state)
{
    const vpw_problem *problem = open_problem(
        BACK_END(state), SOURCE_FOLDER "/tests/models/control.cl", "task=3 start=-100 scale=3e37");
    vpw_particles *particles = make_particles(problem, 3);
    float returns[3];
    assert_ok(vpw_particles_rollout(particles, 2, returns, NULL, &error));
    assert_fails(vpw_particles_rollout(particles, 20, returns, NULL, &error), VPW_ERROR_MODEL,
                 "the mean return is -inf");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(a_sound_device_passes_with_every_kernel, OPENCL),
        ONCE(every_solver_has_a_check),
        ONCE(native_has_nothing_to_be_held_to),
        ON(a_return_that_overflows_is_no_success, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
