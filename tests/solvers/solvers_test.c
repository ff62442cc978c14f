// Each solver against closed forms and published values.
#include "harness.h"

enum { WAIT = 2, LISTEN = 3 };

static double mean_q(vpw_planner *planner, const vpw_belief *belief, size_t runs, float action)
{
    double sum = 0;
    plan_runs(planner, belief, runs);
    for (size_t run = 0; run < runs; ++run) {
        const vpw_decision *decision = vpw_planner_decision(planner, run);
        assert_int_equal(decision->root_count, 4);
        for (size_t i = 0; i < 4; ++i)
            sum += decision->root_actions[i] == action ? decision->root_q[i] : 0;
    }
    return sum / (double)runs;
}

static void weights_make_powss_listen(void **state)
{
    const vpw_problem *tiger = open_problem(BACK_END(state), "tiger", "");
    vpw_planner *planner = make_planner(tiger, "powss", NULL, "state_width=64");
    const vpw_belief *belief = make_belief(tiger, "");
    assert_near(mean_q(planner, belief, 20, LISTEN), 4.65, 0.1);
    assert_near(mean_q(planner, belief, 20, WAIT), 3.4175, 0.1);
}

static void voss_assumes_that_it_will_see_the_tiger(void **state)
{
    const vpw_problem *tiger = open_problem(BACK_END(state), "tiger", "");
    vpw_planner *planner = make_planner(tiger, "voss", NULL, "state_width=8");
    const vpw_belief *belief = make_belief(tiger, "");
    assert_near(mean_q(planner, belief, 1, LISTEN), 7.5, 1e-5);
    assert_near(mean_q(planner, belief, 1, WAIT), 8.5, 1e-5);
}

static void the_trees_listen_too(void **state)
{
    const vpw_problem *tiger = open_problem(BACK_END(state), "tiger", "");
    const vpw_belief *belief = make_belief(tiger, "");
    const char *const solvers[] = {"pft-vpw", "pomcpow"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        vpw_planner *planner = make_planner(tiger, solvers[i], NULL,
                                            "queries=20000 node_particles=256 ucb_c=10 depth=2");
        assert_near(mean_q(planner, belief, 4, LISTEN), 4.65, 0.5);
        assert_near(vpw_planner_decision(planner, 0)->action[0], LISTEN, 0);
    }
}

static double mean_distance(const vpw_problem *lqg, vpw_planner *planner, size_t runs, double x,
                            double y)
{
    double sum = 0;
    plan_runs(planner, make_belief(lqg, ""), runs);
    for (size_t run = 0; run < runs; ++run) {
        const vpw_decision *decision = vpw_planner_decision(planner, run);
        assert_false(decision->fallback);
        sum += hypot(decision->action[0] - x, decision->action[1] - y);
    }
    return sum / (double)runs;
}

// Of three runs. A narrowing VOO now and then closes in on the wrong place.
static double median_distance(const vpw_problem *lqg, vpw_planner *planner, double x, double y)
{
    double d[3];
    plan_runs(planner, make_belief(lqg, ""), COUNT_OF(d));
    for (size_t run = 0; run < COUNT_OF(d); ++run) {
        const float *action = vpw_planner_decision(planner, run)->action;
        d[run] = hypot(action[0] - x, action[1] - y);
    }
    return fmax(fmin(d[0], d[1]), fmin(fmax(d[0], d[1]), d[2]));
}

// The tolerances are about four standard errors. benchmarks/ has the long runs.
static void the_paper_preset_has_the_published_distances(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "rollout_gain=0.618034");
    vpw_planner *narrow =
        make_planner(lqg, "vowss", "paper", "state_width=1 action_width=100 voo_sigma=0.5");
    assert_near(mean_distance(lqg, narrow, 200, 6, -6), 1.012, 0.15);
    assert_near(mean_distance(lqg, make_planner(lqg, "vomcpow", "paper", ""), 100, 6, -6), 0.330,
                0.07);
    assert_near(mean_distance(lqg, make_planner(lqg, "pomcpow", "paper", ""), 100, 6, -6), 0.412,
                0.09);
}

// With three steps to go the gain is 8/13. The policy's is 0.3, which is 2.3 away.
static void every_search_finds_the_regulator(void **state)
{
    const char *const cases[][2] = {
        {"vowss", "state_width=1 action_width=120 width_decay=0.9 omega=0.2 voo_shrink=1.5"},
        {"voot", "action_width=100 omega=0.2 voo_shrink=1.5"},
        {"voss", "state_width=1 action_width=120 width_decay=0.9 omega=0.2 voo_shrink=1.5"},
        {"vomcpow", "queries=3000"},
        {"pft-vpw", "queries=3000"},
        {"belief-graph", "queries=3000"},
        {"cem-mpc", "queries=5000"},
        {"auto", "queries=5000"}};
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg",
                                          "horizon=3 x0=6.5,-3.25 max_control=5 rollout_gain=0.3");
    // On OpenCL the three sparse trees would be a million tiny launches.
    for (size_t i = BACK_END(state) == NATIVE ? 0 : 3; i < COUNT_OF(cases); ++i) {
        const double distance =
            median_distance(lqg, make_planner(lqg, cases[i][0], NULL, cases[i][1]), -4, 2);
        print_message("%s: %.3f\n", cases[i][0], distance);
        assert_near(distance, 0, 0.5);
    }
}

