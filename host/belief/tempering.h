// How a set's weights would fare under each power of a likelihood, and applying one of those
// powers.
#ifndef VPW_BELIEF_TEMPERING_H
#define VPW_BELIEF_TEMPERING_H

#include "belief/particle_set.h"

// Particles go by how far their log-likelihood is below the peak, in eight bins to each doubling.
enum { GAP_BINS = 2048 };

// Starts zeroed but for its set and its reading.
typedef struct {
    ParticleSet *set;
    const Reading *reading;
    float *log_weights, *log_likelihoods; // of each particle
    double peak;                          // minus infinity if no particle explains the reading
    struct {
        double weight, squares, gaps; // sums, the last by weight
    } bins[GAP_BINS];
} Tempering;

void tempering_destroy(Tempering *tempering);

// Looks at the set as it stands.
vpw_status tempering_measure(Tempering *tempering, vpw_error *error);

// The rest need a finite peak. A power of 0 still drops the particles that the reading rules out.

double tempering_effective_size(const Tempering *tempering, double power);

// The highest power, up to 1, that leaves an effective size.
double tempering_power_for(const Tempering *tempering, double effective_size);

// The mean log-likelihood under the weights that a power gives.
double tempering_fit(const Tempering *tempering, double power);

// Gives the set those weights. It must be measured again before anything else.
vpw_status tempering_apply(Tempering *tempering, double power, vpw_error *error);

#endif
