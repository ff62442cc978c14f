#include <Random123/threefry.h>
#include <stdio.h>

#include "core/normal_pool.h"
#include "core/normals.h"
#include "harness.h"

// A model whose step encrypts its state, taken as 16-bit halves, and which observes raw noise.
static const char probe[] =
    "//@ format 1\n//@ state a b c d e f g h\n//@ observation z\n//@ action u angle\n//@ discount "
    "1\n"
    "//@ normals initial=5\n//@ uniforms initial=3\n"
    "void model_initial(const Params *p, const real *n, real *s) { for (int i = 0; i < 8; ++i) "
    "s[i] = n[i]; }\n"
    "real model_step(const Params *p, const real *s, const real *a, const real *n, real *t) {\n"
    "    VpwBits w[4];\n"
    "    for (int i = 0; i < 4; ++i) w[i] = VPW_WIDE(convert_uint)(s[2 * i]) << 16 | "
    "VPW_WIDE(convert_uint)(s[2 * i + 1]);\n"
    "    vpw_threefry(w, 1, w + 2, w + 3);\n"
    "    for (int i = 0; i < 8; ++i) t[i] = vpw_to_real(w[i / 2] >> (i % 2 ? 0 : 16) & 0xFFFFU);\n"
    "    return 0;\n}\n"
    "mask model_terminal(const Params *p, const real *s) { return 0; }\n"
    "void model_observe(const Params *p, const real *a, const real *s, const real *n, real *o) { "
    "o[0] = 0; }\n"
    "real model_log_likelihood(const Params *p, const real *a, const real *s, const real *o) { "
    "return 0; }\n";

enum { DRAWS = 200000 };

static vpw_problem *open_probe(void **state)
{
    return open_problem(BACK_END(state), temporary_file(probe, strlen(probe)), "");
}

// words: the key, then the counter, which is replaced.
static void encrypt(Batch *calls, uint32_t *words)
{
    float halves[8];
    for (size_t i = 0; i < 8; ++i)
        halves[i] = (float)(words[i / 2] >> (i % 2 ? 0 : 16) & 0xFFFFU);
    const float *result =
        call_with_noise(calls, (Call){.functions = VPW_STEP, .state = halves}, NULL).state;
    for (size_t i = 2; i < 4; ++i)
        words[i] = (uint32_t)result[2 * i] << 16 | (uint32_t)result[2 * i + 1];
}

