// Records episodes as JSON Lines. An episode is written when it ends, so the file holds only whole
// ones, in order, however the command stops.
#ifndef VPW_CLI_TRACE_H
#define VPW_CLI_TRACE_H

#include "cli/json.h"
#include "cli/output.h"
#include "experiment/episodes.h"

typedef struct {
    const char *path; // NULL if there is no trace
    Output output;    // is opened with the first episode
    const Experiment *experiment;
    size_t particles, episodes;
    float *sample;
    json_t *steps[MOST_EPISODES_AT_ONCE];
} Trace;

// The trace must start zeroed, and needs trace_close even after a failure.
vpw_status trace_open(Trace *trace, const char *path, const Arguments *arguments,
                      const Experiment *experiment, size_t particles, vpw_error *error);
void trace_close(Trace *trace);

vpw_status trace_step(Trace *trace, const Transition *transition, vpw_error *error);
vpw_status trace_episode(Trace *trace, const Episode *episode, vpw_error *error);

#endif
