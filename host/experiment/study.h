// Runs the rows of a grid that its results file does not have yet.
#ifndef VPW_EXPERIMENT_STUDY_H
#define VPW_EXPERIMENT_STUDY_H

#include "experiment/ranks.h"
#include "experiment/resume.h"

typedef struct {
    const Grid *grid;
    const char *output;
    Ranks *ranks;
    bool (*should_stop)(void);
    void (*on_progress)(void *context, double fraction);
    void *context;

    size_t rows, resumed, added; // in all, found in the file, and written since
    Resumption found;
} Study;

vpw_status study_run(Study *study, vpw_error *error);

#endif
