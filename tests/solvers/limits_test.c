// Limits on continuous actions, and states that have no legal action.
#include <stdio.h>

#include "harness.h"

#define LIMITS "tests/models/limits.cl"

// With `by_bounds` 0, it is a model that has no model_bounds at all.
static vpw_problem *open_limits(void **state, int task, int by_bounds)
{
    char params[64];
    snprintf(params, sizeof params, "task=%d by_bounds=%d", task, by_bounds);
    const char *path =
        edited_model(LIMITS, "model_bounds(", by_bounds ? "model_bounds(" : "unused(");
    return open_problem(BACK_END(state), path, params);
}

enum { RAMP, WALLS, CART };

// Ramping both at the limit earns 2 * (0.05 * 210 + 20) in 40 steps.
static void speeds_rise_at_their_limit(void **state)
{
    for (int by_bounds = 0; by_bounds < 2; ++by_bounds)
        assert_near(
            mean_return(open_limits(state, RAMP, by_bounds), NULL, "depth=15 queries=2000", 40, 1),
            60.5, 0.501);
    assert_near(mean_return(open_limits(state, RAMP, 1), "vomcpow", "depth=3 queries=2000", 40, 1),
                57, 4);
}

// The nearest that either wall can be is 0.2.
static void every_solver_stops_short_of_hidden_walls(void **state)
{
    for (int by_bounds = 0; by_bounds < 2; ++by_bounds) {
        const vpw_problem *problem = open_limits(state, WALLS, by_bounds);
        const vpw_belief *belief = make_belief(problem, "");
        for (size_t i = 0; vpw_solver_name(i); ++i) {
            if (!searches(vpw_solver_name(i)) || strcmp(vpw_solver_name(i), "bomcp") == 0)
                continue; // bomcp refuses noise that is not Gaussian
            const vpw_decision *decision =
                plan_runs(make_planner(problem, vpw_solver_name(i), NULL,
                                       "depth=1 queries=2000 action_width=2000"),
                          belief, 1);
            const bool refines = !text_find_in_list("powss,pomcpow", vpw_solver_name(i), NULL);
            assert_near(decision->action[0] + decision->action[1], 0.4, refines ? 0.1 : 0.4);
            assert_near(decision->value, decision->action[0] + decision->action[1], 0.002);
            assert_true(decision->illegal_share == 0 && !decision->fallback);
        }
    }
}

static void a_cart_brakes_while_it_still_can(void **state)
{
    const vpw_problem *problem = open_limits(state, CART, 0);
    const char *const solvers[] = {"auto", "pft-vpw", "vomcpow"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        vpw_planner *planner =
            make_planner(problem, solvers[i], NULL, "depth=15 queries=2000 node_particles=1");
        vpw_belief *belief = make_belief(problem, "filter_particles=16");
        float action[2];
        double furthest = 0;
        for (size_t step = 0; step < 30; ++step) {
            assert_ok(vpw_planner_plan(planner, belief, action, &error));
            assert_ok(vpw_belief_update(belief, action, NULL, &error));
            furthest = fmax(furthest, vpw_belief_describe(belief)->mean[0]);
        }
        assert_true(furthest <= 5.001 && furthest > (i == 0 ? 4.9 : 0.5));
    }
}

// The second cell would be worth 100.
static void no_search_walks_into_a_dead_end(void **state)
{
    const vpw_problem *problem = open_problem(
        BACK_END(state), SOURCE_FOLDER "/tests/models/rules.cl", "cell_value=100 stuck_cell=1");
    const vpw_belief *belief = make_belief(problem, "filter_particles=100");
    for (size_t i = 0; vpw_solver_name(i); ++i)
        if (searches(vpw_solver_name(i)))
            assert_near(
                plan_runs(make_planner(problem, vpw_solver_name(i), NULL, "depth=2 queries=600"),
                          belief, 1)
                    ->action[0],
                0, 0);
}

static void a_trajectory_keeps_the_limits_too(void **state)
{
    const vpw_problem *problem = open_limits(state, RAMP, 0);
    vpw_planner *planner = make_planner(problem, NULL, NULL, "depth=10 queries=4000");
    assert_ok(vpw_planner_set_trajectory_steps(planner, 8, &error));
    const vpw_decision *decision =
        plan_runs(planner, make_belief(problem, "filter_particles=16"), 1);
    assert_int_equal(decision->trajectory_steps, 8);
    for (size_t step = 0; step < 8; ++step) {
        assert_near(decision->trajectory_actions[2 * step], 0.045 * (double)(step + 1),
                    0.00501 * (double)(step + 1));
        assert_near(decision->trajectory_means[3 * step], decision->trajectory_actions[2 * step],
                    1e-4);
    }
}

static void an_earlier_format_keeps_the_new_names_for_helpers(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), edited_model(LIMITS, "format 3", "format 2"), "by_bounds=1");
    assert_contains(vpw_problem_describe(problem)->note, "model_bounds is taken for a helper");
    assert_near(mean_return(problem, NULL, "depth=1 queries=1000", 1, 1), 2, 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(speeds_rise_at_their_limit, OPENCL),
        ON(every_solver_stops_short_of_hidden_walls, OPENCL),
        ON(a_cart_brakes_while_it_still_can, OPENCL),
        ON(no_search_walks_into_a_dead_end, OPENCL),
        ON(a_trajectory_keeps_the_limits_too, OPENCL),
        ON(an_earlier_format_keeps_the_new_names_for_helpers, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
