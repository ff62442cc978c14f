// The default's decision does not depend on how the problem is written down.
#include "harness.h"

#define CONTROL SOURCE_FOLDER "/tests/models/control.cl"
#define FINISH "task=3 gamma=0.9 start=1"

enum { RUNS = 4 };

static const vpw_planner *plan_some(const vpw_problem *problem, const char *settings)
{
    vpw_planner *planner = make_planner(problem, NULL, NULL, settings);
    plan_runs(planner, make_belief(problem, "filter_particles=10000"), RUNS);
    return planner;
}

// Powers of two change no rounding, so the search must take the very same course.
static void scales_and_action_units_change_nothing(void **state)
{
    const struct {
        const char *params;
        double action_unit, scale;
    } cases[] = {{"scale=0.0009765625", 1, 1.0 / 1024},
                 {"scale=4096", 1, 4096},
                 {"limit=768", 256, 1},
                 {"limit=0.01171875", 1.0 / 256, 1}};
    const vpw_planner *plain =
        plan_some(open_problem(BACK_END(state), CONTROL, ""), "queries=3000");
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const vpw_planner *other =
            plan_some(open_problem(BACK_END(state), CONTROL, cases[i].params), "queries=3000");
        for (size_t run = 0; run < RUNS; ++run) {
            const vpw_decision *ours = vpw_planner_decision(plain, run),
                               *theirs = vpw_planner_decision(other, run);
            assert_near(theirs->action[0] / cases[i].action_unit, ours->action[0], 1e-6);
            assert_near(theirs->value / cases[i].scale, ours->value, 1e-5);
        }
    }
}

// They change the hashes by which the graph finds equal beliefs, and so now and then its course.
static void the_states_units_and_unused_coordinates_change_nothing(void **state)
{
    const char *const cases[] = {"", "wander=5", "unit=0.001"};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const vpw_planner *planner =
            plan_some(open_problem(BACK_END(state), CONTROL, cases[i]), "queries=30000 depth=30");
        for (size_t run = 0; run < RUNS; ++run)
            assert_near(vpw_planner_decision(planner, run)->action[0], -0.618, 0.03);
    }
}

// One push of over 1 ends the episode. A short plan that took the steps after it to be worth 0
// would see only the cost of ending, and none of going on.
static void the_zero_of_rewards_does_not_keep_a_plan_from_ending(void **state)
{
    const char *const zeros[] = {FINISH " zero=-1000", FINISH, FINISH " zero=1000"};
    for (size_t i = 0; i < COUNT_OF(zeros); ++i) {
        const vpw_problem *problem = open_problem(BACK_END(state), CONTROL, zeros[i]);
        vpw_planner *planner =
            make_planner(problem, "cem-mpc", NULL, "queries=1000 depth=200 vary_length=0");
        const vpw_decision *decision = plan_runs(planner, make_belief(problem, ""), 1);
        assert_true(decision->action[0] > 1);
        assert_near(decision->value, 1000 - 1000 * (double)i, 0.01);
    }
}

// Taking 101 off the last reward and 5% of that off each other one lowers every policy by 101. The
// best known return is about 61, and a plan that ignores the light earns under 45.
static void the_zero_of_rewards_does_not_keep_the_graph_from_the_light(void **state)
{
    const char *path =
        edited_model("benchmarks/models/light-dark-no-policy.cl", "for_stopping : (real)-1.0F",
                     "for_stopping - 101.0F : (real)-6.05F");
    const double lowered =
        mean_return(open_problem(BACK_END(state), path, ""), NULL, "queries=3000 depth=120", 0, 60);
    assert_near(lowered + 101, 61, 11);
}

// The rover stands on a doubtful rock, which is the fourth in one list and the first in the other.
static void the_order_of_choices_changes_nothing(void **state)
{
    enum { CHECK = 5 };
    const struct {
        const char *params;
        size_t rock;
    } cases[] = {{"", 3}, {"rock_x=6,2,0,3,2,3,5,1 rock_y=3,0,1,1,4,4,5,6", 0}};
    double values[2];
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const vpw_problem *problem = open_problem(BACK_END(state), "rock-sample", cases[i].params);
        vpw_belief *belief = make_belief(problem, "");
        float states[2][10] = {{6, 3}, {6, 3}};
        states[1][2 + cases[i].rock] = 1;
        assert_ok(vpw_belief_assign(belief, 2, states[0], NULL, &error));
        const vpw_decision *decision =
            plan_runs(make_planner(problem, NULL, NULL, "queries=2000"), belief, 1);
        assert_near(decision->action[0], CHECK + (double)cases[i].rock, 0);
        values[i] = decision->value;
    }
    assert_near(values[0], values[1], 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(scales_and_action_units_change_nothing, OPENCL),
        ON(the_states_units_and_unused_coordinates_change_nothing, OPENCL),
        ON(the_zero_of_rewards_does_not_keep_a_plan_from_ending, OPENCL),
        ON(the_zero_of_rewards_does_not_keep_the_graph_from_the_light, OPENCL),
        ONCE(the_order_of_choices_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
