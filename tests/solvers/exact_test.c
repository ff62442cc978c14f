// Every solver that takes discrete models, against dynamic programming on small tables.
#include "harness.h"

enum { SIZE = 3, RUNS = 6 };

// The tables of models/tabular.cl.
typedef struct {
    double start[SIZE], transition[SIZE][SIZE][SIZE], sensor[SIZE][SIZE], reward[SIZE][SIZE];
} Tables;

// What an agent's later actions may depend on.
typedef enum { OBSERVATIONS, STATES, NOTHING, POLICY_AT_MEAN } Feedback;

#define DISCOUNT 0.95

static double exact_v(const Tables *tables, const double *belief, size_t depth, Feedback feedback);

// Beliefs are left unnormalised, so that each value carries the chance of getting there.
static double exact_q(const Tables *tables, const double *belief, size_t a, size_t depth,
                      Feedback feedback)
{
    double q = 0, next[SIZE] = {0};
    for (size_t s = 0; s < SIZE; ++s) {
        q += belief[s] * tables->reward[a][s];
        for (size_t to = 0; to < SIZE; ++to)
            next[to] += belief[s] * tables->transition[a][s][to];
    }
    const size_t branches = feedback == STATES ? SIZE : feedback == NOTHING ? 1 : 2;
    for (size_t branch = 0; branch < branches; ++branch) {
        double child[SIZE];
        for (size_t s = 0; s < SIZE; ++s) {
            const double observed = branch ? tables->sensor[a][s] : 1 - tables->sensor[a][s];
            child[s] = next[s] * (feedback == STATES    ? s == branch
                                  : feedback == NOTHING ? 1
                                                        : observed);
        }
        q += DISCOUNT * exact_v(tables, child, depth - 1, feedback);
    }
    return q;
}

static double exact_v(const Tables *tables, const double *belief, size_t depth, Feedback feedback)
{
    const double total = belief[0] + belief[1] + belief[2];
    if (depth == 0 || total == 0)
        return 0;
    if (feedback == POLICY_AT_MEAN)
        return exact_q(tables, belief, (size_t)lround((belief[1] + 2 * belief[2]) / total), depth,
                       feedback);
    double best = -INFINITY;
    for (size_t a = 0; a < SIZE; ++a)
        best = fmax(best, exact_q(tables, belief, a, depth, feedback));
    return best;
}

static void set_table(vpw_problem *problem, const char *name, const void *numbers, size_t count)
{
    char list[1024];
    Text text = text_in(list, sizeof list);
    for (size_t i = 0; i < count; ++i)
        text_add(&text, "%s%.6f", i ? "," : "", ((const double *)numbers)[i]);
    assert_ok(vpw_problem_set(problem, name, list, &error));
}

static vpw_problem *open_tables(const Tables *tables)
{
    vpw_problem *problem = open_problem(OPENCL, SOURCE_FOLDER "/tests/models/tabular.cl", "");
    set_table(problem, "start", tables->start, SIZE);
    set_table(problem, "transition", tables->transition, SIZE * SIZE * SIZE);
    set_table(problem, "sensor", tables->sensor, SIZE * SIZE);
    set_table(problem, "reward", tables->reward, SIZE * SIZE);
    return problem;
}

// States mostly persist, each action pays best in its own state, and a step may end the episode.
static Tables random_tables(uint64_t seed)
{
    Random random = random_from(key_child(seed, 0));
    Tables tables = {.start = {0.4, 0.25, 0.35}};
    for (size_t a = 0; a < SIZE; ++a) {
        for (size_t s = 0; s < SIZE; ++s) {
            tables.transition[a][s][s] = 0.55 + 0.25 * random_uniform(&random);
            tables.transition[a][s][random_below(&random, SIZE)] += 0.15;
            tables.sensor[a][s] =
                (s + (a == 1)) % 3 == 0 ? 0.05 : 0.6 + 0.35 * random_uniform(&random);
            tables.reward[a][s] = (a == s ? 6 : 0) + 2 * random_uniform(&random);
        }
    }
    return tables;
}

static double mean_value(const vpw_problem *problem, const char *solver, const char *settings,
                         size_t runs)
{
    vpw_planner *planner = make_planner(problem, solver, NULL, settings);
    double sum = 0;
    plan_runs(planner, make_belief(problem, ""), runs);
    for (size_t run = 0; run < runs; ++run)
        sum += vpw_planner_decision(planner, run)->value;
    return sum / (double)runs;
}

