// Beliefs that are contradicted, given partial readings or held to a range, against closed forms.
#include <stdio.h>

#include "harness.h"

#define WALK "tests/models/walk.cl"

static const char *const filters[] = {"filter_particles=20000", "filter=kalman"};

static vpw_belief *open_walk(void **state, const char *params, const char *settings)
{
    return make_belief(open_problem(BACK_END(state), SOURCE_FOLDER "/" WALK, params), settings);
}

static const vpw_belief_info *read_once(vpw_belief *belief, float x, float y)
{
    assert_ok(vpw_belief_update(belief, (float[]){0}, (float[]){x, y}, &error));
    return vpw_belief_describe(belief);
}

// Returns how many of the readings left it lost.
static size_t read_around(vpw_belief *belief, float x, size_t count, Random *random)
{
    size_t lost = 0;
    for (size_t i = 0; i < count; ++i)
        lost +=
            read_once(belief, x + 0.5F * random_normal(random), 0.5F * random_normal(random))->lost;
    return lost;
}

static void a_belief_that_is_carried_off_or_shoved_says_so_and_follows(void **state)
{
    const float places[] = {15, 2, 1.2F};
    for (size_t i = 0; i < COUNT_OF(filters) * COUNT_OF(places); ++i) {
        Random random = random_from(i);
        vpw_belief *belief = open_walk(state, "spread=10 drift=0.002", filters[i % 2]);
        const vpw_belief_info *info = vpw_belief_describe(belief);
        assert_int_equal(read_around(belief, 0, 300, &random), 0);
        assert_in_range(read_around(belief, places[i / 2], 40, &random), 1, 2);
        assert_near(info->mean[0], places[i / 2], 0.35);
        assert_near(info->mean[2], 340, 1e-3);
    }
}

// Its start is certain, so only the wider copies can find it.
static void a_shove_is_followed_beyond_the_initial_belief(void **state)
{
    Random random = random_from(0);
    vpw_belief *belief = open_walk(state, "spread=0 drift=0.01", filters[0]);
    read_around(belief, 0, 30, &random);
    read_around(belief, 3, 20, &random);
    assert_near(vpw_belief_describe(belief)->mean[0], 3, 0.4);
}

static void without_recovery_a_lost_belief_only_says_so(void **state)
{
    Random random = random_from(0);
    vpw_belief *belief =
        open_walk(state, "spread=10 drift=0.002", "filter_particles=20000 filter_recovery=0");
    read_around(belief, 0, 60, &random);
    assert_int_equal(read_around(belief, 15, 4, &random), 1);
    assert_contains(vpw_belief_describe(belief)->warning, "probably wrong");
    assert_near(vpw_belief_describe(belief)->mean[0], 0, 1);
}

static void a_few_outliers_are_reported_and_move_nothing(void **state)
{
    for (size_t i = 0; i < COUNT_OF(filters); ++i) {
        vpw_belief *belief = open_walk(state, "", filters[i]);
        for (size_t step = 0; step < 40; ++step) {
            const bool wild = step >= 20 && step % 10 < 2;
            const vpw_belief_info *info = read_once(belief, wild ? 130 : 0, 0);
            assert_false(info->lost);
            assert_int_equal(info->recovery != VPW_RECOVERY_NONE, wild);
            assert_int_equal(*info->warning != '\0', wild);
            assert_near(info->mean[0], 0, 0.15);
        }
    }
}

// With a prior variance of 1.01 and the sensor's of 0.25, the gain is 0.802.
static void assert_only_x_was_read(const vpw_belief_info *info)
{
    assert_near(info->mean[0], 0.802, 0.02);
    assert_near(info->covariance[0], 0.802 * 0.25, 0.01);
    assert_near(info->mean[1], 0, 0.04);
    assert_near(info->covariance[4], 1.01, 0.05);
    assert_string_equal(info->warning, "");
}

static void a_missing_reading_is_left_out(void **state)
{
    for (size_t i = 0; i < COUNT_OF(filters); ++i) {
        vpw_belief *belief = open_walk(state, "", filters[i]);
        assert_only_x_was_read(read_once(belief, 1, NAN));
        assert_near(read_once(belief, NAN, NAN)->covariance[0], 0.802 * 0.25 + 0.01, 0.01);
        assert_fails(vpw_belief_update(belief, (float[]){0}, (float[]){INFINITY, 0}, &error),
                     VPW_ERROR_INPUT, "NaN for a reading that is missing");
    }
}

static void a_reading_that_cannot_be_filled_in_must_be_declared_optional(void **state)
{
    const char *const cases[][2] = {{"glare=1", "depends on the state"},
                                    {"shared=0.9", "not independent"}};
    const char *declared = edited_model(WALK, "//@ action", "//@ optional seen_y\n//@ action");
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        vpw_belief *belief = open_walk(state, cases[i][0], filters[0]);
        assert_fails(vpw_belief_update(belief, (float[]){0}, (float[]){1, NAN}, &error),
                     VPW_ERROR_INPUT, cases[i][1]);
        assert_int_equal(vpw_belief_describe(belief)->updates, 0);
        assert_only_x_was_read(read_once(
            make_belief(open_problem(BACK_END(state), declared, cases[i][0]), filters[0]), 1, NAN));
        assert_only_x_was_read(read_once(open_walk(state, cases[i][0], filters[1]), 1, NAN));
    }
}

