#include "belief/tempering.h"

#include <float.h>

#define LEAST_POWER 1e-38

// A lighter particle is dropped, so that the square of every weight is a double.
#define LEAST_LOG_WEIGHT (-300.0F)

typedef struct {
    double weight, squares, gaps;
} Sums;

void tempering_destroy(Tempering *tempering)
{
    free(tempering->log_weights);
    free(tempering->log_likelihoods);
}

static void fill_bins(Tempering *tempering)
{
    memset(tempering->bins, 0, sizeof tempering->bins);
    double log_weight = 0, weight = 1;
    for (size_t i = 0; i < tempering->set->count; ++i) {
        if (tempering->log_likelihoods[i] == -INFINITY)
            continue;
        if (tempering->log_weights[i] != log_weight) { // after resampling, all are the same
            log_weight = tempering->log_weights[i];
            weight = exp(log_weight);
        }
        const union {
            float gap;
            uint32_t bits;
        } below = {(float)MIN(tempering->peak - tempering->log_likelihoods[i], FLT_MAX)};
        const size_t bin = below.bits >> 20 & (GAP_BINS - 1);
        tempering->bins[bin].weight += weight;
        tempering->bins[bin].squares += weight * weight;
        tempering->bins[bin].gaps += weight * below.gap;
    }
}

vpw_status tempering_measure(Tempering *tempering, vpw_error *error)
{
    ParticleSet *set = tempering->set;
    if (!tempering->log_likelihoods) {
        ALLOCATE_ANEW(tempering->log_weights, set->count, error);
        ALLOCATE(tempering->log_likelihoods, set->count, error);
    }
    TRY(particle_set_read_likelihoods(set, tempering->reading, tempering->log_weights,
                                      tempering->log_likelihoods, error));
    tempering->peak = -INFINITY;
    for (size_t i = 0; i < set->count; ++i) {
        if (tempering->log_weights[i] < LEAST_LOG_WEIGHT)
            tempering->log_likelihoods[i] = -INFINITY;
        tempering->peak = MAX(tempering->log_likelihoods[i], tempering->peak);
    }
    fill_bins(tempering);
    return VPW_OK;
}

static Sums sums_at(const Tempering *tempering, double power)
{
    Sums sums = {0};
    for (size_t bin = 0; bin < GAP_BINS; ++bin) {
        if (tempering->bins[bin].weight == 0)
            continue;
        const double factor = exp(-power * tempering->bins[bin].gaps / tempering->bins[bin].weight);
        sums.weight += factor * tempering->bins[bin].weight;
        sums.squares += factor * factor * tempering->bins[bin].squares;
        sums.gaps += factor * tempering->bins[bin].gaps;
    }
    return sums;
}

double tempering_effective_size(const Tempering *tempering, double power)
{
    const Sums sums = sums_at(tempering, power);
    return sums.weight * sums.weight / sums.squares;
}

double tempering_power_for(const Tempering *tempering, double effective_size)
{
    if (tempering_effective_size(tempering, 1) >= effective_size)
        return 1;
    double low = LEAST_POWER, high = 1;
    while (high > 1.02 * low) {
        const double middle = sqrt(low * high);
        *(tempering_effective_size(tempering, middle) >= effective_size ? &low : &high) = middle;
    }
    return low;
}

double tempering_fit(const Tempering *tempering, double power)
{
    const Sums sums = sums_at(tempering, power);
    return tempering->peak - sums.gaps / sums.weight;
}

vpw_status tempering_apply(Tempering *tempering, double power, vpw_error *error)
{
    for (size_t i = 0; i < tempering->set->count; ++i)
        tempering->log_weights[i] =
            (float)(tempering->log_weights[i] +
                    power * (tempering->log_likelihoods[i] - tempering->peak));
    return particle_set_write_log_weights(tempering->set, tempering->log_weights, error);
}
