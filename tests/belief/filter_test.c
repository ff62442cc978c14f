#include "harness.h"

// Runs a belief beside the exact Kalman filter of lqg, whose axes are independent.
static void follow_exact_filter(void **state, const char *settings, double tolerance)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "horizon=10");
    vpw_belief *belief = make_belief(lqg, settings);
    vpw_world *world = make_world(lqg);
    const vpw_belief_info *info = vpw_belief_describe(belief);
    const float action[] = {1, -0.5F};
    double mean[] = {-10, 10}, variance = 0.01;
    for (int t = 1; t <= 6; ++t) {
        assert_ok(vpw_world_step(world, action, &error));
        const float *observation = vpw_world_describe(world)->observation;
        assert_ok(vpw_belief_update(belief, action, observation, &error));
        const double gain = (variance + 0.01) / (variance + 0.02);
        variance = (1 - gain) * (variance + 0.01);
        for (size_t c = 0; c < 2; ++c) {
            mean[c] += action[c] + gain * (observation[c] - mean[c] - action[c]);
            assert_near(info->mean[c], mean[c], tolerance * sqrt(variance));
            assert_near(info->covariance[4 * c], variance, tolerance * variance);
        }
        assert_near(info->covariance[1], 0, tolerance * variance);
        assert_near(info->mean[2], t, 0);
        assert_int_equal(info->recovery, VPW_RECOVERY_NONE);
    }
}

static void particles_match_the_kalman_posterior(void **state)
{
    follow_exact_filter(state, "filter_particles=100003 regularize=0", 0.04);
    follow_exact_filter(state, "filter_particles=100003 regularize=0.5 resample_below=1", 0.04);
}

static void the_linearised_filter_is_exact_on_a_linear_model(void **state)
{
    follow_exact_filter(state, "filter=kalman", 1e-4);
}

static void the_two_filters_agree_on_the_lander(void **state)
{
    const vpw_problem *lander = open_problem(BACK_END(state), "lander", "");
    vpw_belief *beliefs[] = {make_belief(lander, "filter=kalman"), make_belief(lander, "")};
    vpw_world *world = make_world(lander);
    const float action[] = {1, 10, 0.2F};
    for (int t = 0; t < 4; ++t) {
        assert_ok(vpw_world_step(world, action, &error));
        for (size_t i = 0; i < 2; ++i)
            assert_ok(vpw_belief_update(beliefs[i], action, vpw_world_describe(world)->observation,
                                        &error));
    }
    const vpw_belief_info *gaussian = vpw_belief_describe(beliefs[0]),
                          *sampled = vpw_belief_describe(beliefs[1]);
    for (size_t c = 0; c < 6; ++c) {
        assert_near(sampled->mean[c], gaussian->mean[c], 0.3 * sqrt(gaussian->covariance[7 * c]));
        assert_near(sampled->covariance[7 * c] / gaussian->covariance[7 * c], 1, 0.25);
    }
}

static void the_kalman_filter_refuses_uniform_noise(void **state)
{
    (void)state;
    const vpw_problem *tiger = open_problem(NATIVE, "tiger", "");
    vpw_belief *belief = NULL;
    assert_fails(vpw_belief_create(tiger, make_options(tiger, NULL, NULL, "filter=kalman"), 1,
                                   &belief, &error),
                 VPW_ERROR_INPUT, "use the particle filter");
}

// Systematic resampling gives each particle its expected number of copies, rounded up or down.
static void resampling_is_systematic(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    vpw_particles *particles = make_particles(lqg, 1);
    Random random = random_from(1);
    const size_t counts[] = {1, 17, 1024, 5003, 5003};
    for (size_t round = 0; round < COUNT_OF(counts); ++round) {
        const size_t count = counts[round];
        float(*states)[3] = scratch(count, sizeof *states);
        double *weights = scratch(count, sizeof *weights), *copies = scratch(count, sizeof *copies),
               total = 0;
        for (size_t i = 0; i < count; ++i) {
            const bool empty =
                i > 0 && (random_below(&random, 3) == 0 || (round == 4 && i % 2500 > 3));
            states[i][0] = (float)i;
            total += weights[i] = empty ? 0 : pow(random_uniform(&random), 4);
        }
        assert_ok(vpw_particles_write(particles, count, states[0], weights, &error));
        assert_ok(vpw_particles_resample(particles, &error));
        assert_ok(vpw_particles_read(particles, states[0], NULL, &error));
        for (size_t i = 0; i < count; ++i)
            ++copies[(size_t)states[i][0]];
        for (size_t i = 0; i < count; ++i)
            assert_near(copies[i], (double)count * weights[i] / total, weights[i] > 0 ? 1.01 : 0);
    }
}

