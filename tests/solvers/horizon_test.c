// How far plans look ahead, and what they take to come after that.
#include "harness.h"

#define CONTROL SOURCE_FOLDER "/tests/models/control.cl"
#define HOPEFUL SOURCE_FOLDER "/tests/models/hopeful.cl"

// The tasks of those two models.
#define TRACK "task=1 start=0 sigma=0"
#define CLIMB "task=2 start=0 gamma=0.99"
#define COLLECT "task=4"
#define STOP "task=0"
#define JUMP "task=1"

enum { RUNS = 8 };

static size_t count_values_above(const vpw_planner *planner, size_t runs, double threshold)
{
    size_t count = 0;
    for (size_t run = 0; run < runs; ++run)
        count += vpw_planner_decision(planner, run)->value > threshold;
    return count;
}

// Riccati's equation for x' = 1.3 x + u gives a gain of 0.888. In 40 steps, the noise of a plan
// with no feedback grows 36,000 times.
static void an_unstable_system_is_regulated(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CONTROL, "growth=1.3");
    vpw_planner *planner = make_planner(problem, NULL, NULL, "depth=40 queries=30000");
    plan_runs(planner, make_belief(problem, "filter_particles=1000"), RUNS);
    for (size_t run = 0; run < RUNS; ++run)
        assert_near(vpw_planner_decision(planner, run)->action[0], -0.888, 0.1);
}

// By least squares, the least cost of 60 steps is 0.153.
static void a_sine_is_tracked_with_no_policy(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CONTROL, TRACK);
    assert_near(mean_return(problem, NULL, "", 60, 2), -0.153, 0.02);
}

// The prize is over 20 steps away, and only hard pushes in time with the swing reach it.
static void a_distant_prize_is_found(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CONTROL, CLIMB);
    assert_true(mean_return(problem, NULL, "queries=4000", 60, 4) > 50);

    // Without rounds that explore, no first plan finds it.
    enum { PLANS = 32 };
    vpw_planner *planner = make_planner(problem, "cem-mpc", NULL, "queries=4000 depth=60");
    plan_runs(planner, make_belief(problem, "filter_particles=1000"), PLANS);
    assert_in_range(count_values_above(planner, PLANS, 30), PLANS / 4, PLANS);
}

static void a_prize_is_not_expected_to_recur(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CONTROL, COLLECT);
    const vpw_decision *decision = plan_runs(make_planner(problem, NULL, NULL, "queries=1000"),
                                             make_belief(problem, "filter_particles=100"), 1);
    assert_near(decision->value, 10, 1e-3);
}

static void assert_acts_at_once(const vpw_problem *problem, const char *solver,
                                const char *settings)
{
    vpw_planner *planner = make_planner(problem, solver, NULL, settings);
    plan_runs(planner, make_belief(problem, ""), RUNS);
    for (size_t run = 0; run < RUNS; ++run)
        REQUIRE_THAT(vpw_planner_decision(planner, run)->action[0] == 1, "%s waits", solver);
}

// Waiting earns nothing, and the value falls by 5 at each step of it.
static void a_value_that_never_comes_true_is_not_waited_for(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), HOPEFUL, STOP);
    assert_acts_at_once(problem, "belief-graph", "queries=40 merge_beliefs=0");
    assert_acts_at_once(problem, "cem-mpc", "queries=400");
    assert_acts_at_once(problem, "auto", "queries=400");
}

// At any one horizon the best plan jumps at its last step, where the risk is discounted most.
static void a_risk_is_not_put_off_to_the_horizon(void **state)
{
    assert_acts_at_once(open_problem(BACK_END(state), HOPEFUL, JUMP), "cem-mpc",
                        "queries=2000 depth=8 plan_length=16");
}

// The rover is six steps from a rock that is good with a chance of 0.6, and can tell little until
// it is close. The policy samples it unseen, for 8.5, and a check on the spot would earn 11. A
// search whose detours all began at once would find that in none of these brief plans.
static void a_check_is_put_off_until_it_is_sure(void **state)
{
    (void)state;
    enum { PLANS = 32 };
    const vpw_problem *problem = open_problem(NATIVE, "rock-sample", "half_efficiency=2");
    vpw_belief *belief = make_belief(problem, "");
    const float states[2][10] = {{0, 3}, {0, 3, 0, 0, 0, 1}};
    assert_ok(vpw_belief_assign(belief, 2, states[0], (double[]){0.4, 0.6}, &error));
    vpw_planner *planner = make_planner(problem, "cem-mpc", NULL, "queries=2000 depth=12");
    plan_runs(planner, belief, PLANS);
    assert_in_range(count_values_above(planner, PLANS, 9.5), 4, PLANS);
}

// On LQG the noise of a round, and not the search, limits the answer.
static void a_large_budget_goes_on_lowering_the_noise(void **state)
{
    enum { PLANS = 24 };
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    vpw_planner *planner = make_planner(lqg, "cem-mpc", NULL, "queries=200000");
    plan_runs(planner, make_belief(lqg, ""), PLANS);
    assert_near(distances_from_lqgs_best(planner, PLANS).mean, 0, 0.0075);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(an_unstable_system_is_regulated, OPENCL),
        ON(a_sine_is_tracked_with_no_policy, OPENCL),
        ON(a_distant_prize_is_found, OPENCL),
        ON(a_prize_is_not_expected_to_recur, OPENCL),
        ON(a_value_that_never_comes_true_is_not_waited_for, OPENCL),
        ON(a_risk_is_not_put_off_to_the_horizon, OPENCL),
        ON(a_large_budget_goes_on_lowering_the_noise, OPENCL),
        ONCE(a_check_is_put_off_until_it_is_sure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