// The first three inputs are those of Random123's known-answer tests.
static void threefry_gives_the_answers_of_random123(void **state)
{
    uint32_t inputs[100][4] = {
        {0, 0, 0, 0}, {~0U, ~0U, ~0U, ~0U}, {0x13198A2E, 0x03707344, 0x243F6A88, 0x85A308D3}};
    Batch *calls = make_calls(open_probe(state));
    Random random = random_from(1);
    for (size_t i = 0; i < COUNT_OF(inputs); ++i) {
        uint32_t *words = inputs[i];
        for (size_t w = 0; i >= 3 && w < 4; ++w)
            words[w] = (uint32_t)random_bits(&random);
        const threefry2x32_ctr_t expected =
            threefry2x32_R(13, (threefry2x32_ctr_t){{words[2], words[3]}},
                           (threefry2x32_key_t){{words[0], words[1]}});
        encrypt(calls, words);
        assert_int_equal(words[2], expected.v[0]);
        assert_int_equal(words[3], expected.v[1]);
    }
    assert_int_equal(inputs[0][2], 0x9D1C5EC6);
    assert_int_equal(inputs[0][3], 0x8BD50731);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// Kolmogorov and Smirnov's test, at a level of about one in ten thousand, and a count of the tails.
static void assert_distributed(const float *values, size_t stride, bool normal)
{
    double *shares = scratch(DRAWS, sizeof *shares), widest = 0, tails = 0;
    for (size_t i = 0; i < DRAWS; ++i) {
        shares[i] = normal ? erfc(-values[i * stride] / M_SQRT2) / 2 : values[i * stride];
        tails += shares[i] < 0.001 || shares[i] > 0.999;
    }
    qsort(shares, DRAWS, sizeof *shares, ascending);
    for (size_t i = 0; i < DRAWS; ++i)
        widest = fmax(widest, fabs(shares[i] - ((double)i + 0.5) / DRAWS));
    assert_near(widest * sqrt(DRAWS), 0, 2.2);
    assert_near(tails, 0.002 * DRAWS, 4 * sqrt(0.002 * DRAWS));
    assert_true(shares[0] > 0 && shares[DRAWS - 1] < 1);
}

// Of the values and of their squares, which would show a shared radius.
static void assert_uncorrelated(const float *a, const float *b, size_t stride, size_t count)
{
    double products = 0, squares = 0;
    for (size_t i = 0; i < count * stride; i += stride) {
        products += a[i] * b[i];
        squares += (a[i] * a[i] - 1) * (b[i] * b[i] - 1) / 2;
    }
    assert_near(products / sqrt((double)count), 0, 4.5);
    assert_near(squares / sqrt((double)count), 0, 4.5);
}

static void noise_has_its_distribution_and_is_independent(void **state)
{
    float *noise = scratch(DRAWS, 8 * sizeof *noise);
    assert_ok(vpw_particles_read(make_particles(open_probe(state), DRAWS), noise, NULL, &error));
    for (size_t i = 0; i < 8; ++i)
        assert_distributed(noise + i, 8, i < 5);
    for (size_t i = 0; i < 5; ++i) {
        assert_uncorrelated(noise + i, noise + i + 8, 8, DRAWS - 1);
        for (size_t j = 0; j < i; ++j)
            assert_uncorrelated(noise + i, noise + j, 8, DRAWS);
    }
}

static void particles_that_share_a_call_are_independent(void **state)
{
    float *states = scratch(DRAWS, 3 * sizeof *states);
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "x0=0,0 sigma=1");
    assert_ok(vpw_particles_read(make_particles(lqg, DRAWS), states, NULL, &error));
    assert_distributed(states, 3, true);
    assert_uncorrelated(states, states + 3 * 16, 3, DRAWS - 16);
}

static void the_hosts_normals_are_normal(void **state)
{
    (void)state;
    float *bulk = scratch(DRAWS, sizeof *bulk), *single = scratch(DRAWS, sizeof *single);
    Random random = random_from(1);
    random_normals(&random, DRAWS, bulk);
    for (size_t i = 0; i < DRAWS; ++i)
        single[i] = random_normal(&random);
    assert_distributed(bulk, 1, true);
    assert_distributed(single, 1, true);
    assert_uncorrelated(bulk, bulk + NORMALS_AT_ONCE / 2, 1, DRAWS - NORMALS_AT_ONCE);
}

// ---- The noise of searches ----

// A rollout returns one number of one step's noise, or else counts the normals beyond a bound.
static const char rollout_probe[] =
    "//@ format 1\n//@ state t\n//@ observation z\n//@ action u angle\n//@ discount 1\n"
    "//@ normals step=8\n//@ uniforms step=2\n//@ param at 0\n//@ param which 0\n"
    "//@ param bound 0\n"
    "void model_initial(const Params *p, const real *n, real *s) { s[0] = 0; }\n"
    "real model_step(const Params *p, const real *s, const real *a, const real *n, real *t) {\n"
    "    real beyond = 0;\n"
    "    for (int i = 0; i < 8; ++i) beyond += fabs(n[i]) > p->bound ? (real)1 : (real)0;\n"
    "    t[0] = s[0] + 1;\n"
    "    return p->bound > 0 ? beyond : s[0] == p->at ? n[(int)p->which] : (real)0;\n}\n"
    "void model_observe(const Params *p, const real *a, const real *s, const real *n, real *o) { "
    "o[0] = 0; }\n"
    "real model_log_likelihood(const Params *p, const real *a, const real *s, const real *o) { "
    "return 0; }\n";

static vpw_problem *open_rollout_probe(void **state)
{
    return open_problem(BACK_END(state), temporary_file(rollout_probe, strlen(rollout_probe)), "");
}