static void draws_do_not_fall_into_step_with_a_pattern(void **state)
{
    float states[1024][2] = {{0}}, drawn[256][2], right = 0;
    for (size_t i = 0; i < 1024; ++i)
        states[i][0] = (float)(i % 2);
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), "tiger", ""), "filter_particles=1");
    assert_ok(vpw_belief_assign(belief, 1024, states[0], NULL, &error));
    assert_ok(vpw_belief_sample(belief, 256, drawn[0], &error));
    for (size_t i = 0; i < 256; ++i)
        right += drawn[i][0];
    assert_near(right, 128, 32);
}

static void an_impossible_observation_is_left_out(void **state)
{
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), "tiger", ""), "filter_particles=5000");
    const vpw_belief_info *info = vpw_belief_describe(belief);
    const double before = info->mean[0];
    assert_ok(vpw_belief_update(belief, (float[]){3}, (float[]){7}, &error));
    assert_int_equal(info->recovery, VPW_RECOVERY_IGNORED);
    assert_near(info->mean[0], before, 1e-6);
    assert_ok(vpw_belief_update(belief, (float[]){3}, (float[]){0.9F}, &error));
    assert_int_equal(info->recovery, VPW_RECOVERY_NONE);
    assert_near(info->mean[0], 0.85, 0.02);
}

static void weights_that_all_underflow_are_tempered(void **state)
{
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), "lqg", "horizon=9"), "filter_particles=5000");
    const vpw_belief_info *info = vpw_belief_describe(belief);
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){-4, 10}, &error));
    assert_int_equal(info->recovery, VPW_RECOVERY_TEMPERED);
    assert_true(info->mean[0] > -9.97 && info->effective_size > 2000);
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){1e30F, 10}, &error));
    assert_true(info->recovery != VPW_RECOVERY_NONE && isfinite(info->mean[0]));
    assert_fails(vpw_belief_update(belief, (float[]){0, 0}, (float[]){INFINITY, 10}, &error),
                 VPW_ERROR_INPUT, "observation[0] (y1)");
    assert_fails(vpw_belief_update(belief, (float[]){11, 0}, (float[]){0, 0}, &error),
                 VPW_ERROR_INPUT, "from -10 to 10");
}

static void terminal_particles_lose_their_weight(void **state)
{
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), "lqg", ""), "filter_particles=1");
    const vpw_belief_info *info = vpw_belief_describe(belief);
    const float states[] = {1, 0, 0, 1, 0, 1, 5, 0, 2};
    assert_ok(vpw_belief_assign(belief, 3, states, (double[]){1, 3, 4}, &error));
    assert_near(info->terminal_share, 0.5, 1e-6);
    assert_near(info->mean[2], 0.75, 1e-6);

    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){1, 0}, &error));
    assert_near(info->terminal_share, 0.75, 1e-6);
    assert_near(info->mean[2], 1, 0);

    // Now every particle would end, yet the episode goes on.
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){1, 0}, &error));
    assert_int_equal(info->recovery, VPW_RECOVERY_HELD);
    assert_near(info->mean[2], 1, 0);
    assert_false(info->terminal);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_ALL(particles_match_the_kalman_posterior),
        ON_BOTH(the_linearised_filter_is_exact_on_a_linear_model),
        ON_BOTH(the_two_filters_agree_on_the_lander),
        ONCE(the_kalman_filter_refuses_uniform_noise),
        ON_ALL(resampling_is_systematic),
        ON_BOTH(draws_do_not_fall_into_step_with_a_pattern),
        ON_ALL(an_impossible_observation_is_left_out),
        ON_ALL(weights_that_all_underflow_are_tempered),
        ON_ALL(terminal_particles_lose_their_weight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
