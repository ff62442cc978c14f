// Writes a belief as CSV with a weight column, which --belief reads.
#ifndef VPW_CLI_SAVED_BELIEF_H
#define VPW_CLI_SAVED_BELIEF_H

#include "cli/output.h"

extern const OutputKind saved_belief_kind;

// A Kalman filter is written as draws from it.
vpw_status saved_belief_write(const char *path, const vpw_problem *problem, vpw_belief *belief,
                              vpw_error *error);

#endif
