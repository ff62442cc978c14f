// Readings of which some coordinates are missing, which NaN marks.
//
// The model's likelihood is given the NaN of a coordinate that it declares optional. For any other,
// each particle is taken to have read what it would without noise. That leaves a constant in the
// likelihood, if the sensors are independent and their noise is the same in every state.
#ifndef VPW_BELIEF_MISSING_H
#define VPW_BELIEF_MISSING_H

#include "belief/belief.h"

// Copies an observation to `marked` as the weigh kernel takes it. Refuses it, and changes nothing,
// if trials on the belief's particles show that filling it in would mislead them.
vpw_status mark_missing(vpw_belief *belief, const float *action, const float *observation, Key key,
                        float *marked, vpw_error *error);

#endif
