// Small models that a search is apt to get wrong, each with its right answer.
#include "harness.h"

#define CHOICES SOURCE_FOLDER "/tests/models/choices.cl"
#define STEERING SOURCE_FOLDER "/tests/models/steering.cl"

// The tasks of those two models.
#define NEEDLE "task=0 count=100"
#define RARE_CRASH "task=1"
#define DELAYED_CRASH "task=2"
#define SAVINGS "task=3"
#define NOISE "task=4"
#define LEDGE "task=5"
#define SWERVE "task=0"
#define LEAST_HEADING "task=1"
#define HOLD_COURSE "task=2 steps=100"

static bool searches_with_noise(const char *solver)
{
    return searches(solver) && strcmp(solver, "voot") != 0;
}

static void assert_always_chooses(const vpw_problem *problem, const char *solver,
                                  const char *settings, float choice)
{
    enum { RUNS = 8 };
    vpw_planner *planner = make_planner(problem, solver, NULL, settings);
    plan_runs(planner, make_belief(problem, "filter_particles=1000"), RUNS);
    for (size_t run = 0; run < RUNS; ++run)
        REQUIRE_THAT(vpw_planner_decision(planner, run)->action[0] == choice, "%s chose otherwise",
                     solver);
}

static void the_one_good_choice_of_a_hundred_is_found(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CHOICES, NEEDLE);
    const char *const solvers[] = {"auto", "belief-graph", "pft-vpw", "vomcpow"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i)
        assert_always_chooses(problem, solvers[i], "queries=1000", 37);
}

// There are 20,736 actions.
static void joint_choices_are_searched_one_at_a_time(void **state)
{
    const char *const with_policy = "void model_policy(const Params *p, const real *s, real *a)\n"
                                    "{ a[0] = a[1] = a[2] = a[3] = 0.0F; }\nmask model_terminal";
    const char *const cases[][2] = {{"belief-graph", "mask model_terminal"}, {"auto", with_policy}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const vpw_problem *problem = open_problem(
            BACK_END(state),
            edited_model("tests/models/dials.cl", "mask model_terminal", cases[i][1]), "");
        assert_near(mean_return(problem, cases[i][0], "queries=2500", 1, 4), 4, 0.3);
    }
}

// Going pays 1, but one time in 500 it costs 5000.
static void a_rare_crash_is_met(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CHOICES, RARE_CRASH);
    const char *const solvers[] = {"auto", "belief-graph", "pft-vpw", "cem-mpc"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i)
        assert_always_chooses(problem, solvers[i], "", 0);
    assert_always_chooses(open_problem(BACK_END(state), CHOICES, DELAYED_CRASH), "auto", "", 0);
}

static void no_search_looks_past_the_episodes_end(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CHOICES, SAVINGS);
    vpw_belief *ending = make_belief(problem, "filter_particles=100"),
               *longer = make_belief(problem, "filter_particles=100");
    assert_ok(vpw_belief_set_steps_left(ending, 3, &error));
    assert_ok(vpw_belief_set_steps_left(longer, 5, &error));
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        if (!searches(vpw_solver_name(i)))
            continue;
        vpw_planner *planner =
            make_planner(problem, vpw_solver_name(i), NULL,
                         "depth=7 state_width=1 width_decay=1 queries=1500 ucb_c=10");
        assert_ok(vpw_planner_plan_many(planner, 2, (const vpw_belief *[]){ending, longer},
                                        (uint64_t[]){0, 1}, &error));
        assert_near(vpw_planner_decision(planner, 0)->value, 3, 0.15);
        assert_near(vpw_planner_decision(planner, 1)->action[0], 1, 0);
    }
}

static void updates_count_the_steps_off(void **state)
{
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), "lqg", "horizon=9"), "filter_particles=100");
    const float zeros[3] = {0};
    assert_ok(vpw_belief_set_steps_left(belief, 2, &error));
    assert_ok(vpw_belief_assign(belief, 1, zeros, NULL, &error));
    for (uint64_t step = 0; step < 4; ++step) {
        assert_int_equal(vpw_belief_describe(belief)->steps_left, step < 2 ? 2 - step : 0);
        assert_ok(vpw_belief_update(belief, zeros, zeros, &error));
    }
    assert_ok(vpw_belief_set_steps_left(belief, 2, &error));
    assert_ok(vpw_belief_reset(belief, 0, &error));
    assert_int_equal(vpw_belief_describe(belief)->steps_left, 0);
}

// The noise has a deviation of 10, and the second action pays 0.25 more.
static void sibling_actions_meet_the_same_noise(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CHOICES, NOISE);
    const vpw_belief *belief = make_belief(problem, "filter_particles=100");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        const char *solver = vpw_solver_name(i);
        if (!searches_with_noise(solver) || strcmp(solver, "auto") == 0) // which splits the two
            continue;
        const char *budget = strcmp(solver, "cem-mpc") == 0 ? "queries=200" : "queries=2";
        const vpw_decision *decision =
            plan_runs(make_planner(problem, solver, NULL, budget), belief, 1);
        assert_int_equal(decision->root_count, 2);
        assert_near((decision->root_q[1] - decision->root_q[0]) /
                        (decision->root_actions[1] - decision->root_actions[0]),
                    0.25, 1e-4);
    }
}

// A standard normal x above 0 ends the episode, and otherwise the second step can earn -x. That is
// worth 1 / sqrt(2 pi), but half as much to a search that believes an ended sample's observation.
static void only_survivors_are_observed_and_paid(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CHOICES, LEDGE);
    const vpw_belief *belief = make_belief(problem, "");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        if (!searches_with_noise(vpw_solver_name(i)))
            continue;
        vpw_planner *planner =
            make_planner(problem, vpw_solver_name(i), NULL,
                         "queries=3000 state_width=512 k_obs=6 node_particles=128");
        const double value = plan_runs(planner, belief, 1)->value;
        print_message("%s: %.3f\n", vpw_solver_name(i), value);
        assert_near(value, 0.399, 0.1);
    }
}

