#include <stdio.h>

#include "harness.h"

#define DOCKING "examples/docking/docking.cl"

static double first_value(const vpw_problem *problem, const char *solver, const char *settings)
{
    return plan_runs(make_planner(problem, solver, NULL, settings),
                     make_belief(problem, "filter_particles=1000"), 1)
        ->value;
}

static void a_copy_of_a_built_in_gives_the_same_numbers(void **state)
{
    (void)state;
    const vpw_problem *copy = open_problem(OPENCL, SOURCE_FOLDER "/problems/lander.cl", "");
    const vpw_problem *builtin = open_problem(OPENCL, "lander", "");
    assert_int_equal(vpw_problem_describe(copy)->lanes, vpw_problem_describe(builtin)->lanes);
    assert_true(first_value(copy, "pft-vpw", "queries=300") ==
                first_value(builtin, "pft-vpw", "queries=300"));
}

static void ordinary_branches_work_one_lane_wide(void **state)
{
    (void)state;
    const char *path = edited_model(
        DOCKING, "return docked(next) ? 100.0F : fallen(next) ? -100.0F : -1.0F;",
        "if (docked(next)) return 100.0;\nwhile (fallen(next)) return -100.0;\nreturn -1.0;");
    const vpw_problem *branching = open_problem(OPENCL, path, ""),
                      *wide = open_problem(OPENCL, SOURCE_FOLDER "/" DOCKING, "");
    assert_int_equal(vpw_problem_describe(branching)->lanes, 1);
    if (vpw_problem_describe(wide)->lanes > 1)
        assert_contains(vpw_problem_describe(branching)->note, "one lane wide");
    double means[2];
    assert_ok(vpw_particles_rollout(make_particles(branching, 999), 20, NULL, &means[0], &error));
    assert_ok(vpw_particles_rollout(make_particles(wide, 999), 20, NULL, &means[1], &error));
    assert_near(means[0], means[1], 1e-3);
}

static void a_model_may_keep_a_plain_pointer_to_a_parameter(void **state)
{
    const char *path = edited_model("problems/lqg.cl", "state[X1] = p->x0[0] +",
                                    "const float *x0 = p->x0;\nstate[X1] = x0[0] +");
    const vpw_problem *problem = open_problem(BACK_END(state), path, "");
    assert_false(problem->shape.constant_params);
    assert_true(
        open_problem(BACK_END(state), SOURCE_FOLDER "/problems/lqg.cl", "")->shape.constant_params);
    assert_near(vpw_world_describe(make_world(problem))->state[0], -10, 0.5);
}

static void compiler_errors_point_at_the_users_line(void **state)
{
    (void)state;
    const char *path = edited_model(DOCKING, "6.0F + 1.5F", "six + 1.5F");
    vpw_problem *problem = NULL;
    char place[256];
    snprintf(place, sizeof place, "%s:23:", path);
    assert_fails(vpw_problem_create(open_device(OPENCL), path, &problem, &error), VPW_ERROR_INPUT,
                 place);
    assert_fails(vpw_problem_create(open_device(NATIVE), path, &problem, &error), VPW_ERROR_INPUT,
                 "needs an OpenCL device");
}

// Moves are equally likely, so the value v solves v = (0 - 1 - 2 + 2 * 0.95 v) / 4. Half of the
// rollouts end at each step, so the longest are finished by compaction.
static void without_a_policy_rollouts_are_random(void **state)
{
    double mean = 0;
    vpw_particles *particles = make_particles(open_problem(BACK_END(state), "tiger", ""), 400001);
    assert_ok(vpw_particles_rollout(particles, 100, NULL, &mean, &error));
    assert_near(mean, -3 / 2.1, 0.06);
    assert_near((double)vpw_particles_model_steps(particles) / 400001, 2, 0.01);
}

static void note_finding(void *findings, const char *check, const char *finding)
{
    if (finding)
        text_add(findings, "%s: %s\n", check, finding);
}

static const char *findings_of(const vpw_problem *problem)
{
    Text findings = text_in(scratch(8192, 1), 8192);
    assert_ok(vpw_problem_check(problem, 1, note_finding, &findings, &error));
    return findings.start;
}

static void the_built_ins_pass_their_checks(void **state)
{
    for (size_t i = 0; vpw_problem_builtin(i); ++i)
        assert_string_equal(findings_of(open_problem(BACK_END(state), vpw_problem_builtin(i), "")),
                            "");
}

