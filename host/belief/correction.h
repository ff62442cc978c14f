// Conditions a particle filter on a reading, and says so when the result is not to be trusted.
#ifndef VPW_BELIEF_CORRECTION_H
#define VPW_BELIEF_CORRECTION_H

#include "belief/belief.h"

// Steps the particles, and weighs them by the observation unless that is NULL.
vpw_status update_particles(vpw_belief *belief, const Reading *reading, Key step_key,
                            Key resampling_key, double *surprise, vpw_error *error);

// The same without the step, for a set that is tallied. Both leave *surprise as it is if there is
// none to tell.
vpw_status correct_particles(vpw_belief *belief, const Reading *reading, Key key, double *surprise,
                             vpw_error *error);

// What an update says of a belief that had nothing but terminal states left.
void report_held(vpw_belief_info *info);

#endif
