// Finds out from a results file which of a study's runs are done, and whether rows can be added to
// it.
#ifndef VPW_EXPERIMENT_RESUME_H
#define VPW_EXPERIMENT_RESUME_H

#include "experiment/grid.h"
#include "support/file.h"

#define RESULTS_FORMAT "1"
#define RESULTS_HEADER                                                                            \
    "format,cell,run,grid,mode,problem,solver,preset,time,queries,return,decisions,action,value," \
    "fallbacks,plan_seconds,seed,device,version,params,options"

typedef struct {
    const char *line_end;
    size_t size;       // in bytes, without a torn row
    bool torn;         // the last row was cut short
    bool unterminated; // the last row is whole, but lacks its line end
    size_t other_rows; // from other versions of vpw
    char other_version[32];
} Resumption;

// `done` has a flag for each run of each cell in turn. A row of another version counts for the cell
// whose settings it has, and a row of this one must belong to a cell. The contents are overwritten.
vpw_status resume_from(Contents *contents, const Grid *grid, const char *version, char *done,
                       Resumption *resumption, vpw_error *error);

#endif
