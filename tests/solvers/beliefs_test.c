// What a search's few particles must keep of a belief: rare states, exact readings, and doubt.
#include "harness.h"

enum { RUNS = 8 };

static double mean_value(vpw_planner *planner, const vpw_belief *belief)
{
    double sum = 0;
    plan_runs(planner, belief, RUNS);
    for (size_t run = 0; run < RUNS; ++run)
        sum += vpw_planner_decision(planner, run)->value;
    return sum / RUNS;
}

// Opening the left door pays 10, or with a chance of 1e-7 costs 1e9, and so is worth -90. Listening
// at a cost of 1 is right.
static void a_rare_state_keeps_its_weight(void **state)
{
    enum { OPEN_LEFT, LISTEN = 2 };
    const vpw_problem *problem = open_problem(
        BACK_END(state), edited_model("problems/classic-tiger.cl", "-100.0F", "-1e9F"), "");
    vpw_belief *belief = make_belief(problem, "filter_particles=10");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){0, 1}, (double[]){1e-7, 1 - 1e-7}, &error));
    const char *const solvers[] = {"auto", "belief-graph", "cem-mpc"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        const vpw_decision *decision =
            plan_runs(make_planner(problem, solvers[i], NULL, "depth=1 queries=500"), belief, 1);
        assert_near(decision->action[0], LISTEN, 0);
        assert_int_equal(decision->root_count, 3);
        for (size_t k = 0; k < decision->root_count; ++k)
            if (decision->root_actions[k] == OPEN_LEFT)
                assert_near(decision->root_q[k], -90, 0.1);
    }
}

// By dynamic programming on the belief, the start is worth -22.4, with a probe of size 1. The
// policy that follows the probe earns a little less, and with no learning it would earn under -100.
static void an_unknown_gain_is_probed(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/benchmarks/models/dual-control.cl", "");
    vpw_belief *belief = make_belief(problem, "");
    assert_ok(vpw_belief_set_steps_left(belief, 20, &error));
    vpw_planner *planner = make_planner(problem, NULL, NULL, "");
    assert_near(mean_value(planner, belief), -22.4 - 2, 2);
    double probes = 0;
    for (size_t run = 0; run < RUNS; ++run)
        probes += fabsf(vpw_planner_decision(planner, run)->action[0]);
    assert_near(probes / RUNS, 1.5, 0.8);
}

// Two steps from y = 4. The first is a probe, and the second leaves y's share of the doubt about
// the gain. Without learning, the return is -35.
static double best_return_of_two_steps(void)
{
    double best = -INFINITY;
    for (int tenths = 0; tenths < 50; ++tenths) {
        const double probe = tenths / 10.0;
        double cost = 16 + probe * probe + 2;
        for (int i = -500; i < 500; ++i) {
            const double moved = probe + (i + 0.5) / 100, gain = tanh(probe * moved);
            const double chance = exp(-pow(moved - probe, 2) / 2) / sqrt(2 * M_PI) / 100;
            cost += chance * (16 + moved * moved) * (1 - gain * gain);
        }
        best = fmax(best, -cost);
    }
    return best;
}

static void searches_of_sets_learn_from_an_exact_reading(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/benchmarks/models/dual-control.cl", "");
    vpw_belief *belief = make_belief(problem, "filter_particles=10");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){4, -1, 4, 1}, NULL, &error));
    assert_ok(vpw_belief_set_steps_left(belief, 2, &error));
    const char *const cases[][2] = {{"vowss", "state_width=128 action_width=30 width_decay=1"},
                                    {"pft-vpw", "queries=3000 node_particles=128"},
                                    {"belief-graph", "queries=2000"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const double value =
            mean_value(make_planner(problem, cases[i][0], NULL, cases[i][1]), belief);
        print_message("%s: %.3f\n", cases[i][0], value);
        assert_near(value, best_return_of_two_steps(), 3);
    }
}

// A search whose sets collapsed would value a look at 10. What is left of that shrinks as they
// grow.
static void a_sharp_reading_of_one_thing_does_not_reveal_another(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/tests/models/decoy.cl", "");
    const vpw_belief *belief = make_belief(problem, "");
    const char *const solvers[] = {"belief-graph", "cem-mpc"};
    const struct {
        const char *settings;
        double most;
    } sizes[] = {{"depth=2 queries=500", 6},
                 {"depth=2 queries=500 node_particles=1024 graph_particles=1024", 3}};
    for (size_t i = 0; i < COUNT_OF(solvers) * COUNT_OF(sizes); ++i) {
        const double value =
            mean_value(make_planner(problem, solvers[i / 2], NULL, sizes[i % 2].settings), belief);
        print_message("%s: %.3f\n", solvers[i / 2], value);
        assert_near(value, 0, sizes[i % 2].most);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(a_rare_state_keeps_its_weight, OPENCL),
        ON(an_unknown_gain_is_probed, OPENCL),
        ON(searches_of_sets_learn_from_an_exact_reading, OPENCL),
        ON(a_sharp_reading_of_one_thing_does_not_reveal_another, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
