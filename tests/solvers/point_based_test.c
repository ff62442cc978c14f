// auto on models that are small enough to tabulate. exact_test.c has its values on random tables.
#include "harness.h"

#define CORRIDOR SOURCE_FOLDER "/benchmarks/models/slippery-corridor.cl"

enum { OPEN_RIGHT = 1, LISTEN = 2 };

// By value iteration over the lead of one side.
#define TIGER_VALUE 19.371

// Where the state is seen, the base vectors are already the optimal Q-values.
static void a_model_with_a_seen_state_needs_no_trials(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CORRIDOR, "");
    const vpw_decision *decision =
        plan_runs(make_planner(problem, NULL, NULL, "queries=1"), make_belief(problem, ""), 1);
    assert_near(decision->value, 32.2, 0.06);
}

// Opening a door leads back to the first belief.
static double value_after_rounds(const char *settings)
{
    const vpw_problem *tiger = open_problem(NATIVE, "classic-tiger", "");
    vpw_planner *planner = make_planner(tiger, NULL, NULL, settings);
    vpw_belief *belief = make_belief(tiger, "filter_particles=10000");
    for (size_t round = 0; round < 100; ++round) {
        plan_runs(planner, belief, 1);
        assert_ok(vpw_belief_update(belief, (float[]){OPEN_RIGHT}, (float[]){0}, &error));
    }
    return plan_runs(planner, belief, 1)->value;
}

static void what_is_learned_is_kept(void **state)
{
    (void)state;
    assert_near(value_after_rounds("queries=30"), TIGER_VALUE, 0.1);
    assert_true(value_after_rounds("queries=30 warm_start=0") < 10);
}

// With a perfect ear, it listens once and opens, for ever.
static void a_change_of_the_problem_is_tabulated_anew(void **state)
{
    vpw_problem *tiger = open_problem(BACK_END(state), "classic-tiger", "");
    vpw_planner *planner = make_planner(tiger, NULL, NULL, "queries=3000");
    vpw_belief *belief = make_belief(tiger, "");
    assert_near(plan_runs(planner, belief, 1)->value, TIGER_VALUE, 0.02);
    assert_ok(vpw_belief_update(belief, (float[]){OPEN_RIGHT}, (float[]){0}, &error));
    assert_ok(vpw_problem_change(tiger, "accuracy", "1", &error));
    assert_near(plan_runs(planner, belief, 1)->value, (-1 + 0.95 * 10) / (1 - 0.95 * 0.95), 0.02);
}

// No episode gets to a row above the top. One move leads back onto the grid, and four to the goal.
static void a_state_that_no_start_leads_to_is_searched(void **state)
{
    const vpw_problem *problem = open_problem(BACK_END(state), CORRIDOR, "slip=0");
    vpw_belief *belief = make_belief(problem, "");
    assert_ok(vpw_belief_assign(belief, 1, (float[]){9, 7}, NULL, &error));
    const vpw_decision *decision = plan_runs(make_planner(problem, NULL, NULL, ""), belief, 1);
    assert_near(decision->value, 100 * pow(0.95, 4) - (1 - pow(0.95, 4)) / 0.05, 1e-3);
}

// With three steps left it listens twice, and opens if the two agree.
static void the_last_steps_have_values_of_their_own(void **state)
{
    const vpw_problem *tiger = open_problem(BACK_END(state), "classic-tiger", "");
    vpw_belief *belief = make_belief(tiger, "");
    assert_ok(vpw_belief_set_steps_left(belief, 3, &error));
    const vpw_decision *decision =
        plan_runs(make_planner(tiger, NULL, NULL, "queries=500"), belief, 1);
    const double last = 10 * 0.85 * 0.85 - 100 * 0.15 * 0.15 - 2 * 0.85 * 0.15;
    assert_near(decision->action[0], LISTEN, 0);
    assert_near(decision->value, -1 - 0.95 + 0.95 * 0.95 * last, 0.01);
}

// One look alone is worth nothing, so no trial that follows the best action would take it.
static void trials_stray_to_what_pays_only_later(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/tests/models/parity.cl", "");
    const vpw_decision *decision = plan_runs(
        make_planner(problem, NULL, NULL, "queries=2000 depth=5"), make_belief(problem, ""), 1);
    assert_near(decision->value, 9, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(trials_stray_to_what_pays_only_later, OPENCL),
        ON(a_model_with_a_seen_state_needs_no_trials, OPENCL),
        ONCE(what_is_learned_is_kept),
        ON_BOTH(a_change_of_the_problem_is_tabulated_anew),
        ON(a_state_that_no_start_leads_to_is_searched, OPENCL),
        ONCE(the_last_steps_have_values_of_their_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
