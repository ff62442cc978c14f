// Gives a lost belief particles that may explain the readings again.
#ifndef VPW_BELIEF_RECOVERY_H
#define VPW_BELIEF_RECOVERY_H

#include "belief/belief.h"

// Conditions the new particles on the reading. Says whether there was anything that it could move.
vpw_status recover_particles(vpw_belief *belief, const Reading *reading, Key key, bool *moved,
                             vpw_error *error);

#endif
