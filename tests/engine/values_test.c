// Tables, and changes to a problem while its handles live.
#include "harness.h"

static const float cells[] = {0, 10, 20, 100, 110, 140};

static vpw_problem *open_lookups(BackEnd back_end)
{
    vpw_problem *problem = open_problem(back_end, SOURCE_FOLDER "/tests/models/lookups.cl", "");
    vpw_world *world = NULL;
    assert_fails(vpw_world_create(problem, 0, &world, &error), VPW_ERROR_INPUT, "has no data");
    assert_ok(vpw_problem_change_table(problem, "bounded", 2, 3, cells, &error));
    assert_ok(vpw_problem_change_table(problem, "endless", 2, 3, cells, &error));
    return problem;
}

static void look_ups_have_their_worked_values(void **state)
{
    const vpw_problem *problem = open_lookups(BACK_END(state));
    assert_int_equal(vpw_problem_describe(problem)->lanes, problem->device->shape.lanes);
    Batch *calls = make_calls(problem);
    const float cases[][6] = {{0, 0, 0, 0, 0, 0},
                              {1.25F, 0.75F, 110, 91.25F, 91.25F, 10},
                              {2.4F, 1.4F, 140, 140, 140, 20},
                              {2.6F, 0, -1, -1, 20, 100},
                              {0.5F, -0.6F, -1, -1, 5, 10},
                              {1e30F, -1e30F, -1, -1, 20, 140}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const Answer answer =
            call_with_noise(calls, (Call){.functions = VPW_OBSERVE, .state = cases[i]}, NULL);
        for (size_t k = 0; k < 4; ++k)
            assert_near(answer.observation[k], cases[i][2 + k], 1e-4);
    }
}

static void a_change_reaches_the_handles_that_exist(void **state)
{
    vpw_problem *problem = open_lookups(BACK_END(state));
    const vpw_belief *belief = make_belief(problem, "filter_particles=10");
    vpw_planner *planner =
        make_planner(problem, "vowss", NULL,
                     "depth=1 leaf_rollouts=0 state_width=1 action_width=300 voo_shrink=2");
    vpw_world *world = make_world(problem);
    assert_near(plan_runs(planner, belief, 1)->action[0], 0.5, 0.05);
    assert_ok(vpw_problem_change(problem, "goal", "-2", &error));
    assert_ok(vpw_problem_set(problem, "goal", "4", &error));
    assert_near(plan_runs(planner, belief, 1)->action[0], -2, 0.05);
    assert_ok(vpw_problem_change_table(problem, "endless", 1, 1, (float[]){10}, &error));
    assert_near(plan_runs(planner, belief, 1)->action[0], 5, 0.1);
    assert_ok(vpw_problem_change(problem, "reach", "20", &error));
    assert_near(plan_runs(planner, belief, 1)->action[0], 8, 0.1);
    assert_null(vpw_planner_describe(planner)->disagreement);
    assert_ok(vpw_world_step(world, (float[]){7, -1}, &error));
    assert_near(vpw_world_describe(world)->reward, -1, 0);
    assert_near(vpw_world_describe(world)->state[3], 2 * M_PI - 1, 1e-6);

    assert_fails(vpw_problem_change_table(problem, "endless", 1, 1, (float[]){NAN}, &error),
                 VPW_ERROR_INPUT, "row 0 and column 0");
    assert_fails(vpw_problem_change_table(problem, "endles", 1, 1, cells, &error), VPW_ERROR_INPUT,
                 "did you mean 'endless'");
    assert_near(vpw_problem_table(problem, 1)->values[0], 10, 0);
}

static void a_planner_says_when_its_belief_disagrees(void **state)
{
    (void)state;
    vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    vpw_planner *planner = make_planner(lqg, "policy", NULL, "");
    assert_ok(vpw_problem_set(lqg, "sigma", "0.2", &error));
    const vpw_belief *belief = make_belief(lqg, "filter_particles=10");
    plan_runs(planner, belief, 1);
    assert_string_equal(vpw_planner_describe(planner)->disagreement, "sigma");
    assert_contains(vpw_planner_describe(planner)->note, "vpw_problem_change");
    assert_ok(vpw_problem_change(lqg, "sigma", "0.2", &error));
    plan_runs(planner, belief, 1);
    assert_string_equal(vpw_planner_describe(planner)->note, "");
}

// The counts average 1.75, and the headings are a tenth either side of 0.
static void the_policy_is_given_a_state_that_could_be(void **state)
{
    const vpw_problem *problem = open_lookups(BACK_END(state));
    vpw_belief *belief = make_belief(problem, "filter_particles=1");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){0, 0, 1, -0.1F, 0, 0, 2, 0.1F},
                                (double[]){1, 3}, &error));
    const float *action = plan_runs(make_planner(problem, "policy", NULL, ""), belief, 1)->action;
    assert_near(action[0], 2, 0);
    assert_near(action[1], 0.05, 1e-5);

    // In a rollout on the belief too, each step then costs (2 - 0.5)^2.
    const vpw_decision *decision = plan_runs(
        make_planner(problem, "pft-vpw", NULL, "queries=1 depth=2 node_particles=256"), belief, 1);
    assert_near(decision->value, -2.25 * 1.9, 1e-4);
}

static void a_state_may_have_128_coordinates(void **state)
{
    char source[4096];
    Text text = text_in(source, sizeof source);
    text_add(&text, "//@ format 2\r\n//@ observation z\n//@ action a choice 2\n//@ discount 1\n//@ "
                    "normals initial=128 observe=1\n//@ state");
    for (int i = 0; i < 128; ++i)
        text_add(&text, " x%d", i);
    text_add(
        &text,
        "\n//@ continuous x0 x127\n"
        "void model_initial(const Params *p, const real *n, real *s)\n"
        "{ for (int i = 0; i < 128; ++i) s[i] = (float)i + n[i]; }\n"
        "real model_step(const Params *p, const real *s, const real *a, const real *n, real *t)\n"
        "{ for (int i = 0; i < 128; ++i) t[i] = s[i]; return 0.0F; }\n"
        "void model_observe(const Params *p, const real *a, const real *s, const real *n, real "
        "*o)\n"
        "{ o[0] = s[127] + n[0]; }\n"
        "real model_log_likelihood(const Params *p, const real *a, const real *s, const real *o)\n"
        "{ return -0.5F * vpw_square(o[0] - s[127]); }");
    vpw_belief *belief = make_belief(open_problem_from_text(BACK_END(state), source),
                                     "filter_particles=10000 resample_below=1");
    assert_ok(vpw_belief_update(belief, (float[]){0}, (float[]){128}, &error));
    assert_near(vpw_belief_describe(belief)->mean[127], 127.5, 0.05);
    assert_near(vpw_belief_describe(belief)->mean[64], 64, 0.05);
    assert_near(vpw_belief_describe(belief)->covariance[128 * 128 - 1], 0.5, 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_OPENCL_SHAPES(look_ups_have_their_worked_values),
        ON(a_change_reaches_the_handles_that_exist, OPENCL),
        ONCE(a_planner_says_when_its_belief_disagrees),
        ON(the_policy_is_given_a_state_that_could_be, OPENCL),
        ON(a_state_may_have_128_coordinates, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
