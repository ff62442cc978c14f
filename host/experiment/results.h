// A study's CSV file. It only ever grows by whole rows, so it is also the record of what is done.
#ifndef VPW_EXPERIMENT_RESULTS_H
#define VPW_EXPERIMENT_RESULTS_H

#include <stdio.h>
#include <sys/types.h>

#include "experiment/episodes.h"
#include "experiment/resume.h"

typedef struct {
    const char *path;
    FILE *file;
    Resumption resumption;
} Results;

// What one run gave. A first action has a decision, and an episode does not.
typedef struct {
    const Cell *cell;
    const Experiment *experiment;
    const char *device;
    const Episode *episode;
    const vpw_decision *decision;
} Row;

// Opens or creates the file, locks it, and marks its rows in `done`, as resume_from does.
vpw_status results_open(Results *results, const char *path, const Grid *grid, char *done,
                        vpw_error *error);
void results_close(Results *results);

// Adds all of the rows, or none.
vpw_status results_append(Results *results, const char *rows, size_t size, vpw_error *error);

void results_format_row(FILE *out, const Row *row);

#endif
