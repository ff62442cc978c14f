#ifndef VPW_EXPERIMENT_STATISTICS_H
#define VPW_EXPERIMENT_STATISTICS_H

#include "support/error.h"

// A growing list of numbers. Starts zeroed; free its values.
typedef struct {
    double *values;
    size_t count, capacity;
} Series;

typedef struct {
    double mean;
    double error; // standard; 0 for fewer than two values
} Estimate;

vpw_status series_add(Series *series, double value, vpw_error *error);

Estimate estimate_mean(const double *values, size_t count);

// Sorts the values, and returns the least that at least this share of them do not exceed.
double quantile(double *values, size_t count, double share);

// The least and the greatest of a table's values.
void table_range(const vpw_table_info *table, float *least, float *greatest);

#endif
