// Configuration files: the command line's settings, as INI. docs/files.md defines the format.
#ifndef VPW_CLI_CONFIG_H
#define VPW_CLI_CONFIG_H

#include "cli/arguments.h"

// Fills in whatever the flags have not set.
vpw_status config_read(Arguments *arguments, const char *path, vpw_error *error);

// Replaces the file in one step, so that a failure leaves the old one.
vpw_status config_write(const char *path, const Recipe *recipe, const Experiment *experiment,
                        const char *comment, vpw_error *error);

// Fails if the path holds the configuration of another problem.
vpw_status config_require_problem(const char *path, const char *problem, vpw_error *error);

#endif
