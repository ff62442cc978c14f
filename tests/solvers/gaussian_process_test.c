// The expected values were worked out with NumPy, by a dense solve and by numerical integration.
#include "harness.h"
#include "solvers/bomcp/gaussian_process.h"

static const GaussianProcess *fitted(void)
{
    static const float points[3][2] = {{0, 0}, {1, 0.5F}, {-1, 2}};
    GaussianProcess *gp = scratch(1, sizeof *gp);
    *gp = (GaussianProcess){.count = 3,
                            .inputs = 2,
                            .points = {points[0], points[1], points[2]},
                            .targets = {-1, 0, -3},
                            .length = 1.5,
                            .signal = 2,
                            .noise = 0.1};
    gp_fit(gp);
    return gp;
}

static void predictions_match_worked_values(void **state)
{
    (void)state;
    const Prediction prediction = gp_predict(fitted(), (double[]){0.5, 1}, 0);
    assert_near(prediction.mean, -0.7499267091, 1e-9);
    assert_near(prediction.deviation, 0.7158420796, 1e-9);
    assert_near(exp(gp_log_improvement(&prediction, 0, NULL)), 0.0544262493, 1e-9);

    const Prediction far = gp_predict(fitted(), (double[]){100, 100}, 0);
    assert_near(far.mean, -4.0 / 3, 1e-12);
    assert_near(far.deviation, 2, 1e-12);
}

static void improvement_is_right_where_it_underflows(void **state)
{
    (void)state;
    assert_near(gp_log_improvement(&(Prediction){.mean = -40, .deviation = 1}, 0, NULL),
                -808.2985684, 1e-6);
    assert_near(gp_log_improvement(&(Prediction){.mean = 0, .deviation = 3}, 0, NULL),
                log(3 / sqrt(2 * M_PI)), 1e-12);
}

static double score(const GaussianProcess *gp, double x, double y, double shift, double *slopes)
{
    Prediction prediction = gp_predict(gp, (double[]){x, y}, 2);
    prediction.mean += shift;
    return gp_log_improvement(&prediction, 2, slopes);
}

static void slopes_match_differences(void **state)
{
    (void)state;
    const GaussianProcess *gp = fitted();
    Random random = random_from(1);
    for (int i = 0; i < 100; ++i) {
        const double x = 2 * random_normal(&random), y = 2 * random_normal(&random), h = 1e-5,
                     shift = i % 2 ? -80 : 0;
        double slopes[2], unused[2];
        score(gp, x, y, shift, slopes);
        const double along_x =
            score(gp, x + h, y, shift, unused) - score(gp, x - h, y, shift, unused);
        const double along_y =
            score(gp, x, y + h, shift, unused) - score(gp, x, y - h, shift, unused);
        assert_near(slopes[0], along_x / (2 * h), 1e-5 * (1 + fabs(slopes[0])));
        assert_near(slopes[1], along_y / (2 * h), 1e-5 * (1 + fabs(slopes[1])));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(predictions_match_worked_values),
        ONCE(improvement_is_right_where_it_underflows),
        ONCE(slopes_match_differences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
