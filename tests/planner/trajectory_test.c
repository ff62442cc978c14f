// The actions that a decision expects to take, and the states that they lead to.
#include "harness.h"

// LQG's best actions are (6, -6) and then (2, -2), and each step adds a variance of 0.01.
static void every_solver_predicts_lqg(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    const vpw_belief *belief = make_belief(lqg, "filter_particles=4000");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        if (!is_built(vpw_solver_name(i)))
            continue;
        const char *settings =
            strcmp(vpw_solver_name(i), "bomcp") == 0 ? "queries=30" : "queries=2000";
        vpw_planner *planner = make_planner(lqg, vpw_solver_name(i), NULL, settings);
        const vpw_decision *plain =
            plan_runs(make_planner(lqg, vpw_solver_name(i), NULL, settings), belief, 1);
        assert_int_equal(plain->trajectory_steps, 0);
        assert_ok(vpw_planner_set_trajectory_steps(planner, 5, &error));
        const vpw_decision *decision = plan_runs(planner, belief, 1);
        assert_null(vpw_planner_tree_node(planner, 0, 0));
        assert_int_equal(decision->trajectory_steps, 2);
        assert_memory_equal(decision->trajectory_actions, plain->action, 2 * sizeof(float));
        double x = -10;
        for (size_t step = 0; step < 2; ++step) {
            x += decision->trajectory_actions[2 * step];
            assert_near(decision->trajectory_means[3 * step], x, 0.03);
            assert_near(decision->trajectory_deviations[3 * step], sqrt(0.01 * (double)(step + 2)),
                        0.02);
        }
        assert_near(decision->trajectory_actions[2], 2, 1.5);
    }
}

// It has no policy, so all of this is from the tree. The likeliest run of readings agrees.
static void the_tiger_is_listened_to_twice_and_then_a_door_is_opened(void **state)
{
    enum { LISTEN = 2 };
    const vpw_problem *tiger = open_problem(BACK_END(state), "classic-tiger", "");
    vpw_planner *planner = make_planner(tiger, NULL, NULL, "");
    vpw_planner_set_tree_depth(planner, 1);
    assert_ok(vpw_planner_set_trajectory_steps(planner, 3, &error));
    const vpw_decision *decision = plan_runs(planner, make_belief(tiger, ""), 1);
    assert_int_equal(decision->trajectory_steps, 3);
    for (size_t step = 0; step < 3; ++step)
        assert_int_equal(decision->trajectory_actions[step] == LISTEN, step < 2);
    const vpw_tree_node *node = NULL;
    for (size_t i = 1; (node = vpw_planner_tree_node(planner, 0, i)); ++i)
        assert_true(!node->action || node->parent == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(every_solver_predicts_lqg),
        ONCE(the_tiger_is_listened_to_twice_and_then_a_door_is_opened),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
