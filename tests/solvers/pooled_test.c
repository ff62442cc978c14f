// Sparse sampling's pools of leaf actions, and its observation_width.
#include <stdio.h>

#include "harness.h"

static const vpw_decision *plan(const vpw_problem *problem, const char *settings, int pooled)
{
    char all[256];
    snprintf(all, sizeof all, "%s pool_leaves=%d", settings, pooled);
    return plan_runs(make_planner(problem, "vowss", NULL, all), make_belief(problem, ""), 1);
}

// Every child tries every action either way, and the tiger's steps have no noise. The sizes make
// several parts, chunks of children and families.
static void a_pool_of_all_actions_changes_no_value(void **state)
{
    const vpw_problem *tiger = open_problem(BACK_END(state), "tiger", "");
    const char *const cases[] = {"depth=3 state_width=21",
                                 "depth=3 state_width=9 observation_width=23",
                                 "depth=2 state_width=2311 observation_width=71",
                                 "depth=2 state_width=60000 observation_width=67"};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const vpw_decision *pooled = plan(tiger, cases[i], 1), *apart = plan(tiger, cases[i], 0);
        assert_int_equal(pooled->root_count, 4);
        for (size_t k = 0; k < pooled->root_count; ++k)
            assert_near(pooled->root_q[k], apart->root_q[k], 2e-3);
    }
}

// A standard normal x above 0 ends the episode, and otherwise the second step can earn -x.
static void children_are_drawn_from_the_survivors(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/tests/models/choices.cl", "task=5");
    for (int pooled = 0; pooled < 2; ++pooled) {
        assert_near(plan(problem, "state_width=9000 observation_width=900", pooled)->value,
                    1 / sqrt(2 * M_PI), 0.04);
        assert_near(plan(problem, "state_width=900 observation_width=1100", pooled)->value,
                    1 / sqrt(2 * M_PI), 0.06);
    }
}

// With no error in the belief to speak of, what is left is that of the search. A proposal that
// narrows at once, or pools that start afresh, would leave some plans far from (6, -6).
static void no_plan_is_far_from_the_best_action(void **state)
{
    enum { RUNS = 400 };
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "sigma=0.001");
    vpw_planner *planner = make_planner(lqg, "vowss", NULL, "state_width=4");
    plan_runs(planner, make_belief(lqg, "filter_particles=100"), RUNS);
    const Distances distances = distances_from_lqgs_best(planner, RUNS);
    assert_near(distances.farthest, 0, 0.1);
    assert_near(distances.mean, 0, 0.01);
}

// Each child could earn 1. A pool of 40 actions that never grew would give them about 0.4.
static void a_pool_grows_where_each_child_wants_its_own_action(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/tests/models/aim.cl", "");
    assert_near(plan(problem, "state_width=128 action_width=40 width_decay=1 queries=1", 1)->value,
                1, 0.13);
}

// Each of the 200 root actions steps the particles once, and so does each action in its pool.
static void a_pool_that_serves_all_stays_small(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    vpw_planner *planner = make_planner(lqg, "vowss", NULL, "state_width=64");
    plan_runs(planner, make_belief(lqg, ""), 1);
    assert_in_range(vpw_planner_describe(planner)->model_steps / 200 / 64, 1 + 80, 1 + 80 + 32);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH(a_pool_of_all_actions_changes_no_value),
        ON(children_are_drawn_from_the_survivors, OPENCL),
        ONCE(no_plan_is_far_from_the_best_action),
        ON(a_pool_grows_where_each_child_wants_its_own_action, OPENCL),
        ONCE(a_pool_that_serves_all_stays_small),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
