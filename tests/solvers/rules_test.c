// Legal actions and leaf values, in every solver, against values worked out by hand.
#include "harness.h"

#define RULES SOURCE_FOLDER "/tests/models/rules.cl"

enum { WAIT, WALK, TAKE };

static void assert_every_search_walks(const vpw_problem *problem, const vpw_belief *belief,
                                      const char *settings, double value)
{
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        if (!searches(vpw_solver_name(i)))
            continue;
        const vpw_decision *decision =
            plan_runs(make_planner(problem, vpw_solver_name(i), NULL, settings), belief, 1);
        print_message("%s: %.3f\n", vpw_solver_name(i), decision->value);
        assert_near(decision->action[0], WALK, 0);
        assert_near(decision->value, value, 0.03 * value);
        for (size_t k = 0; k < decision->root_count; ++k)
            assert_true(decision->root_actions[k] != TAKE);
    }
}

// A search that broke the rule at its second step would wait, for 1 + 0.9 * 10. No value follows
// the episode's end.
static void no_search_counts_on_an_illegal_action(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), RULES, "cell_value=100");
    vpw_belief *belief = make_belief(problem, "filter_particles=100");
    assert_ok(vpw_belief_set_steps_left(belief, 2, &error));
    assert_every_search_walks(problem, belief, "depth=2 queries=600 value_after=5", 0.9 * 10);
}

static void every_search_values_its_leaves_by_the_model(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), RULES, "cell_value=100");
    const vpw_belief *belief = make_belief(problem, "filter_particles=100");
    assert_every_search_walks(problem, belief, "depth=1 queries=200", 0.9 * 100);
    assert_every_search_walks(problem, belief, "depth=2 queries=600", 0.81 * 200);
}

// After the walk, the policy takes the prize twice.
static void a_rollout_may_come_before_the_value(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), RULES, "cell_value=100");
    const vpw_decision *decision =
        plan_runs(make_planner(problem, "vowss", NULL, "depth=1 value_after=2"),
                  make_belief(problem, "filter_particles=100"), 1);
    assert_near(decision->root_q[1], 9 + 8.1 + 72.9, 1e-3);
}

static void one_light_particle_makes_an_action_illegal(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), RULES, "");
    vpw_belief *belief = make_belief(problem, "filter_particles=1");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){1, 0}, (double[]){1, 1e-7}, &error));
    const char *const solvers[] = {"auto", "vomcpow", "policy"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        const vpw_decision *decision =
            plan_runs(make_planner(problem, solvers[i], NULL, "queries=100 depth=1"), belief, 1);
        assert_near(decision->action[0], WAIT, 0);
        assert_true(decision->illegal_share == 0);
    }
}

static void without_a_legal_action_the_least_illegal_is_reported(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), RULES, "stuck_cell=5");
    vpw_belief *belief = make_belief(problem, "filter_particles=1");
    assert_ok(vpw_belief_assign(belief, 3, (float[]){1, 0, 5}, (double[]){2, 1, 1}, &error));
    const vpw_decision *decision = plan_runs(make_planner(problem, "policy", NULL, ""), belief, 1);
    assert_true(decision->action[0] != TAKE);
    assert_near(decision->illegal_share, 0.25, 0.01);
    assert_fails(vpw_belief_assign(belief, 1, (float[]){0.5F}, NULL, &error), VPW_ERROR_INPUT,
                 "whole number");
}

// The cost is convex, so within a disc the best action is on its edge, towards (6, -6).
static void a_continuous_search_ends_at_the_edge_of_what_is_legal(void **state)
{
    const char *path =
        edited_model("problems/lqg.cl", "// The Riccati",
                     "mask model_legal(const Params *p, const real *s, const real *u)\n{ return "
                     "s[T] > 0.0F || squared_length(u) <= p->rollout_gain; }\n//");
    const char *const discs[] = {"rollout_gain=2", "rollout_gain=1e-9"};
    for (size_t i = 0; i < COUNT_OF(discs); ++i) {
        const vpw_problem *problem = open_problem(BACK_END(state), path, discs[i]);
        const float *action = plan_runs(make_planner(problem, "cem-mpc", NULL, "queries=8000"),
                                        make_belief(problem, "filter_particles=100"), 1)
                                  ->action;
        assert_true(action[0] * action[0] + action[1] * action[1] <= (i ? 1e-9F : 2));
        assert_near(action[0] - action[1], i ? 0 : 2, 0.1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(no_search_counts_on_an_illegal_action, OPENCL),
        ON(every_search_values_its_leaves_by_the_model, OPENCL),
        ON(a_rollout_may_come_before_the_value, OPENCL),
        ON(one_light_particle_makes_an_action_illegal, OPENCL),
        ON(without_a_legal_action_the_least_illegal_is_reported, OPENCL),
        ON(a_continuous_search_ends_at_the_edge_of_what_is_legal, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