static void each_kind_of_mistake_is_caught(void **state)
{
    (void)state;
    const char *const cases[][4] = {
        {DOCKING, "state[X] + action[X]", "sqrt(state[X] - 3.0F) + action[X]", "are finite"},
        {DOCKING, "-100.0F : -1.0F", "-INFINITY : -1.0F", "use a large finite number"},
        {DOCKING, "observation[Y] = next[Y] +",
         "observation[Y] = next[Y] + 0.0F * sqrt(next[Y] + 0.5F) +", "at a terminal state"},
        {DOCKING, "6.0F + 1.5F", "4e7F + 1.5F", "x is about 4e+07, where a float moves by 4"},
        {DOCKING, "//@ continuous x y", "//@ whole y", "y is declared whole"},
        {DOCKING, "//@ discount 0.95", "//@ discount 0.95\n//@ exact fix_x=x",
         "fix_x is declared exact"},
        {DOCKING, "observation[Y] = next[Y] +", "next[Y] +", "never wrote observation[1] (fix_y)"},
        {DOCKING, "vpw_clip(-state[Y], -p->speed, p->speed)", "-state[Y]", "action[1] (vy)"},
        {DOCKING, "next[X], fix_deviation(p, next))", "next[X], 0.6F * fix_deviation(p, next))",
         "too sure"},
        {"problems/lander.cl", "exact[i], p->sensor_sigma[i])",
         "exact[i], i ? p->sensor_sigma[i] : 2.0F)", "differ in y it is too unsure"},
        {"problems/tiger.cl", "observation[0] <= 1.0F", "observation[0] <= 0.9F", "rules out"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const char *findings = findings_of(
            open_problem(OPENCL, edited_model(cases[i][0], cases[i][1], cases[i][2]), ""));
        assert_contains(findings, cases[i][3]);
    }
}

static void undeclared_noise_is_refused(void **state)
{
    (void)state;
    const char *const cases[][3] = {{"p->slip * noise[1]", "(noise[300] > 0.5F ? 1.0F : 0.0F)",
                                     "model_step reads more noise than the 2 normals"},
                                    {"observe=2", "observe=1", "raise observe=N"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        vpw_problem *problem = NULL;
        assert_fails(vpw_problem_create(open_device(OPENCL),
                                        edited_model(DOCKING, cases[i][0], cases[i][1]), &problem,
                                        &error),
                     VPW_ERROR_MODEL, cases[i][2]);
    }

    // This one reads it only once a parameter has changed.
    const char *path = edited_model(DOCKING, "0.6F * noise[1]", "0.6F * noise[(int)p->speed]");
    vpw_belief *belief = NULL;
    assert_fails(vpw_belief_create(open_problem(OPENCL, path, "speed=2"), NULL, 0, &belief, &error),
                 VPW_ERROR_MODEL, "model_initial reads more noise");
}

static void a_parameter_may_not_be_named_like_a_macro(void **state)
{
    (void)state;
    vpw_problem *problem = NULL;
    assert_fails(vpw_problem_create(open_device(OPENCL),
                                    edited_model(DOCKING, "//@ set", "//@ param M_PI_F 3\n//@ set"),
                                    &problem, &error),
                 VPW_ERROR_INPUT, "'M_PI_F' has a name");
}

// The state is out of reach until the last level, where large sets take an unguarded path.
static void no_solver_returns_a_poisoned_plan(void **state)
{
    (void)state;
    const char *path =
        edited_model("problems/lqg.cl", "squared_length(next) : 0.0F", "log(-state[T]) : 0.0F");
    const vpw_problem *problem = open_problem(OPENCL, path, "");
    const vpw_belief *belief = make_belief(problem, "filter_particles=100");
    const char *const solvers[] = {"vowss", "voss", "vomcpow", "pft-vpw", "cem-mpc"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        vpw_planner *planner = NULL;
        float action[2];
        vpw_status status =
            vpw_planner_create(problem, make_options(problem, solvers[i], NULL, "state_width=256"),
                               1, &planner, &error);
        status = status == VPW_OK ? vpw_planner_plan(planner, belief, action, &error) : status;
        vpw_planner_destroy(planner);
        assert_fails(status, VPW_ERROR_MODEL,
                     "model_step gave a non-finite value (NaN) for the reward");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(a_copy_of_a_built_in_gives_the_same_numbers),
        ONCE(ordinary_branches_work_one_lane_wide),
        ON(a_model_may_keep_a_plain_pointer_to_a_parameter, GPU_SHAPE),
        ONCE(compiler_errors_point_at_the_users_line),
        ON_ALL(without_a_policy_rollouts_are_random),
        ON_BOTH(the_built_ins_pass_their_checks),
        ONCE(each_kind_of_mistake_is_caught),
        ONCE(undeclared_noise_is_refused),
        ONCE(a_parameter_may_not_be_named_like_a_macro),
        ONCE(no_solver_returns_a_poisoned_plan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
