// The error bounds that docs/models.md states, against libm in double precision.
#include "harness.h"

// The action picks the function. A result that is not finite is stood in for, to pass the guard.
static const char probe[] =
    "//@ format 1\n//@ state x y\n//@ observation z\n//@ action f choice 7\n//@ discount 1\n"
    "void model_initial(const Params *p, const real *n, real *s) { s[0] = s[1] = 0; }\n"
    "real model_step(const Params *p, const real *s, const real *a, const real *n, real *t) {\n"
    "    t[0] = t[1] = 0;\n"
    "    const real r = a[0] == 0 ? sin(s[0]) : a[0] == 1 ? cos(s[0]) : a[0] == 2 ? exp(s[0])\n"
    "                 : a[0] == 3 ? log(s[0]) : a[0] == 4 ? atan2(s[1], s[0])\n"
    "                 : a[0] == 5 ? pow(s[0], s[1]) : tanh(s[0]);\n"
    "    return r != r ? 1001.0f : r == INFINITY ? 1002.0f : r == -INFINITY ? 1003.0f : r;\n}\n"
    "mask model_terminal(const Params *p, const real *s) { return 0; }\n"
    "void model_observe(const Params *p, const real *a, const real *s, const real *n, real *o) { "
    "o[0] = 0; }\n"
    "real model_log_likelihood(const Params *p, const real *a, const real *s, const real *o) { "
    "return 0; }\n";

enum {
    SIN,
    COS,
    EXP,
    LOG,
    ATAN2,
    POW,
    TANH,
    POINTS = 200000,
    IS_NAN = 1001,
    IS_INFINITY,
    IS_MINUS_INFINITY
};

static vpw_problem *open_probe(void **state)
{
    return open_problem(BACK_END(state), temporary_file(probe, strlen(probe)), "");
}

// Absolute for the angles' functions; otherwise relative. The range of log and pow is for the
// logarithm of x.
static double worst_error(vpw_particles *particles, int function, double range)
{
    float(*points)[2] = scratch(POINTS, sizeof *points),
    *results = scratch(POINTS, sizeof *results);
    Random random = random_from(1);
    for (size_t i = 0; i < POINTS; ++i) {
        const double x = range * (2 * random_uniform(&random) - 1);
        points[i][0] = (float)(function == LOG || function == POW ? exp(x) : x);
        points[i][1] = (float)(range * (2 * random_uniform(&random) - 1));
    }
    assert_ok(vpw_particles_write(particles, POINTS, points[0], NULL, &error));
    assert_ok(vpw_particles_propagate(particles, &(float){(float)function}, results, &error));
    double worst = 0;
    for (size_t i = 0; i < POINTS; ++i) {
        const double x = points[i][0];
        const double exact[] = {
            sin(x), cos(x), exp(x), log(x), atan2((double)points[i][1], x), pow(x, points[i][1]),
            tanh(x)};
        const double scale =
            function == SIN || function == COS || function == ATAN2 ? 1 : fabs(exact[function]);
        worst = fmax(worst, fabs(results[i] - exact[function]) / fmax(scale, 1e-300));
    }
    print_message("function %d over %g: %.2g\n", function, range, worst);
    return worst;
}

static void errors_stay_within_their_bounds(void **state)
{
    vpw_particles *particles = make_particles(open_probe(state), 1);
    assert_near(worst_error(particles, SIN, 10000), 0, 3e-7);
    assert_near(worst_error(particles, COS, 10000), 0, 3e-7);
    assert_near(worst_error(particles, EXP, 87), 0, 3e-7);
    assert_near(worst_error(particles, LOG, 1), 0, 5e-7);
    assert_near(worst_error(particles, LOG, 41), 0, 5e-7);
    assert_near(worst_error(particles, ATAN2, 100), 0, 6e-7);
    assert_near(worst_error(particles, POW, 1), 0, 8e-7);
    assert_near(worst_error(particles, POW, 5), 0, 25 * 3e-7);
    assert_near(worst_error(particles, TANH, 0.01), 0, 4e-7);
    assert_near(worst_error(particles, TANH, 12), 0, 4e-7);
}

static void edges_behave_as_in_c(void **state)
{
    const float cases[][4] = {{LOG, 0, 0, IS_MINUS_INFINITY},
                              {LOG, -1, 0, IS_NAN},
                              {LOG, 1, 0, 0},
                              {LOG, INFINITY, 0, IS_INFINITY},
                              {LOG, NAN, 0, IS_NAN},
                              {EXP, 100, 0, IS_INFINITY},
                              {EXP, -INFINITY, 0, 0},
                              {EXP, 0, 0, 1},
                              {EXP, NAN, 0, IS_NAN},
                              {SIN, 0, 0, 0},
                              {SIN, INFINITY, 0, IS_NAN},
                              {COS, 0, 0, 1},
                              {TANH, -INFINITY, 0, -1},
                              {TANH, NAN, 0, IS_NAN},
                              {ATAN2, 0, 0, 0},
                              {ATAN2, -1, 0, (float)M_PI},
                              {ATAN2, 0, -1, (float)-M_PI_2},
                              {POW, 3, 15, 14348907},
                              {POW, -2, 33, -0x1p33F},
                              {POW, -2, -2, 0.25F},
                              {POW, -1, 101, -1},
                              {POW, -1, 1e30F, 1},
                              {POW, -4, 0.5F, IS_NAN},
                              {POW, 0, 0, 1},
                              {POW, 0, 1.5F, 0},
                              {POW, 0, -1, IS_INFINITY},
                              {POW, NAN, 0, 1},
                              {POW, NAN, 2, IS_NAN},
                              {POW, 2, NAN, IS_NAN},
                              {POW, 0.5F, INFINITY, 0}};
    Batch *calls = make_calls(open_probe(state));
    for (size_t i = 0; i < COUNT_OF(cases); ++i)
        assert_near(
            call_with_noise(calls, (Call){VPW_STEP, 0, cases[i] + 1, cases[i], NULL}, NULL).reward,
            cases[i][3], 2e-7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_OPENCL_SHAPES(errors_stay_within_their_bounds),
        ON_OPENCL_SHAPES(edges_behave_as_in_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
