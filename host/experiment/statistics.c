#include "experiment/statistics.h"

#include <math.h>

vpw_status series_add(Series *series, double value, vpw_error *error)
{
    if (series->count == series->capacity) {
        const size_t capacity = MAX(2 * series->capacity, 64);
        GROW(series->values, capacity, error);
        series->capacity = capacity;
    }
    series->values[series->count++] = value;
    return VPW_OK;
}

Estimate estimate_mean(const double *values, size_t count)
{
    double mean = 0, squares = 0;
    for (size_t i = 0; i < count; ++i) {
        const double surprise = values[i] - mean;
        mean += surprise / (double)(i + 1);
        squares += surprise * (values[i] - mean);
    }
    return (Estimate){mean, count > 1 ? sqrt(squares / (double)(count - 1) / (double)count) : 0};
}

static int ascending(const void *a, const void *b)
{
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

double quantile(double *values, size_t count, double share)
{
    if (count == 0)
        return 0;
    qsort(values, count, sizeof *values, ascending);
    const size_t rank = (size_t)ceil(share * (double)count - 1e-9);
    return values[MAX(rank, 1) - 1];
}

void table_range(const vpw_table_info *table, float *least, float *greatest)
{
    *least = INFINITY;
    *greatest = -INFINITY;
    for (size_t i = 0; i < table->rows * table->columns; ++i) {
        *least = fminf(table->values[i], *least);
        *greatest = fmaxf(table->values[i], *greatest);
    }
}
