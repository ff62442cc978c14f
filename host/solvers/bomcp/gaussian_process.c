#include "solvers/bomcp/gaussian_process.h"

#include "core/matrix.h"

#define LOG_ROOT_TWO_PI 0.91893853320467274

static double correlation(const GaussianProcess *gp, const float *point, const double *input)
{
    double squares = 0;
    for (size_t c = 0; c < gp->inputs; ++c)
        squares += (point[c] - input[c]) * (point[c] - input[c]);
    return exp(-squares / (2 * gp->length * gp->length));
}

void gp_fit(GaussianProcess *gp)
{
    const size_t count = gp->count;
    double matrix[MOST_NEIGHBOURS * MOST_NEIGHBOURS], sum = 0, squares = 0;
    for (size_t i = 0; i < count; ++i)
        sum += gp->targets[i];
    gp->prior_mean = sum / (double)count;

    for (size_t i = 0; i < count; ++i) {
        double input[MOST_GP_INPUTS];
        for (size_t c = 0; c < gp->inputs; ++c)
            input[c] = gp->points[i][c];
        for (size_t j = 0; j < i; ++j)
            matrix[i * count + j] = correlation(gp, gp->points[j], input);
        matrix[i * count + i] = 1 + gp->noise * gp->noise;
        gp->coefficients[i] = gp->targets[i] - gp->prior_mean;
        squares += gp->coefficients[i] * gp->coefficients[i];
    }
    gp->prior_deviation =
        isnan(gp->signal) ? fmax(sqrt(squares / (double)count), 1e-6) : gp->signal;
    matrix_cholesky(count, matrix, gp->factor);
    matrix_solve(count, gp->factor, gp->coefficients);
}

Prediction gp_predict(const GaussianProcess *gp, const double *input, size_t sloped)
{
    double nearness[MOST_NEIGHBOURS], solved[MOST_NEIGHBOURS], unexplained = 1;
    for (size_t i = 0; i < gp->count; ++i)
        solved[i] = nearness[i] = correlation(gp, gp->points[i], input);
    matrix_solve(gp->count, gp->factor, solved);

    Prediction prediction = {.mean = gp->prior_mean};
    for (size_t i = 0; i < gp->count; ++i) {
        prediction.mean += nearness[i] * gp->coefficients[i];
        unexplained -= nearness[i] * solved[i];
    }
    const double spread = sqrt(fmax(unexplained, 1e-12));
    prediction.deviation = gp->prior_deviation * spread;
    for (size_t i = 0; i < gp->count; ++i) {
        for (size_t c = 0; c < sloped; ++c) {
            const double slope =
                nearness[i] * (gp->points[i][c] - input[c]) / (gp->length * gp->length);
            prediction.mean_slopes[c] += slope * gp->coefficients[i];
            prediction.deviation_slopes[c] -= slope * solved[i] * gp->prior_deviation / spread;
        }
    }
    return prediction;
}

double gp_log_improvement(const Prediction *prediction, size_t sloped, double *slopes)
{
    // The improvement is deviation * (z * cdf + pdf).
    const double z = prediction->mean / prediction->deviation;
    const double log_pdf = -z * z / 2 - LOG_ROOT_TWO_PI;
    double log_gain = 0, cdf_share = 0, pdf_share = 0;
    if (z > -25) {
        const double cdf = erfc(-z / sqrt(2)) / 2, pdf = exp(log_pdf), gain = z * cdf + pdf;
        log_gain = log(gain);
        cdf_share = cdf / gain;
        pdf_share = pdf / gain;
    } else { // the tail's asymptotic series
        const double w = 1 / (z * z), gain_over_pdf = w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w)));
        log_gain = log_pdf + log(gain_over_pdf);
        pdf_share = 1 / gain_over_pdf;
        cdf_share = (1 - pdf_share) / z;
    }
    for (size_t c = 0; c < sloped; ++c)
        slopes[c] =
            (cdf_share * prediction->mean_slopes[c] + pdf_share * prediction->deviation_slopes[c]) /
            prediction->deviation;
    return log(prediction->deviation) + log_gain;
}
