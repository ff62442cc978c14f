// The built-in problems, against values worked out by hand or in double precision.
#include "harness.h"

#define V(...) ((const float[]){__VA_ARGS__})

static Answer step(Batch *calls, const float *state, const float *action)
{
    return call_with_noise(calls, (Call){.functions = VPW_STEP, .state = state, .action = action},
                           NULL);
}

static double likelihood(Batch *calls, const float *state, const float *action,
                         const float *observation)
{
    return call_with_noise(calls, (Call){VPW_LIKELIHOOD, 0, state, action, observation}, NULL)
        .log_likelihood;
}

static const float *policy(Batch *calls, const float *state)
{
    return call_with_noise(calls, (Call){.functions = VPW_POLICY, .state = state}, NULL).action;
}

static bool is_legal(Batch *calls, const float *state, const float *action)
{
    return call_with_noise(calls, (Call){VPW_LEGAL, 0, state, action, NULL}, NULL).action[0] ==
           action[0];
}

static void assert_values(const float *values, const float *expected, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        assert_near(values[i], expected[i], 5e-6);
}

static void lqg_charges_the_final_state_and_has_exact_gains(void **state)
{
    Batch *calls = make_calls(open_problem(BACK_END(state), "lqg", ""));
    Answer answer = step(calls, V(-10, 10, 0), V(6, -6));
    assert_true(answer.reward == -272 && !answer.terminal);
    answer = step(calls, V(-4, 4, 1), V(2, -2));
    assert_true(answer.reward == -48 && answer.terminal);
    assert_values(policy(calls, V(-10, 10, 0)), V(6, -6), 2);
    assert_values(policy(calls, V(-4, 4, 1)), V(2, -2), 2);
    calls = make_calls(open_problem(BACK_END(state), "lqg", "horizon=3"));
    assert_values(policy(calls, V(-13, 13, 0)), V(8, -8), 2);
}

static void tiger_pays_and_listens(void **state)
{
    Batch *calls = make_calls(open_problem(BACK_END(state), "tiger", ""));
    const float rewards[] = {-10, 10, -1, -2};
    for (int move = 0; move < 4; ++move) {
        const Answer answer = step(calls, V(0, 0), V((float)move));
        assert_true(answer.reward == rewards[move] && answer.terminal == (move < 2));
    }
    assert_near(likelihood(calls, V(0, 0), V(3), V(0.2F)), log(1.7), 1e-6);
    assert_near(likelihood(calls, V(1, 0), V(3), V(0.2F)), log(0.3), 1e-6);
    assert_near(likelihood(calls, V(1, 0), V(2), V(0.2F)), 0, 1e-6);
}

static void vdp_tag_matches_its_worked_values(void **state)
{
    Batch *calls = make_calls(open_problem(BACK_END(state), "vdp-tag", ""));
    assert_values(step(calls, V(0, 0, 1, 1), V(0, 0)).state, V(0.5F, 0, 0.498743F, 1.195529F), 4);
    assert_values(step(calls, V(0, 0, -4, 3), V(0, 0)).state + 2, V(-2.454278F, 2.341770F), 2);
    const float *beams = V(1, 2.3F, 0, 4, -3, 1, 1, 6);
    assert_near(likelihood(calls, V(0.5F, 0.5F, 1.5F, 2.5F), V(0, 1), beams), -17.53935, 1e-4);
    assert_near(likelihood(calls, V(0.5F, 0.5F, 1.5F, 2.5F), V(0, 0), beams), -21.24709, 1e-4);
    assert_values(policy(calls, V(0, 2, 1, 1)),
                  V((float)(2 * M_PI + atan2(1.195529 - 2, 0.498743)), 0), 2);

    const Answer tag = step(calls, V(0.5F, 0.7F, 1, 1), V((float)M_PI_2, 1));
    assert_true(tag.terminal && tag.reward == 95);
    assert_true(step(calls, V(0, 0, 1, 1), V(0, 1)).reward == -6);
}

