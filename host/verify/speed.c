#include "verify/speed.h"

#include <math.h>

#include "support/clock.h"
#include "support/error.h"

enum { FEWEST_PARTICLES = 1 << 12, MOST_PARTICLES = 1 << 22, STEPS = 100, TIMINGS = 4 };

#define ENOUGH_SECONDS 0.02 // for a launch's own cost not to matter

// Takes the quickest timing, which leaves out a compile.
static vpw_status time_rollouts(vpw_particles *particles, double *seconds, double *rate,
                                vpw_error *error)
{
    *seconds = INFINITY;
    for (size_t i = 0; i < TIMINGS; ++i) {
        const uint64_t before = vpw_particles_model_steps(particles);
        const double start = clock_now();
        TRY(vpw_particles_rollout(particles, STEPS, NULL, NULL, error));
        const double taken = clock_now() - start;
        *seconds = fmin(*seconds, taken);
        *rate = fmax(*rate, (double)(vpw_particles_model_steps(particles) - before) / taken);
    }
    return VPW_OK;
}

vpw_status measure_rollouts(const vpw_problem *problem, double *rate, vpw_error *error)
{
    double seconds = 0;
    *rate = 0;
    for (size_t count = FEWEST_PARTICLES; count <= MOST_PARTICLES && seconds < ENOUGH_SECONDS;
         count *= 4) {
        vpw_particles *particles = NULL;
        TRY(vpw_particles_create(problem, count, 0, &particles, error));
        const vpw_status status = time_rollouts(particles, &seconds, rate, error);
        vpw_particles_destroy(particles);
        TRY(status);
    }
    return VPW_OK;
}
