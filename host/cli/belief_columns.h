// Which column of a belief file is which, from what stands above its first row.
#ifndef VPW_CLI_BELIEF_COLUMNS_H
#define VPW_CLI_BELIEF_COLUMNS_H

#include "support/sheet.h"

enum { ROLE_IGNORED = -1, ROLE_WEIGHT = -2, ROLE_UNKNOWN = -3 };

typedef struct {
    const vpw_problem_info *problem;
    size_t count, needed;  // those past the needed ones may be empty
    int roles[MOST_CELLS]; // a coordinate, or one of ROLE_
} Columns;

// How many of the state's coordinates a line names.
size_t coordinates_named(const vpw_problem_info *problem, const Cells *line);

// Whether it has those that it names in the state's order.
bool names_in_order(const vpw_problem_info *problem, const Cells *line);

// From a header that names every coordinate.
vpw_status columns_from_header(Columns *columns, const Cells *header, vpw_error *error);

// The state's coordinates in order and then any weight, unless a caption with other names says
// otherwise. The caption may be NULL.
vpw_status columns_from_positions(Columns *columns, size_t count, const Cells *caption,
                                  vpw_error *error);

// Fails with the complaint, and the columns that the problem has.
vpw_status columns_refuse(const vpw_problem_info *problem, const char *complaint, vpw_error *error);

#endif
