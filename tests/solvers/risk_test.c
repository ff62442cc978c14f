// A bound on the risk, against a Gaussian's quantiles.
#include <stdio.h>

#include "harness.h"

#define CLIFF SOURCE_FOLDER "/benchmarks/models/cliff.cl"

static double tail(double deviations)
{
    return erfc(deviations / M_SQRT2) / 2;
}

static void a_step_takes_nearly_all_the_risk_that_it_may(void **state)
{
    const char *const variants[] = {"", "slip=0 edge_sigma=1"};
    enum { RUNS = 4 };
    for (size_t i = 0; i < 3 * COUNT_OF(variants); ++i) {
        const double bound = pow(0.1, (double)(1 + i % 3));
        char settings[64];
        snprintf(settings, sizeof settings, "depth=1 risk_bound=%g", bound);
        const vpw_problem *problem = open_problem(BACK_END(state), CLIFF, variants[i / 3]);
        vpw_planner *planner = make_planner(problem, NULL, NULL, settings);
        plan_runs(planner, make_belief(problem, ""), RUNS);
        double risk = 0, reported = 0;
        for (size_t run = 0; run < RUNS; ++run) {
            const vpw_decision *decision = vpw_planner_decision(planner, run);
            assert_true(decision->risk <= decision->risk_allowed);
            assert_near(decision->risk_allowed, bound, 1e-9);
            risk += tail(5 - decision->action[0]) / RUNS;
            reported += decision->risk / RUNS;
        }
        assert_near(risk, 0.85 * bound, 0.25 * bound); // the runs share one belief's error
        assert_near(reported, risk, 0.25 * bound);
    }
}

// Returns the sum of the aims, and the exact risk that they took.
static double walk(const vpw_problem *problem, const char *settings, size_t steps, double *risk,
                   double *furthest)
{
    vpw_planner *planner = make_planner(problem, NULL, NULL, settings);
    vpw_belief *belief = make_belief(problem, "filter_particles=20000");
    assert_ok(vpw_belief_set_steps_left(belief, steps, &error));
    double total = 0;
    for (size_t step = 0; step < steps; ++step) {
        float aim = 0;
        assert_ok(vpw_planner_plan(planner, belief, &aim, &error));
        assert_ok(vpw_planner_plan(planner, belief, &aim, &error)); // which must cost no more risk
        assert_ok(vpw_belief_update(belief, &aim, NULL, &error));
        *risk += (1 - *risk) * tail(5 - aim);
        *furthest = fmax(*furthest, aim);
        total += aim;
    }
    return total;
}

// Six steps with a risk of 1.74% each keep 2.11 deviations from the edge. A planner that gave each
// of its plans the whole bound would take 23%.
static void an_episode_shares_its_bound_among_its_steps(void **state)
{
    const char *const depths[] = {"risk_bound=0.1 queries=40000",
                                  "risk_bound=0.1 queries=40000 depth=2"};
    for (size_t i = 0; i < COUNT_OF(depths); ++i) {
        double risk = 0, furthest = 0;
        assert_near(walk(open_problem(BACK_END(state), CLIFF, ""), depths[i], 6, &risk, &furthest),
                    6 * (5 - 2.11), 0.4);
        assert_near(risk, 0.095, 0.01);
    }
}

// The walker may stay 1.28 deviations from a hidden edge, since that risks nothing more.
static void a_risk_that_was_taken_is_not_paid_again(void **state)
{
    double unwanted = 0, furthest = 0;
    const vpw_problem *problem = open_problem(BACK_END(state), CLIFF, "slip=0 edge_sigma=1");
    assert_near(walk(problem, "risk_bound=0.1 queries=40000", 4, &unwanted, &furthest),
                4 * (5 - 1.28), 0.6);
    assert_near(tail(5 - furthest), 0.09, 0.015);
}

static void with_no_safe_plan_the_least_risky_is_taken(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CLIFF, "slip=4");
    const vpw_decision *decision =
        plan_runs(make_planner(problem, NULL, NULL, "depth=1"), make_belief(problem, ""), 1);
    assert_near(decision->action[0], 0, 0.05);
    assert_near(decision->risk, tail(5.0 / 4), 0.01);
}

static void too_few_samples_do_not_claim_the_bound(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CLIFF, "");
    const vpw_decision *decision =
        plan_runs(make_planner(problem, NULL, NULL, "depth=1 risk_bound=1e-4 queries=400"),
                  make_belief(problem, ""), 1);
    assert_true(decision->risk > decision->risk_allowed);
}

// The cart has no noise, so one particle tells whether it passes 0.5.
static void with_no_uncertainty_a_plan_goes_to_the_edge(void **state)
{
    const char *path = edited_model("tests/models/limits.cl", "mask model_terminal",
                                    "mask model_safe(const Params *p, const real *s) { return s[0] "
                                    "<= 0.5F; }\nmask model_terminal");
    const vpw_problem *problem = open_problem(BACK_END(state), path, "task=2");
    vpw_planner *planner = make_planner(problem, NULL, NULL, "depth=6 risk_bound=0 queries=8000");
    assert_ok(vpw_planner_set_trajectory_steps(planner, 6, &error));
    const vpw_decision *decision = plan_runs(planner, make_belief(problem, ""), 1);
    assert_near(decision->trajectory_means[15], 0.49, 0.0101);
    assert_true(decision->risk == 0);
}

static void other_solvers_refuse_unless_the_bound_is_lifted(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CLIFF, "");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        vpw_planner *planner = NULL;
        if (!text_find_in_list("auto,cem-mpc", vpw_solver_name(i), NULL))
            assert_fails(vpw_planner_create(problem,
                                            make_options(problem, vpw_solver_name(i), NULL, ""), 0,
                                            &planner, &error),
                         VPW_ERROR_INPUT, "cannot bound the risk");
    }
    const vpw_decision *decision =
        plan_runs(make_planner(problem, NULL, NULL, "depth=1 risk_bound=1 queries=2000"),
                  make_belief(problem, ""), 1);
    assert_true(decision->action[0] > 9.9 && isnan(decision->risk));
}

static void a_world_says_when_it_is_unsafe(void **state)
{
    vpw_world *world = make_world(open_problem(BACK_END(state), CLIFF, "slip=0"));
    assert_ok(vpw_world_step(world, (float[]){6}, &error));
    assert_true(vpw_world_describe(world)->unsafe && !vpw_world_describe(world)->terminal);
    assert_ok(vpw_world_set_state(world, (float[]){6, 7}, &error));
    assert_true(!vpw_world_describe(world)->unsafe && vpw_world_describe(world)->steps == 1);
    assert_fails(vpw_world_set_state(world, (float[]){NAN, 7}, &error), VPW_ERROR_INPUT, "x = nan");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(a_step_takes_nearly_all_the_risk_that_it_may, OPENCL),
        ON(an_episode_shares_its_bound_among_its_steps, OPENCL),
        ON(a_risk_that_was_taken_is_not_paid_again, OPENCL),
        ON(with_no_safe_plan_the_least_risky_is_taken, OPENCL),
        ON_OPENCL_SHAPES(too_few_samples_do_not_claim_the_bound),
        ON(with_no_uncertainty_a_plan_goes_to_the_edge, OPENCL),
        ON(other_solvers_refuse_unless_the_bound_is_lifted, OPENCL),
        ON(a_world_says_when_it_is_unsafe, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