// Every call has the same seed, and so the same rollouts. A uniform comes back as the value of
// mean 0 and variance 1 that it stands for, after a test of its own.
static float *rollout_noise(vpw_problem *problem, int step, int which)
{
    char text[2][16];
    snprintf(text[0], sizeof text[0], "%d", step);
    snprintf(text[1], sizeof text[1], "%d", which);
    assert_ok(vpw_problem_set(problem, "at", text[0], &error));
    assert_ok(vpw_problem_set(problem, "which", text[1], &error));
    float *noise = scratch(DRAWS, sizeof *noise);
    assert_ok(vpw_particles_rollout(make_particles(problem, DRAWS), 3, noise, NULL, &error));
    assert_distributed(noise, 1, which < 8);
    for (size_t i = 0; which >= 8 && i < DRAWS; ++i)
        noise[i] = (noise[i] - 0.5F) * sqrtf(12);
    return noise;
}

static void a_searchs_noise_is_independent(void **state)
{
    const int places[][2] = {{0, 0}, {0, 1}, {0, 7}, {1, 0}, {2, 1}, {0, 8}, {0, 9}, {1, 8}};
    vpw_problem *problem = open_rollout_probe(state);
    const float *noise[COUNT_OF(places)];
    for (size_t i = 0; i < COUNT_OF(places); ++i) {
        noise[i] = rollout_noise(problem, places[i][0], places[i][1]);
        for (size_t j = 0; j < i; ++j)
            assert_uncorrelated(noise[i], noise[j], 1, DRAWS);
        for (size_t apart = 1; apart <= 32; ++apart)
            assert_uncorrelated(noise[i], noise[i] + apart, 1, DRAWS - apart);
    }
}

// Each bound leaves one in 10^4, 10^5 or 10^6 on either side.
static void a_searchs_normals_have_their_tails(void **state)
{
    enum { STEPS = 200 };
    const char *const bounds[] = {"3.719", "4.265", "4.753"};
    vpw_problem *problem = open_rollout_probe(state);
    for (size_t i = 0; i < COUNT_OF(bounds); ++i) {
        double mean = 0;
        assert_ok(vpw_problem_set(problem, "bound", bounds[i], &error));
        assert_ok(
            vpw_particles_rollout(make_particles(problem, DRAWS), STEPS, NULL, &mean, &error));
        const double ratio = mean / (8 * STEPS) / erfc(strtod(bounds[i], NULL) / M_SQRT2);
        print_message("beyond %s: %.3f of a Gaussian's\n", bounds[i], ratio);
        assert_near(ratio, 1, 0.03 + 4 / sqrt(mean * DRAWS));
    }
}

// A normal is the sum of two independent entries, whose moments give its own.
static void the_pool_has_a_gaussians_moments(void **state)
{
    (void)state;
    enum { PLACES = 1 << VPW_POOL_BITS };
    float pool[VPW_POOL_WORDS];
    normal_pool_fill(pool);
    double moments[5] = {0};
    for (size_t i = 0; i < PLACES; ++i)
        for (int power = 1; power <= 4; ++power)
            moments[power] += pow(pool[i], power) / PLACES;
    assert_near(moments[1], 0, 1e-9);
    assert_near(2 * moments[2], 1, 1e-6);
    assert_near(moments[3], 0, 1e-9);
    assert_near(2 * moments[4] + 6 * moments[2] * moments[2], 3, 0.003);
    for (size_t apart = 1; apart < VPW_MAX_LANES; ++apart) {
        double correlation = 0;
        for (size_t i = 0; i < PLACES; ++i)
            correlation += 2.0 * pool[i] * pool[i + apart] / PLACES;
        assert_near(correlation, 0, 5e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_OPENCL_SHAPES(threefry_gives_the_answers_of_random123),
        ON_OPENCL_SHAPES(noise_has_its_distribution_and_is_independent),
        ON_ALL(particles_that_share_a_call_are_independent),
        ON_OPENCL_SHAPES(a_searchs_noise_is_independent),
        ON(a_searchs_normals_have_their_tails, OPENCL),
        ONCE(the_pool_has_a_gaussians_moments),
        ONCE(the_hosts_normals_are_normal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