static void values_match_dynamic_programming(void **state)
{
    const struct {
        const char *solver, *settings;
        Feedback feedback;
        double tolerance;
    } cases[] = {{"auto", "depth=3", OBSERVATIONS, 0.02},
                 {"belief-graph", "depth=3", OBSERVATIONS, 0.12},
                 {"pft-vpw", "depth=3 node_particles=256", OBSERVATIONS, 0.25},
                 {"vomcpow", "depth=3 queries=20000", OBSERVATIONS, 0.25},
                 {"pomcpow", "depth=3 queries=20000", OBSERVATIONS, 0.25},
                 {"vowss", "depth=3 leaf_rollouts=0 state_width=128", OBSERVATIONS, 0.4},
                 {"powss", "depth=3 leaf_rollouts=0 state_width=128", OBSERVATIONS, 0.4},
                 {"voss", "depth=3 leaf_rollouts=0 state_width=64", STATES, 0.5},
                 {"cem-mpc", "depth=3 rollouts=state", NOTHING, 0.12}};
    for (uint64_t seed = 0; seed < 3; ++seed) {
        const Tables tables = random_tables(seed);
        const vpw_problem *problem = open_tables(&tables);
        assert_true(exact_v(&tables, tables.start, 3, OBSERVATIONS) >
                    exact_v(&tables, tables.start, 3, NOTHING) + 0.5);
        for (size_t i = 0; i < COUNT_OF(cases); ++i) {
            const double value = mean_value(problem, cases[i].solver, cases[i].settings, RUNS);
            const double exact = exact_v(&tables, tables.start, 3, cases[i].feedback);
            print_message("%s: %.3f, exactly %.3f\n", cases[i].solver, value, exact);
            assert_near(value, exact, cases[i].tolerance);
        }
        release_all(state);
    }
}

// Action a leads to state a. Only the way through state 1 to state 2 pays, and first it costs.
static void every_search_is_exact_without_noise(void **state)
{
    (void)state;
    Tables tables = {.start = {1}, .reward = {{1, 0, 9}, {-2, -9, -9}, {-9, -1, -9}}};
    for (size_t a = 0; a < SIZE; ++a)
        for (size_t s = 0; s < SIZE; ++s)
            tables.transition[a][s][a] = 1;
    const vpw_problem *problem = open_tables(&tables);
    const double exact = -2 - DISCOUNT + 9 * DISCOUNT * DISCOUNT;
    assert_near(exact_v(&tables, tables.start, 3, OBSERVATIONS), exact, 1e-12);
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        const char *solver = vpw_solver_name(i);
        if (strcmp(solver, "policy") != 0 && strcmp(solver, "bomcp") != 0)
            assert_near(mean_value(problem, solver,
                                   "depth=3 leaf_rollouts=0 state_width=2 queries=50000", 1),
                        exact, 0.02);
    }
}

// One query takes the policy's action, and then rolls out.
static void rollouts_on_the_belief_earn_what_the_policy_does_there(void **state)
{
    (void)state;
    const Tables tables = random_tables(1);
    const vpw_problem *problem = open_tables(&tables);
    const double exact = exact_v(&tables, tables.start, 5, POLICY_AT_MEAN);
    assert_near(mean_value(problem, "pft-vpw",
                           "depth=5 queries=1 node_particles=1024 leaf_rollouts=8", 400),
                exact, 0.15);
    assert_true(mean_value(problem, "pft-vpw", "depth=5 queries=1 rollouts=state", 100) >
                exact + 2);
}

enum { LISTEN = 2 };

// Opening either door ends the episode. The policy opens the tiger's.
static Tables tiger_tables(double left, double loss, double listening)
{
    return (Tables){.start = {left, 1 - left},
                    .transition = {[LISTEN] = {{1, 0}, {0, 1}}},
                    .sensor = {[LISTEN] = {0.15, 0.85}},
                    .reward = {{-loss, 10}, {10, -loss}, {-listening, -listening}}};
}

// Counting the observation twice would give about 7.
static void a_repeated_observation_counts_once(void **state)
{
    (void)state;
    const Tables tables = tiger_tables(0.5, 10, 2);
    const vpw_problem *problem = open_tables(&tables);
    const char *const solvers[] = {"pomcpow", "vomcpow"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        vpw_planner *planner =
            make_planner(problem, solvers[i], "paper", "queries=20000 depth=2 ucb_c=10 k_obs=10");
        const vpw_decision *decision = plan_runs(planner, make_belief(problem, ""), 1);
        assert_near(decision->action[0], LISTEN, 0);
        assert_near(decision->value, 4.65, 0.35);
    }
}

// By dynamic programming over the count of hints, at depth 20.
static void one_bad_rollout_does_not_starve_listening(void **state)
{
    const double cases[][2] = {{0.5, 3.77}, {0.85, 5.02}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const Tables tables = tiger_tables(cases[i][0], 100, 1);
        const vpw_problem *problem = open_tables(&tables);
        const vpw_belief *belief = make_belief(problem, "");
        vpw_planner *usual = make_planner(problem, NULL, NULL, "depth=20");
        vpw_planner *tree = make_planner(problem, "pft-vpw", NULL, "depth=20 node_particles=256");
        plan_runs(usual, belief, RUNS);
        plan_runs(tree, belief, RUNS);
        for (size_t run = 0; run < RUNS; ++run) {
            assert_near(vpw_planner_decision(usual, run)->value, cases[i][1], 0.15);
            assert_near(vpw_planner_decision(usual, run)->action[0], LISTEN, 0);
            if (cases[i][0] == 0.5)
                assert_near(vpw_planner_decision(tree, run)->action[0], LISTEN, 0);
        }
        release_all(state);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(values_match_dynamic_programming, OPENCL),
        ON(every_search_is_exact_without_noise, OPENCL),
        ON(rollouts_on_the_belief_earn_what_the_policy_does_there, OPENCL),
        ON(a_repeated_observation_counts_once, OPENCL),
        ON(one_bad_rollout_does_not_starve_listening, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
