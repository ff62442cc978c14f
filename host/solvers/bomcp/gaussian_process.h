// A Gaussian process with a squared-exponential kernel, fitted to a few nearby points, and the
// expected improvement that it predicts.
#ifndef VPW_SOLVERS_BOMCP_GAUSSIAN_PROCESS_H
#define VPW_SOLVERS_BOMCP_GAUSSIAN_PROCESS_H

#include "model/model.h"

enum { MOST_NEIGHBOURS = 32, MOST_GP_INPUTS = MAX_ACTION_SIZE + MAX_STATE_SIZE };

typedef struct {
    // The caller fills these in.
    size_t count, inputs;
    const float *points[MOST_NEIGHBOURS];
    double targets[MOST_NEIGHBOURS];
    double length;
    double signal; // NaN for the deviation of the targets
    double noise;  // as a share of the signal

    // gp_fit fills these in.
    double prior_mean, prior_deviation;
    double factor[MOST_NEIGHBOURS * MOST_NEIGHBOURS], coefficients[MOST_NEIGHBOURS];
} GaussianProcess;

typedef struct {
    double mean, deviation;
    double mean_slopes[MAX_ACTION_SIZE], deviation_slopes[MAX_ACTION_SIZE];
} Prediction;

// The prior mean is the mean of the targets.
void gp_fit(GaussianProcess *gp);

// Predicts the noise-free function, with its slopes along the first `sloped` inputs.
Prediction gp_predict(const GaussianProcess *gp, const double *input, size_t sloped);

// The logarithm of E[max(f, 0)], which still has a slope where the improvement itself underflows.
double gp_log_improvement(const Prediction *prediction, size_t sloped, double *slopes);

#endif
