// Reads particles from a CSV file. docs/files.md lists the forms that it accepts.
#ifndef VPW_CLI_BELIEF_FILE_H
#define VPW_CLI_BELIEF_FILE_H

#include "experiment/episodes.h"

// The particles must start zeroed, and need weighted_states_free even after a failure.
vpw_status belief_file_read(const char *path, const vpw_problem_info *problem,
                            WeightedStates *particles, vpw_error *error);
void weighted_states_free(WeightedStates *particles);

#endif
