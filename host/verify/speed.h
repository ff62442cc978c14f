#ifndef VPW_VERIFY_SPEED_H
#define VPW_VERIFY_SPEED_H

#include <vpw/vpw.h>

// The steps a second of a problem's rollouts, on a set that is large enough to fill its device.
vpw_status measure_rollouts(const vpw_problem *problem, double *rate, vpw_error *error);

#endif
