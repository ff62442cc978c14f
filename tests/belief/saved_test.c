// Copying, saving, reading and sampling a belief.
#include "harness.h"

static void update(vpw_belief *belief, float reading)
{
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){reading, 10}, &error));
}

static char *save(vpw_belief *belief, size_t *size)
{
    assert_ok(vpw_belief_save(belief, NULL, size, &error));
    char *bytes = (char *)scratch(*size + 1, 1) + 1; // with no alignment
    assert_ok(vpw_belief_save(belief, bytes, size, &error));
    return bytes;
}

static void a_copy_and_a_restored_belief_go_on_exactly_as_the_original(void **state)
{
    const char *const filters[] = {"filter_particles=3001 resample_below=1",
                                   "filter_particles=3001 resample_below=0", "filter=kalman"};
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "horizon=9");
    for (size_t i = 0; i < COUNT_OF(filters); ++i) {
        vpw_belief *beliefs[3] = {make_belief(lqg, filters[i]), make_belief(lqg, filters[i])};
        assert_ok(vpw_belief_reset(beliefs[0], 7, &error));
        assert_ok(vpw_belief_set_steps_left(beliefs[0], 5, &error));
        update(beliefs[0], -9.9F);
        size_t size = 0;
        const char *bytes = save(beliefs[0], &size);
        assert_ok(vpw_belief_restore(beliefs[1], bytes, size, &error));
        assert_ok(vpw_belief_copy(beliefs[0], &beliefs[2], &error));
        for (size_t k = 0; k < COUNT_OF(beliefs); ++k) {
            update(beliefs[k], -10.1F);
            update(beliefs[k], -10);
        }
        bytes = save(beliefs[0], &size);
        assert_memory_equal(save(beliefs[1], &size), bytes, size);
        assert_memory_equal(save(beliefs[2], &size), bytes, size);
        assert_int_equal(vpw_belief_describe(beliefs[2])->steps_left, 2);
        vpw_belief_destroy(beliefs[2]);
    }
}

static void the_wrong_bytes_are_refused_and_change_nothing(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    vpw_belief *belief = make_belief(lqg, "filter_particles=10");
    size_t size = 0, other = 0;
    char *bytes = save(belief, &size);
    assert_fails(vpw_belief_save(belief, bytes, &(size_t){size - 1}, &error), VPW_ERROR_INPUT,
                 "room for");
    assert_fails(vpw_belief_restore(belief, "x,y\n", 4, &error), VPW_ERROR_INPUT, "not a belief");
    assert_fails(vpw_belief_restore(belief, bytes, size - 4, &error), VPW_ERROR_INPUT, "cut short");
    assert_fails(vpw_belief_restore(make_belief(lqg, "filter=kalman"), bytes, size, &error),
                 VPW_ERROR_INPUT, "filter=particle");
    const char *tiger =
        save(make_belief(open_problem(NATIVE, "tiger", ""), "filter_particles=10"), &other);
    assert_fails(vpw_belief_restore(belief, tiger, other, &error), VPW_ERROR_INPUT,
                 "not that of lqg");
    assert_memory_equal(save(belief, &size), bytes, size);
    bytes[8] = 2;
    assert_fails(vpw_belief_restore(belief, bytes, size, &error), VPW_ERROR_INPUT, "upgrade vpw");
}

// Both start from a point, and the step's deviation is 0.1.
static void a_few_particles_grow_back_with_their_weights(void **state)
{
    enum { COUNT = 5001 };
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), "lqg", ""), "filter_particles=5001");
    const vpw_belief_info *info = vpw_belief_describe(belief);
    assert_ok(
        vpw_belief_assign(belief, 2, (float[]){0, 0, 0, 100, 0, 0}, (double[]){3, 3e-9}, &error));
    float(*states)[3] = scratch(COUNT, sizeof *states);
    double *weights = scratch(COUNT, sizeof *weights), rare = 0;
    assert_ok(vpw_belief_read(belief, states[0], weights, &error));
    assert_near(weights[1], 1e-9, 1e-12);
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, NULL, &error));
    assert_int_equal(info->particles, COUNT);
    assert_near(info->covariance[4], 0.01, 0.001);
    assert_ok(vpw_belief_read(belief, states[0], weights, &error));
    for (size_t i = 0; i < COUNT; ++i)
        rare += states[i][0] > 50 ? weights[i] : 0;
    assert_near(rare, 1e-9, 1e-11);
}

static void samples_are_fresh_and_in_random_order(void **state)
{
    enum { COUNT = 400 };
    vpw_belief *belief = make_belief(open_problem(BACK_END(state), "classic-tiger", ""), "");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){0, 1}, NULL, &error));
    float drawn[2 * COUNT];
    double singles = 0, first_half = 0;
    assert_ok(vpw_belief_sample(belief, COUNT_OF(drawn), drawn, &error));
    for (size_t i = 0; i < COUNT; ++i) {
        first_half += drawn[i];
        assert_ok(vpw_belief_sample(belief, 1, drawn, &error));
        singles += drawn[0];
    }
    assert_near(singles / COUNT, 0.5, 0.08);
    assert_near(first_half / COUNT, 0.5, 0.08);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH(a_copy_and_a_restored_belief_go_on_exactly_as_the_original),
        ONCE(the_wrong_bytes_are_refused_and_change_nothing),
        ONCE(a_few_particles_grow_back_with_their_weights),
        ONCE(samples_are_fresh_and_in_random_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