static void each_beam_includes_its_upper_edge(void **state)
{
    Batch *calls = make_calls(open_problem(BACK_END(state), "vdp-tag", ""));
    const float edges[8][2] = {{2, 2},   {0, 2},  {-2, 2}, {-2, 0},
                               {-2, -2}, {0, -2}, {2, -2}, {2, 0}};
    for (size_t beam = 0; beam < 8; ++beam) {
        const Call call = {VPW_OBSERVE, 0, V(0, 0, edges[beam][0], edges[beam][1]), V(0, 1), NULL};
        const float *readings = call_with_noise(calls, call, NULL).observation;
        for (size_t k = 0; k < 8; ++k)
            assert_near(readings[k], k == beam ? hypotf(edges[k][0], edges[k][1]) : 1, 1e-6);
    }
}

// In double precision, and with no margin.
static bool crosses(double along, double across, double new_along, double new_across)
{
    if (across == 0 || (new_across != 0 && (across < 0) == (new_across < 0)))
        return false;
    const double reach = fabs(along + (new_along - along) * across / (across - new_across));
    return reach >= 0.2 && reach <= 3;
}

// Walkers press on the barriers again and again, at random and at grazing angles.
static void an_agent_never_passes_through_a_barrier(void **state)
{
    enum { WALKERS = 1000, STEPS = 100 };
    Batch *calls = make_calls(open_problem(BACK_END(state), "vdp-tag", ""));
    float(*states)[4] = scratch(WALKERS, sizeof *states),
    (*actions)[2] = scratch(WALKERS, sizeof *actions);
    Random random = random_from(1);
    size_t stops = 0;
    for (size_t t = 0; t < STEPS; ++t) {
        assert_ok(calls_begin(calls, calls->engine, WALKERS, true, &error));
        for (size_t i = 0; i < WALKERS; ++i) {
            const double graze =
                ldexp(random_uniform(&random) - 0.5, -(int)random_below(&random, 24));
            if (random_below(&random, 2))
                actions[i][0] = (float)(i % 2 ? 2 * M_PI * random_uniform(&random)
                                              : M_PI_2 * (double)random_below(&random, 4) + graze);
            calls_add(calls, &(Call){VPW_STEP, 0, states[i], actions[i], NULL});
        }
        assert_ok(calls_run(calls, &error));
        for (size_t i = 0; i < WALKERS; ++i) {
            const float *to = calls_answer(calls, i).state, x = states[i][0], y = states[i][1];
            assert_false(crosses(x, y, to[0], to[1]) || crosses(y, x, to[1], to[0]));
            const bool stopped = hypotf(to[0] - x, to[1] - y) < 0.4999F;
            assert_true(!stopped || fminf(fabsf(to[0]), fabsf(to[1])) < 1e-3F);
            stops += stopped;
            const bool far = hypotf(to[0], to[1]) > 4;
            states[i][0] = far ? 0 : to[0];
            states[i][1] = far ? 0 : to[1];
        }
    }
    assert_true(stops > WALKERS * STEPS / 20);
}

static void the_lander_matches_its_worked_values(void **state)
{
    Batch *calls = make_calls(open_problem(BACK_END(state), "lander", ""));
    const Answer flying = step(calls, V(1, 20, 0.1F, -1, -8, 0.05F), V(2, 12, 0.5F));
    assert_values(flying.state, V(0.6F, 16.8F, 0.12F, -0.683197F, -6.744113F, 0.01F), 6);
    assert_near(flying.reward, -0.8, 1e-6);
    assert_false(flying.terminal);

    const Answer landed = step(calls, V(2, 1.5F, 0, 0, -3, 0), V(0, 9, 0));
    assert_near(landed.reward, 100 - 2 - 9, 1e-4);
    assert_true(landed.terminal);
    assert_true(step(calls, V(0, 1.5F, 0.4F, 0, -3, 0.5F), V(0, 9, 0)).reward == -1000);
    assert_true(step(calls, V(-15, 20, 0, 0, 0, 0), V(0, 9, 0)).terminal);
    assert_values(policy(calls, V(0, 20, 0, 30, -8, 0)), V(-5, 4, 0), 3);

    // One deviation off in each reading.
    const double density = likelihood(calls, V(0, 20, 0.1F, -1, 0, 0), V(0, 0, 0),
                                      V(20 / cosf(0.1F) + 1, 0.01F, -0.9F));
    assert_near(density, -1.5 - 1.5 * log(2 * M_PI) - log(0.001), 1e-4);
}

