#include "harness.h"
#include "search/voo.h"

static const ActionSpace spaces[] = {
    {1, {VPW_ACTION_INTERVAL}, {-1}, {1}},
    {2, {VPW_ACTION_INTERVAL, VPW_ACTION_INTERVAL}, {-10, 0}, {10, 1}},
    {3, {VPW_ACTION_INTERVAL, VPW_ACTION_INTERVAL, VPW_ACTION_INTERVAL}, {-5, 0, -1}, {5, 15, 1}},
    {2, {VPW_ACTION_ANGLE, VPW_ACTION_CHOICE}, {0, 0}, {FULL_TURN, 1}},
    {3, {VPW_ACTION_CHOICE, VPW_ACTION_INTERVAL, VPW_ACTION_ANGLE}, {0, 2, 0}, {2, 3, FULL_TURN}}};

static const char *const names[] = {"a", "b", "c"};

static void distances_wrap_and_never_cross_choices(void **state)
{
    (void)state;
    assert_near(
        voo_squared_distance(&spaces[3], (float[]){0.1F, 1}, (float[]){FULL_TURN - 0.2F, 1}), 0.09,
        1e-6);
    assert_true(isinf(voo_squared_distance(&spaces[3], (float[]){1, 0}, (float[]){1, 1})));
    assert_near(voo_squared_distance(&spaces[1], (float[]){-3, 0}, (float[]){0, 1}), 10, 0);
}

static void draws_lie_in_the_best_cell(void **state)
{
    (void)state;
    enum { SITES = 23 };
    Random random = random_from(1);
    for (size_t trial = 0; trial < 1000; ++trial) {
        const ActionSpace *space = &spaces[trial % COUNT_OF(spaces)];
        const Settings settings = {
            .voo_tries = 1000000, .voo_sampling = trial % 2, .voo_shrink = (double)(trial % 3)};
        const Voo voo = voo_from(space, &settings, true);
        float coordinates[3 * SITES], actions[SITES][3], drawn[3];
        const Sites sites = {coordinates, SITES, SITES};
        for (size_t i = 0; i < SITES; ++i) {
            action_draw(space, &random, actions[i]);
            sites_set(&sites, space->size, i, actions[i]);
        }
        const size_t best = random_below(&random, SITES);
        voo_draw_near(&voo, &sites, best, &random, drawn);
        assert_ok(action_validate(space, names, drawn, &error));
        const float to_best = voo_squared_distance(space, drawn, actions[best]);
        for (size_t i = 0; i < SITES; ++i)
            assert_true(isfinite(to_best) &&
                        to_best <= voo_squared_distance(space, drawn, actions[i]));
    }
}

// The mean distance of a draw from the first of some sites on [-1, 1].
static double mean_distance(Settings settings, double sigma, const Sites *sites)
{
    enum { DRAWS = 20000 };
    settings.voo_sigma = (SettingVECTOR){1, {sigma}};
    const Voo voo = voo_from(&spaces[0], &settings, true);
    Random random = random_from(1);
    double sum = 0;
    for (size_t i = 0; i < DRAWS; ++i) {
        float drawn = 0;
        voo_draw_near(&voo, sites, 0, &random, &drawn);
        sum += fabsf(drawn - sites->coordinates[0]);
    }
    return sum / DRAWS;
}

static void proposals_have_their_distributions(void **state)
{
    (void)state;
    // At a bound, redrawing gives a half-normal; clipping would halve the mean.
    const Sites at_bound = {(float[]){1, -1}, 2, 2},
                hemmed_in = {(float[]){0, -1e-6F, 1e-6F}, 3, 3};
    assert_near(mean_distance((Settings){.voo_tries = 20}, 0.1, &at_bound), 0.1 * sqrt(2 / M_PI),
                0.002);
    const Settings uniform = {.voo_tries = 1000, .voo_sampling = SAMPLING_UNIFORM};
    assert_near(mean_distance(uniform, 0, &at_bound), 0.5, 0.01);

    // With no room in the cell, the nearest of n uniform draws is 1 / (n + 1) away.
    assert_near(
        mean_distance((Settings){.voo_tries = 19, .voo_sampling = SAMPLING_UNIFORM}, 0, &hemmed_in),
        0.05, 0.002);
    const Settings lenient = {
        .voo_tries = 1000, .voo_sampling = SAMPLING_UNIFORM, .voo_radius = 0.2};
    assert_near(mean_distance(lenient, 0, &hemmed_in), 0.1, 0.003);
}

static void omega_is_the_chance_of_exploring(void **state)
{
    (void)state;
    const Settings settings = {.omega = 0.3};
    const Voo voo = voo_from(&spaces[0], &settings, true),
              plain = voo_from(&spaces[0], &settings, false);
    Random random = random_from(1);
    double explored = 0;
    for (size_t i = 0; i < 10000; ++i) {
        explored += voo_explores(&voo, 2, &random);
        assert_true(voo_explores(&voo, 1, &random) && voo_explores(&plain, 2, &random));
    }
    assert_near(explored, 3000, 200);
}

static void a_coin_flipped_ahead_foretells_the_draw(void **state)
{
    (void)state;
    enum { DRAWS = 10000 };
    const Settings settings = {.omega = 0.3, .voo_tries = 20, .voo_sigma = {1, {1e-6}}};
    const Voo voo = voo_from(&spaces[4], &settings, true);
    const Sites sites = {(float[]){0, 1, 2.5F, 2.5F, 1, 1}, 2, 2};
    Random random = random_from(1);
    double explored = 0, sums[3] = {0};
    for (size_t i = 0; i < DRAWS; ++i) {
        Random ahead = random;
        const bool explores = voo_explores(&voo, sites.count, &ahead);
        float action[3] = {0};
        voo_draw(&voo, &sites, 0, &random, action);
        assert_ok(action_validate(voo.space, names, action, &error));
        assert_int_equal(voo_squared_distance(voo.space, action, (float[]){0, 2.5F, 1}) > 1e-9,
                         explores);
        explored += explores;
        for (size_t c = 0; c < 3; ++c)
            sums[c] += explores ? action[c] : 0;
    }
    assert_near(sums[0] / explored, 1, 0.06);
    assert_near(sums[1] / explored, 2.5, 0.02);
    assert_near(sums[2] / explored, M_PI, 0.14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(distances_wrap_and_never_cross_choices),  ONCE(draws_lie_in_the_best_cell),
        ONCE(proposals_have_their_distributions),      ONCE(omega_is_the_chance_of_exploring),
        ONCE(a_coin_flipped_ahead_foretells_the_draw),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
