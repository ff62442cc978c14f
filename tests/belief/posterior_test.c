// The filter on hard cases: it has the exact posterior, or says why not.
#include "filters/cases.h"

#define SENSORS SOURCE_FOLDER "/benchmarks/filters/sensors.cl"
#define ODOMETRY SOURCE_FOLDER "/benchmarks/filters/odometry.cl"

static void every_case_has_its_exact_posterior(void **state)
{
    for (const FilterCase *filter_case = filter_cases; filter_case->name; ++filter_case) {
        const FilterScore score =
            score_filter(BACK_END(state), filter_case, "filter_particles=20000", 4);
        print_message("%s: %.3f, %.3f\n", filter_case->name, score.mean_error, score.deviation);
        assert_near(score.mean_error, 0, 0.15);
        assert_near(score.deviation, 1, 0.1);
        assert_int_equal(score.warnings, 0);
        if (filter_case->quantity == SIZE_OF_X || filter_case->quantity == RADIUS)
            assert_near(score.positive_x, 0.5, 0.05);
    }
}

static const vpw_belief_info *after_reading(const char *params, const char *settings, float x,
                                            float y)
{
    vpw_belief *belief = make_belief(open_problem(OPENCL, SENSORS, params), settings);
    assert_ok(vpw_belief_update(belief, (float[]){0}, (float[]){x, y}, &error));
    return vpw_belief_describe(belief);
}

static void a_constant_changes_nothing_even_in_stages(void **state)
{
    (void)state;
    const vpw_belief_info *plain = after_reading("", "filter_particles=20000", 3, 4);
    const char *const constants[] = {"offset=-5000", "offset=5000"};
    for (size_t i = 0; i < COUNT_OF(constants); ++i) {
        const vpw_belief_info *shifted =
            after_reading(constants[i], "filter_particles=20000", 3, 4);
        assert_true(plain->stages > 3 && !*shifted->warning);
        assert_near(shifted->mean[0], plain->mean[0], 1e-3);
        assert_near(shifted->covariance[0] / plain->covariance[0], 1, 0.1);
    }
}

static void a_sharp_reading_without_jitter_is_reported_and_not_trusted(void **state)
{
    (void)state;
    const vpw_belief_info *info = after_reading("", "filter_particles=20000 regularize=0", 3, 4);
    assert_int_equal(info->recovery, VPW_RECOVERY_TEMPERED);
    assert_contains(info->warning, "'//@ continuous'");
    assert_near(info->mean[0], 3, 3 * sqrt(info->covariance[0]));
}

static void an_outlier_only_nudges_the_belief(void **state)
{
    (void)state;
    const vpw_belief_info *info =
        after_reading("spread=1 sigma=1 offset=5000", "filter_particles=5000", 60, 0);
    assert_contains(info->warning, "far from any");
    assert_near(info->mean[0], 1, 0.5);
    assert_near(info->covariance[0], 1, 0.3);
}

// One particle in a thousand is of a mode far from the rest, which a small sample may well miss.
static void jitter_leaves_a_light_mode_where_it_is(void **state)
{
    (void)state;
    enum { COUNT = 10000 };
    float(*states)[3] = scratch(COUNT, sizeof *states);
    Random random = random_from(1);
    for (size_t i = 0; i < COUNT; ++i)
        states[i][0] = (i % 1000 ? 0 : 100.0F) + 0.1F * random_normal(&random);
    vpw_belief *belief = make_belief(open_problem(OPENCL, SENSORS, "sigma=1000"),
                                     "filter_particles=1 resample_below=1");
    assert_ok(vpw_belief_assign(belief, COUNT, states[0], NULL, &error));
    for (size_t step = 0; step < 10; ++step)
        assert_ok(vpw_belief_update(belief, (float[]){0}, (float[]){0, 0}, &error));
    assert_ok(vpw_belief_sample(belief, COUNT, states[0], &error));
    for (size_t i = 0; i < COUNT; ++i)
        assert_near(states[i][0], states[i][0] > 50 ? 100 : 0, 0.6);
}

// The headings are a tenth either side of pi, and one of them is given a turn too far.
static void an_angle_is_averaged_round_the_circle(void **state)
{
    const float states[] = {0, 0, (float)(M_PI - 0.1), 0, 0, (float)(3 * M_PI + 0.1)};
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), SENSORS, "task=3"), "filter_particles=1");
    assert_ok(vpw_belief_assign(belief, 2, states, (double[]){1, 3}, &error));
    assert_near(vpw_belief_describe(belief)->mean[2], 0.05 - M_PI, 1e-5);
    assert_near(vpw_belief_describe(belief)->covariance[8], 0.0075, 1e-5);
}

static void the_kalman_filter_knows_angles_and_exact_coordinates(void **state)
{
    (void)state;
    const char *compass =
        edited_model("benchmarks/filters/sensors.cl", "angle heading", "angle heading first");
    for (const FilterCase *filter_case = filter_cases; filter_case->name; ++filter_case) {
        FilterCase own = *filter_case;
        own.model = own.quantity == HEADING ? compass : own.model;
        if (own.quantity < HEADING && !own.loses_readings)
            continue;
        const FilterScore score = score_filter(OPENCL, &own, "filter=kalman", 2);
        assert_near(score.mean_error, 0, 0.06);
        assert_near(score.deviation, 1, 0.04);
    }
}

// Seeing its own slip, the robot undoes each at the next step, and loses 1 a step. Blind to it, it
// would lose 1 and then 2.
static void searches_see_what_is_read_exactly(void **state)
{
    (void)state;
    const char *path =
        edited_model("benchmarks/filters/odometry.cl", "interval -1 1\n//@ discount 0.9",
                     "interval -4 4\n//@ discount 1");
    const vpw_problem *problem = open_problem(OPENCL, path, "slip=1");
    vpw_belief *belief = make_belief(problem, "filter_particles=1000");
    assert_ok(vpw_belief_set_steps_left(belief, 2, &error));
    const char *const cases[][2] = {
        {"vowss", "state_width=200 action_width=60 width_decay=1"},
        {"pft-vpw", "queries=30000 node_particles=64 k_obs=4 alpha_obs=0.3 alpha_action=0.1"},
        {"belief-graph", "queries=8000 graph_observations=8 k_action=12 alpha_action=0"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const double value =
            plan_runs(make_planner(problem, cases[i][0], NULL, cases[i][1]), belief, 1)->value;
        print_message("%s: %.3f\n", cases[i][0], value);
        assert_near(value, -2, 0.5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(every_case_has_its_exact_posterior, OPENCL),
        ONCE(a_constant_changes_nothing_even_in_stages),
        ONCE(a_sharp_reading_without_jitter_is_reported_and_not_trusted),
        ONCE(an_outlier_only_nudges_the_belief),
        ONCE(jitter_leaves_a_light_mode_where_it_is),
        ON(an_angle_is_averaged_round_the_circle, OPENCL),
        ONCE(the_kalman_filter_knows_angles_and_exact_coordinates),
        ONCE(searches_see_what_is_read_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