// The mean of plans that pass a post on either side hits it.
static void the_answer_has_its_own_value(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), STEERING, SWERVE);
    const char *const settings[] = {"queries=1024", "queries=1024 rollouts=state"};
    for (size_t i = 0; i < COUNT_OF(settings); ++i) {
        vpw_planner *planner = make_planner(problem, "cem-mpc", NULL, settings[i]);
        plan_runs(planner, make_belief(problem, "filter_particles=100"), 50);
        for (size_t run = 0; run < 50; ++run) {
            const vpw_decision *decision = vpw_planner_decision(planner, run);
            assert_near(decision->value, -fabsf(decision->action[0]), 1e-6);
            assert_near(decision->value, -0.3, 0.05);
        }
    }
}

// The model faults on an action out of bounds, and its policy gives only those.
static void the_model_sees_only_actions_within_bounds(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), STEERING, LEAST_HEADING " steps=20");
    vpw_belief *belief = make_belief(problem, "filter_particles=100");
    for (size_t i = 0; vpw_solver_name(i); ++i)
        if (searches(vpw_solver_name(i)))
            assert_true(plan_runs(make_planner(problem, vpw_solver_name(i), NULL,
                                               "queries=1000 state_width=2"),
                                  belief, 1)
                            ->value <= 0);

    vpw_world *world = make_world(problem);
    const float unwrapped[] = {0, -1};
    assert_ok(vpw_world_step(world, unwrapped, &error));
    assert_near(vpw_world_describe(world)->reward, 1 - 2 * M_PI, 1e-5);
    assert_ok(vpw_belief_update(belief, unwrapped, (float[]){0}, &error));
    assert_ok(vpw_particles_propagate(make_particles(problem, 3), unwrapped, NULL, &error));
}

// The mean cost of some decisions in a row, each of which is too brief to find the course alone.
static double cost_of_holding_course(const vpw_problem *problem, const char *solver,
                                     const char *settings)
{
    enum { DECISIONS = 80 };
    vpw_planner *planner = make_planner(problem, solver, NULL, settings);
    vpw_belief *belief = make_belief(problem, "filter_particles=100");
    double cost = 0;
    for (size_t step = 0; step < DECISIONS; ++step) {
        float action[2];
        assert_ok(vpw_planner_plan(planner, belief, action, &error));
        assert_ok(vpw_belief_update(belief, action, (float[]){(float)step + 1}, &error));
        cost += fabs(action[0] - 0.7) / DECISIONS;
    }
    return cost;
}

static void a_decision_starts_from_the_last(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), STEERING, HOLD_COURSE);
    const char *const cases[][2] = {{"cem-mpc", "depth=6 queries=200 rollouts=state"},
                                    {"auto", "depth=6 queries=267 rollouts=state"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        char cold[128];
        Text text = text_in(cold, sizeof cold);
        text_add(&text, "%s warm_start=0", cases[i][1]);
        const double with = cost_of_holding_course(problem, cases[i][0], cases[i][1]),
                     without = cost_of_holding_course(problem, cases[i][0], cold);
        print_message("%s: %.3f, and %.3f without\n", cases[i][0], with, without);
        assert_true(with < 0.85 * without);
    }
}

// With no point to go by, bomcp's first action is the policy's.
static void bomcp_keeps_its_points(void **state)
{
    if (!HAS_NLOPT)
        skip();
    const vpw_problem *problem = open_problem(BACK_END(state), STEERING, HOLD_COURSE);
    vpw_planner *planner =
        make_planner(problem, "bomcp", NULL, "depth=1 queries=60 first_action=none");
    vpw_belief *belief = make_belief(problem, "filter_particles=100");
    assert_near(plan_runs(planner, belief, 1)->root_actions[0], -1, 0);
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){1}, &error));
    assert_near(plan_runs(planner, belief, 1)->root_actions[0], 0.7, 0.5);
}

// Among the graph's hundreds of actions, each judged on a few draws, some seem to win 1 or more.
static void a_lucky_action_does_not_overrule_the_plan(void **state)
{
    enum { PLANS = 32 };
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/tests/models/lottery.cl", "");
    vpw_planner *planner = make_planner(problem, NULL, NULL, "queries=20000");
    plan_runs(planner, make_belief(problem, "filter_particles=100"), PLANS);
    double cost = 0;
    for (size_t run = 0; run < PLANS; ++run)
        cost += pow(vpw_planner_decision(planner, run)->action[0], 2);
    assert_near(cost / PLANS, 0, 0.015);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(the_one_good_choice_of_a_hundred_is_found, OPENCL),
        ON(joint_choices_are_searched_one_at_a_time, OPENCL),
        ON(a_rare_crash_is_met, OPENCL),
        ON(no_search_looks_past_the_episodes_end, OPENCL),
        ONCE(updates_count_the_steps_off),
        ON(sibling_actions_meet_the_same_noise, OPENCL),
        ON(only_survivors_are_observed_and_paid, OPENCL),
        ON(the_answer_has_its_own_value, OPENCL),
        ON(the_model_sees_only_actions_within_bounds, OPENCL),
        ON(bomcp_keeps_its_points, OPENCL),
        ON(a_lucky_action_does_not_overrule_the_plan, OPENCL),
        ON(a_decision_starts_from_the_last, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