static void rollouts_of_the_exact_lqg_policy_have_the_closed_form_value(void **state)
{
    // -(1.6 E|x0|^2 + (1.5 + 1) * 2 sigma^2), for a policy that sees the state.
    double mean = 0;
    vpw_particles *particles = make_particles(open_problem(BACK_END(state), "lqg", ""), 200000);
    assert_ok(vpw_particles_rollout(particles, 10, NULL, &mean, &error));
    assert_near(mean, -(1.6 * 200.02 + 0.05), 0.05);
    assert_int_equal(vpw_particles_model_steps(particles), 400000);
}

static void light_dark_leaps_and_pays_only_at_the_origin(void **state)
{
    Batch *calls = make_calls(open_problem(BACK_END(state), "light-dark", ""));
    assert_values(step(calls, V(55, 0), V(4)).state, V(60, 0), 2);
    assert_values(step(calls, V(3, 0), V(0)).state, V(-7, 0), 2);
    assert_true(step(calls, V(0, 0), V(2)).reward == 100 &&
                step(calls, V(1, 0), V(2)).reward == -100);
    assert_near(likelihood(calls, V(6, 0), V(3), V(10)), -0.5 - log(4 * sqrt(2 * M_PI)), 1e-4);
    assert_true(policy(calls, V(6, 0))[0] == 0 && policy(calls, V(-5, 0))[0] == 3);

    calls = make_calls(open_problem(BACK_END(state), "light-dark-10", ""));
    const Answer stopped = step(calls, V(-0.9F, 0), V(1));
    assert_true(stopped.reward == 100 && stopped.terminal);
    assert_true(step(calls, V(1.1F, 0), V(1)).reward == -100);
    assert_values(step(calls, V(1.5F, 0), V(2)).state, V(2.5F, 0), 2);
}

static void rock_sample_pays_for_good_rocks_and_the_exit(void **state)
{
    enum { EAST = 2, WEST, SAMPLE, CHECK };
    Batch *calls = make_calls(open_problem(BACK_END(state), "rock-sample", ""));
    const float on_rock_1[10] = {0, 1, 0, 1}, at_the_exit[10] = {6, 0};
    const Answer sampled = step(calls, on_rock_1, V(SAMPLE));
    assert_true(sampled.reward == 10 && sampled.state[3] == 0);
    assert_true(is_legal(calls, on_rock_1, V(SAMPLE)) && is_legal(calls, at_the_exit, V(WEST)));
    assert_false(is_legal(calls, on_rock_1, V(WEST)) || is_legal(calls, at_the_exit, V(SAMPLE)));
    const Answer left = step(calls, at_the_exit, V(EAST));
    assert_true(left.reward == 10 && left.terminal);

    // Rock 0 is bad, and 4 away.
    assert_near(likelihood(calls, at_the_exit, V(CHECK), V(0)), log((1 + exp2(-4.0 / 20)) / 2),
                1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_ALL(lqg_charges_the_final_state_and_has_exact_gains),
        ON_ALL(tiger_pays_and_listens),
        ON_ALL(vdp_tag_matches_its_worked_values),
        ON_ALL(each_beam_includes_its_upper_edge),
        ON_ALL(an_agent_never_passes_through_a_barrier),
        ON_ALL(the_lander_matches_its_worked_values),
        ONCE(light_dark_leaps_and_pays_only_at_the_origin),
        ONCE(rock_sample_pays_for_good_rocks_and_the_exit),
        ON_BOTH(rollouts_of_the_exact_lqg_policy_have_the_closed_form_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
