// Problems that are hard on a particle filter. In each, one quantity has a Gaussian posterior,
// which a scalar Kalman filter gives exactly.
#ifndef VPW_BENCHMARKS_FILTERS_CASES_H
#define VPW_BENCHMARKS_FILTERS_CASES_H

#include "harness.h"

typedef enum { X_ITSELF, SIZE_OF_X, RADIUS, HEADING, TARGET, WIND } Quantity;

typedef struct {
    const char *name, *model, *params;
    Quantity quantity;
    double mean, deviation; // at the start
    double step_sigma, reading_sigma;
    size_t steps;
    float move;
    bool loses_readings; // every other one
} FilterCase;

// Ends with a case that has no name.
extern const FilterCase filter_cases[];

// Of the beliefs at the ends of some episodes.
typedef struct {
    double covered;    // the share that have the truth within three deviations
    double mean_error; // root mean square, in exact deviations
    double deviation;  // mean ratio to the exact one
    double positive_x; // the mean share of their weight
    size_t warnings;
} FilterScore;

FilterScore score_filter(BackEnd back_end, const FilterCase *filter_case, const char *settings,
                         size_t episodes);

#endif