static void an_exact_reading_may_be_missing(void **state)
{
    const vpw_problem *problem =
        open_problem(BACK_END(state), SOURCE_FOLDER "/benchmarks/filters/odometry.cl", "wind=0.1");
    for (size_t i = 0; i < COUNT_OF(filters); ++i) {
        vpw_belief *blind = make_belief(problem, filters[i]),
                   *partial = make_belief(problem, filters[i]);
        assert_ok(vpw_belief_update(blind, (float[]){1}, NULL, &error));
        const vpw_belief_info *expected = vpw_belief_describe(blind);
        assert_ok(vpw_belief_update(partial, (float[]){1}, (float[]){NAN, 0}, &error));
        assert_near(vpw_belief_describe(partial)->mean[0], expected->mean[0], 0.1);
        assert_true(vpw_belief_describe(partial)->covariance[0] > expected->covariance[0] / 2);
    }
}

// After 400 readings of 0, x is the size of a Gaussian with a deviation of 0.025.
static void jitter_keeps_to_a_range(void **state)
{
    enum { COUNT = 20000 };
    vpw_belief *belief = open_walk(state, "least=0 drift=0", filters[0]);
    for (size_t step = 0; step < 400; ++step)
        read_once(belief, 0, 0);
    assert_near(vpw_belief_describe(belief)->mean[0], 0.025 * sqrt(2 / M_PI), 0.003);
    float(*states)[3] = scratch(COUNT, sizeof *states);
    assert_ok(vpw_belief_read(belief, states[0], NULL, &error));
    for (size_t i = 0; i < COUNT; ++i)
        assert_true(states[i][0] >= 0);
    assert_fails(vpw_belief_assign(belief, 1, (float[]){-1, 0, 0}, NULL, &error), VPW_ERROR_INPUT,
                 "range is from 0");
    assert_near(read_once(open_walk(state, "least=-0.1 drift=0", filters[1]), -1, 0)->mean[0], -0.1,
                1e-6);
}

// The actions are the rows of a Hadamard matrix in turn, so after each 16 readings the posterior's
// covariance is a multiple of the identity.
static void sixteen_constants_are_learnt(void **state)
{
    enum { SIZE = 16, READINGS = 10 * SIZE };
    char source[4096];
    Text text = text_in(source, sizeof source);
    text_add(&text,
             "//@ format 3\n//@ observation z\n//@ discount 1\n//@ normals initial=16 observe=1\n");
    for (int i = 0; i < SIZE; ++i)
        text_add(&text, "//@ state w%d\n//@ continuous w%d\n//@ action u%d interval -1 1\n", i, i,
                 i);
    text_add(
        &text,
        "real sum(const real *a, const real *s)\n"
        "{ real z = 0.0F; for (int i = 0; i < 16; ++i) z += a[i] * s[i]; return z; }\n"
        "void model_initial(const Params *p, const real *n, real *s)\n"
        "{ for (int i = 0; i < 16; ++i) s[i] = n[i]; }\n"
        "real model_step(const Params *p, const real *s, const real *a, const real *n, real *t)\n"
        "{ for (int i = 0; i < 16; ++i) t[i] = s[i]; return 0.0F; }\n"
        "void model_observe(const Params *p, const real *a, const real *s, const real *n, real "
        "*o)\n"
        "{ o[0] = sum(a, s) + 0.1F * n[0]; }\n"
        "real model_log_likelihood(const Params *p, const real *a, const real *s, const real *o)\n"
        "{ return -50.0F * vpw_square(o[0] - sum(a, s)); }");
    vpw_belief *belief =
        make_belief(open_problem_from_text(BACK_END(state), source), "filter_particles=30000");
    for (unsigned step = 0; step < READINGS; ++step) {
        float action[SIZE], reading = 0;
        for (unsigned i = 0; i < SIZE; ++i) {
            action[i] = __builtin_parity(i & step) ? -1 : 1;
            reading += action[i] * sinf((float)i);
        }
        assert_ok(vpw_belief_update(belief, action, &reading, &error));
    }
    const double deviation = 1 / sqrt(1 + 100 * READINGS);
    for (size_t i = 0; i < SIZE; ++i) {
        assert_near(vpw_belief_describe(belief)->mean[i], sin((double)i), deviation);
        assert_near(sqrt(vpw_belief_describe(belief)->covariance[i * SIZE + i]), deviation,
                    0.15 * deviation);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON(a_belief_that_is_carried_off_or_shoved_says_so_and_follows, OPENCL),
        ON(a_shove_is_followed_beyond_the_initial_belief, OPENCL),
        ON(without_recovery_a_lost_belief_only_says_so, OPENCL),
        ON(a_few_outliers_are_reported_and_move_nothing, OPENCL),
        ON_OPENCL_SHAPES(a_missing_reading_is_left_out),
        ON(a_reading_that_cannot_be_filled_in_must_be_declared_optional, OPENCL),
        ON(an_exact_reading_may_be_missing, OPENCL),
        ON_OPENCL_SHAPES(jitter_keeps_to_a_range),
        ON(sixteen_constants_are_learnt, OPENCL),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
