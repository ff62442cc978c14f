// The file of `vpw plan --tree`. docs/files.md defines it.
#ifndef VPW_CLI_TREE_FILE_H
#define VPW_CLI_TREE_FILE_H

#include "cli/output.h"

extern const OutputKind tree_file_kind;

// For the first decision of the planner's latest plan.
vpw_status tree_file_write(const char *path, const Experiment *experiment,
                           const vpw_planner *planner, size_t depth, vpw_error *error);

#endif