static void bomcp_improves_on_a_poor_policy(void **state)
{
    if (!HAS_NLOPT)
        skip();
    // The policy alone is 1.4 away.
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "rollout_gain=0.5");
    assert_near(mean_distance(lqg, make_planner(lqg, "bomcp", NULL, "queries=300"), 5, 6, -6), 0,
                0.7);
}

static void the_papers_tree_has_its_size(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    vpw_planner *planner = make_planner(lqg, "vowss", "paper", "");
    assert_near(plan_runs(planner, make_belief(lqg, ""), 1)->value, -320.11, 3);
    assert_int_equal(vpw_planner_describe(planner)->model_steps, 200 * 10 + 200 * 10 * 80 * 10);
}

// One step from the origin with no move costs the squares of the start and of the end: 2 * 3
// sigma^2. Two such actions have the same cost only if they share their noise.
static void leaves_meet_noise_of_the_right_size(void **state)
{
    const vpw_problem *lqg =
        open_problem(BACK_END(state), "lqg", "x0=0,0 sigma=1 horizon=1 max_control=0.001");
    const vpw_belief *belief = make_belief(lqg, "");
    for (size_t common = 0; common < 2; ++common) {
        const vpw_decision *decision = plan_runs(
            make_planner(lqg, "vowss", common ? NULL : "paper", "state_width=9001 action_width=2"),
            belief, 1);
        assert_near(decision->root_q[0], -6, 0.2);
        assert_int_equal(fabs(decision->root_q[0] - decision->root_q[1]) < 3e-4, common);
    }
}

// A free walk in the plane has a mean square of 2 (t + 1) after t steps, so 70 of them cost
// 71 * 72.
static void leaf_rollouts_meet_fresh_noise_at_each_step(void **state)
{
    const vpw_problem *lqg =
        open_problem(BACK_END(state), "lqg", "x0=0,0 sigma=1 horizon=70 max_control=0.001");
    const vpw_decision *decision = plan_runs(
        make_planner(lqg, "vowss", NULL, "depth=1 state_width=501 leaf_rollouts=4 action_width=2"),
        make_belief(lqg, ""), 1);
    assert_near(decision->root_q[0], -71 * 72, 400);
    assert_near(decision->root_q[0], decision->root_q[1], 0.1);
}

static void widening_follows_its_law(void **state)
{
    (void)state;
    // The last of 1000 queries sees N = 999, and widens while there are at most 3 * 999^0.25 =
    // 16.9.
    const vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    vpw_planner *planner = make_planner(lqg, "pomcpow", "paper", "k_action=3 alpha_action=0.25");
    const vpw_decision *decision = plan_runs(planner, make_belief(lqg, ""), 1);
    assert_int_equal(decision->root_count, 17);
    assert_near(decision->root_actions[0], 6, 0.01);
    uint64_t visits = 0;
    for (size_t i = 0; i < decision->root_count; ++i)
        visits += decision->root_visits[i];
    assert_int_equal(visits, 1000);
}

static void the_best_action_gets_its_twin(void **state)
{
    (void)state;
    const vpw_problem *tag = open_problem(NATIVE, "vdp-tag", "");
    vpw_planner *planner = make_planner(tag, "pft-vpw", NULL, "queries=2 wave=1 k_action=5");
    const float *actions =
        plan_runs(planner, make_belief(tag, "filter_particles=100"), 1)->root_actions;
    assert_true(actions[0] == actions[2] && actions[1] == 0 && actions[3] == 1);
}

static void an_endless_tree_is_refused_with_its_size(void **state)
{
    (void)state;
    const vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    vpw_planner *planner = NULL;
    // 200 * 80 * 32 * 12 * 5 * 2 actions, times 10^20 particles, times 1.11 for the levels above.
    assert_fails(
        vpw_planner_create(lqg, make_options(lqg, "vowss", NULL, "depth=20"), 1, &planner, &error),
        VPW_ERROR_INPUT, "about 7.4e+26 model steps");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH(weights_make_powss_listen),
        ON_BOTH(voss_assumes_that_it_will_see_the_tiger),
        ON_BOTH(the_trees_listen_too),
        ON_BOTH(the_paper_preset_has_the_published_distances),
        ON_BOTH(every_search_finds_the_regulator),
        ON_BOTH(bomcp_improves_on_a_poor_policy),
        ON_BOTH(the_papers_tree_has_its_size),
        ON_BOTH(leaves_meet_noise_of_the_right_size),
        ON_BOTH(leaf_rollouts_meet_fresh_noise_at_each_step),
        ONCE(widening_follows_its_law),
        ONCE(the_best_action_gets_its_twin),
        ONCE(an_endless_tree_is_refused_with_its_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
