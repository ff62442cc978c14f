// A study file, expanded into its cells. docs/studies.md defines the format.
#ifndef VPW_EXPERIMENT_GRID_H
#define VPW_EXPERIMENT_GRID_H

#include "experiment/ini_file.h"

enum { MOST_RUNS = 10000000 };

typedef struct {
    const char *grid; // the name of its section
    Recipe recipe;
    bool first_action_only; // mode = plan
    uint64_t runs;
    uint64_t id; // a hash of everything that its results depend on
} Cell;

typedef struct {
    IniFile file;
    Cell *cells;
    size_t count;
    char **alternatives; // copies of values, cut at their bars
    size_t alternative_count;
} Grid;

// Reads and checks every cell. `overrides` are the settings of the command line, which win. The
// grid must start zeroed, and needs grid_close even after a failure.
vpw_status grid_read(Grid *grid, const char *path, const Assignments *overrides, vpw_error *error);
void grid_close(Grid *grid);

#endif
