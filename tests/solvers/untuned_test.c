// The default search on the textbook problems, none of which has a setting of its own.
#include "harness.h"

static const vpw_decision *plan_by_default(const vpw_problem *problem, const vpw_belief *belief)
{
    return plan_runs(make_planner(problem, NULL, NULL, ""), belief, 1);
}

// The values are those of the optimal policy, from value iteration over the lead of one side.
static void the_tigers_door_is_opened_at_a_lead_of_two(void **state)
{
    enum { OPEN_RIGHT = 1, LISTEN = 2 };
    const double values[] = {19.371, 21.444, 25.081};
    const vpw_problem *tiger = open_problem(BACK_END(state), "classic-tiger", "");
    vpw_belief *belief = make_belief(tiger, "");
    for (size_t lead = 0; lead < COUNT_OF(values); ++lead) {
        const vpw_decision *decision = plan_by_default(tiger, belief);
        assert_near(decision->action[0], lead < 2 ? LISTEN : OPEN_RIGHT, 0);
        assert_near(decision->value, values[lead], 0.5);
        assert_ok(vpw_belief_update(belief, (float[]){LISTEN}, (float[]){0}, &error));
    }
}

// A graph that went on sampling to the end would be left with leaves that it never searched.
static void the_graph_settles_before_its_budget_ends(void **state)
{
    enum { RUNS = 8 };
    const vpw_problem *tiger = open_problem(BACK_END(state), "classic-tiger", "");
    vpw_planner *planner = make_planner(tiger, "belief-graph", NULL, "queries=2000");
    plan_runs(planner, make_belief(tiger, ""), RUNS);
    for (size_t run = 0; run < RUNS; ++run)
        assert_near(vpw_planner_decision(planner, run)->value, 19.371, 0.15);
}

// Rollouts that see the state value this belief at over 50. The best known return is about 17,
// and a filter of 32 particles that is kept from collapsing earns about half of that.
static void the_light_is_worth_the_walk(void **state)
{
    enum { UP = 2 };
    const vpw_problem *problem = open_problem(BACK_END(state), "light-dark-10", "");
    const vpw_belief *belief = make_belief(problem, "");
    const char *const solvers[] = {NULL, "cem-mpc"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        const vpw_decision *decision =
            plan_runs(make_planner(problem, solvers[i], NULL, ""), belief, 1);
        assert_near(decision->action[0], UP, 0);
        assert_near(decision->value, 12, 5);
    }
}

// With five steps to go the gain is 55/89.
static void eight_coordinates_are_regulated(void **state)
{
    const double start[] = {-10, 10, -5, 5, -8, 8, -2, 2};
    const vpw_problem *problem = open_problem(BACK_END(state), "lqg-8", "");
    const vpw_decision *decision =
        plan_runs(make_planner(problem, NULL, NULL, "queries=40000"), make_belief(problem, ""), 1);
    assert_near(decision->value, -625.5, 2);
    for (size_t c = 0; c < COUNT_OF(start); ++c)
        assert_near(decision->action[c], -55.0 / 89 * start[c], 0.4);
}

// One rock is left, under the rover and as likely good as bad. A check from here is exact, and then
// it is one step to the exit, after sampling or not.
static void a_doubtful_rock_is_checked(void **state)
{
    enum { CHECK_ROCK_3 = 8 };
    const vpw_problem *problem = open_problem(BACK_END(state), "rock-sample", "");
    vpw_belief *belief = make_belief(problem, "");
    const float states[2][10] = {{6, 3}, {6, 3, 0, 0, 0, 1}};
    assert_ok(vpw_belief_assign(belief, 2, states[0], NULL, &error));
    const vpw_decision *decision = plan_by_default(problem, belief);
    assert_near(decision->action[0], CHECK_ROCK_3, 0);
    assert_near(decision->value, 0.95 * (0.5 * (10 + 0.95 * 10) + 0.5 * 10), 0.02);
}

// The agent is at 8 or 9, and the light at 10. A step right tells which, and then it is one leap
// and at most one step to 0.
static void light_dark_is_solved_near_the_light(void **state)
{
    enum { STEP_RIGHT = 3 };
    const vpw_problem *problem = open_problem(BACK_END(state), "light-dark", "");
    vpw_belief *belief = make_belief(problem, "");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){8, 0, 9, 0}, NULL, &error));
    const vpw_decision *decision = plan_by_default(problem, belief);
    const double from_10 = -1 + 0.95 * 100, from_9 = -1 + 0.95 * from_10;
    assert_near(decision->action[0], STEP_RIGHT, 0);
    assert_near(decision->value, -1 + 0.95 * (from_9 + from_10) / 2, 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH(the_tigers_door_is_opened_at_a_lead_of_two),
        ONCE(the_graph_settles_before_its_budget_ends),
        ONCE(the_light_is_worth_the_walk),
        ONCE(eight_coordinates_are_regulated),
        ONCE(a_doubtful_rock_is_checked),
        ONCE(light_dark_is_solved_near_the_light),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
