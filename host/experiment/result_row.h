// A row of a results file as it was read, and the cell of a study that it belongs to.
#ifndef VPW_EXPERIMENT_RESULT_ROW_H
#define VPW_EXPERIMENT_RESULT_ROW_H

#include "experiment/grid.h"

// In the order of RESULTS_HEADER.
enum {
    FORMAT,
    CELL,
    RUN,
    GRID,
    MODE,
    PROBLEM,
    SOLVER,
    PRESET,
    TIME,
    QUERIES,
    RETURN,
    DECISIONS,
    ACTION,
    VALUE,
    FALLBACKS,
    PLAN_SECONDS,
    SEED,
    DEVICE,
    VERSION,
    PARAMS,
    OPTIONS,
    COLUMNS
};

typedef struct {
    const char *fields[COLUMNS]; // the first of them; any that are missing are empty
    size_t count;
    bool open_quote;
} ResultRow;

// Unquotes a line of CSV in place.
void result_row_split(char *line, ResultRow *row);

// For a row of another version, whose defaults and hashes are not ours: the cell that asks for the
// most of its settings and for no others, or NULL.
const Cell *result_row_cell(const ResultRow *row, const Grid *grid);

#endif
