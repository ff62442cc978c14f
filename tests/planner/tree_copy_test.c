// The copy of a search tree that a caller reads.
#include "harness.h"

static size_t depth_of(const vpw_planner *planner, size_t decision, size_t index)
{
    size_t depth = 0;
    for (const vpw_tree_node *node; index > 0; index = node->parent)
        depth += (node = vpw_planner_tree_node(planner, decision, index))->action != NULL;
    return depth;
}

// Returns the depth of the deepest node.
static size_t check_shape(const vpw_planner *planner, size_t number)
{
    const vpw_decision *decision = vpw_planner_decision(planner, number);
    const vpw_tree_node *node = NULL;
    size_t listed = 0, deepest = 0;
    double sum = 0;
    for (size_t i = 1; (node = vpw_planner_tree_node(planner, number, i)); ++i) {
        assert_true(node->parent < i && node->same_as <= i);
        assert_true(!node->action != !vpw_planner_tree_node(planner, number, node->parent)->action);
        assert_true(!node->action || (isfinite(node->value) && node->visits > 0));
        assert_true(node->chance > 0 && node->chance < 1.0001);
        deepest = MAX(deepest, depth_of(planner, number, i));
        listed += node->parent == 0;
        sum += node->parent == 0 ? node->value * (double)node->visits * (1 + node->action[0]) : 0;
    }
    for (size_t i = 0; i < decision->root_count; ++i)
        sum -= decision->root_q[i] * (double)decision->root_visits[i] *
               (1 + decision->root_actions[i]);
    assert_int_equal(listed, decision->root_count);
    assert_near(sum, 0, 1e-6);
    return deepest;
}

static void every_solver_gives_its_root_and_the_same_answer(void **state)
{
    (void)state;
    const vpw_problem *problem = open_problem(NATIVE, "rock-sample", "");
    const vpw_belief *belief = make_belief(problem, "filter_particles=300");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        const char *solver = vpw_solver_name(i);
        const char *small =
            "queries=300 depth=3 state_width=5 action_width=13 leaf_rollouts=1 rollout_depth=3";
        if (strcmp(solver, "bomcp") == 0)
            continue;
        vpw_planner *plain = make_planner(problem, solver, NULL, small),
                    *copying = make_planner(problem, solver, NULL, small);
        vpw_planner_set_tree_depth(copying, 2);
        assert_true(plan_runs(plain, belief, 2)->value == plan_runs(copying, belief, 2)->value);
        assert_null(vpw_planner_tree_node(plain, 0, 0));
        assert_null(vpw_planner_tree_node(copying, 2, 0));
        for (size_t decision = 0; decision < 2; ++decision) {
            const size_t depth = check_shape(copying, decision);
            if (strcmp(solver, "auto") != 0)
                assert_int_equal(depth, strcmp(solver, "policy") == 0    ? 0
                                        : strcmp(solver, "cem-mpc") == 0 ? 1
                                                                         : 2);
        }
    }
}

// With four particles every outcome is copied, so the tree must obey Bellman's equation.
static void a_sparse_tree_adds_up(void **state)
{
    enum { LISTEN = 2 };
    const vpw_problem *tiger = open_problem(BACK_END(state), "classic-tiger", "");
    vpw_planner *planner =
        make_planner(tiger, "powss", NULL, "depth=3 state_width=4 leaf_rollouts=0");
    vpw_planner_set_tree_depth(planner, 9);
    plan_runs(planner, make_belief(tiger, "filter_particles=100"), 3);
    assert_int_equal(check_shape(planner, 2), 3);
    const vpw_tree_node *node = NULL, *child = NULL;
    for (size_t i = 0; (node = vpw_planner_tree_node(planner, 2, i)); ++i) {
        double best = -INFINITY, expected = 0;
        for (size_t k = i + 1; (child = vpw_planner_tree_node(planner, 2, k)); ++k) {
            best = child->parent == i ? fmax(best, child->value) : best;
            expected += child->parent == i ? child->chance * child->value : 0;
        }
        if (!node->action)
            assert_near(node->value, best, 1e-4);
        else if (node->action[0] == LISTEN)
            assert_near(node->value, -1 + 0.95 * expected, 1e-3);
    }
}

// Opening a door leads back to the start, and the second listen agrees with the first at 0.85² +
// 0.15².
static void assert_has_the_tigers_chances_and_cycles(const char *solver)
{
    const vpw_problem *tiger = open_problem(NATIVE, "classic-tiger", "");
    vpw_planner *planner = make_planner(tiger, solver, NULL, "queries=3000");
    vpw_planner_set_tree_depth(planner, 50);
    plan_runs(planner, make_belief(tiger, ""), 1);
    check_shape(planner, 0);
    size_t repeats = 0, agreements = 0;
    const vpw_tree_node *node = NULL;
    for (size_t i = 0; (node = vpw_planner_tree_node(planner, 0, i)); ++i) {
        repeats += node->same_as != i;
        agreements += depth_of(planner, 0, i) == 2 && fabs(node->chance - 0.745) < 0.05;
        if (node->same_as > 0)
            assert_true(node->value == vpw_planner_tree_node(planner, 0, node->same_as)->value);
    }
    assert_true(repeats >= 2 && agreements >= 2);
}

static void a_graph_has_its_chances_and_its_cycles(void **state)
{
    (void)state;
    assert_has_the_tigers_chances_and_cycles("belief-graph");
    assert_has_the_tigers_chances_and_cycles("auto");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(every_solver_gives_its_root_and_the_same_answer),
        ON_BOTH(a_sparse_tree_adds_up),
        ONCE(a_graph_has_its_chances_and_its_cycles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
