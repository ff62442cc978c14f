// What to run, as text: the part that flags, configuration files and study grids have in common.
#ifndef VPW_EXPERIMENT_RECIPE_H
#define VPW_EXPERIMENT_RECIPE_H

#include "support/error.h"

// The strings belong to whoever parsed them.
typedef struct {
    const char *name, *value;
    const char *file; // and line, if it came from one
    size_t line;
} Assignment;

typedef struct {
    Assignment items[128];
    size_t count;
} Assignments;

typedef struct {
    const char *problem, *solver, *preset, *device; // NULL where nothing was asked for
    uint64_t seed;
    Assignments params, options;
    Assignments world_params; // in which the simulated world differs from the planner's model
} Recipe;

// A recipe made real.
typedef struct {
    vpw_device *device;
    vpw_problem *problem;
    vpw_problem *world; // the problem with the world's own parameters, or NULL if it has none
    vpw_options *options;
    uint64_t seed;
} Experiment;

// Replaces any earlier assignment to the name.
vpw_status assignments_put(Assignments *assignments, Assignment assignment, vpw_error *error);
const Assignment *assignments_find(const Assignments *assignments, const char *name);

// Puts an assignment's file and line in front of a failure's message, and passes the status on.
vpw_status assignment_blame(const Assignment *assignment, vpw_status status, vpw_error *error);

// Reads a whole number within a range.
vpw_status assignment_count(const Assignment *assignment, uint64_t minimum, uint64_t maximum,
                            uint64_t *count, vpw_error *error);

// Checks the whole recipe without a device, which is quick. The experiment must start zeroed, and
// needs experiment_close even after a failure.
vpw_status experiment_describe(Experiment *experiment, const Recipe *recipe, vpw_error *error);

// Gives the callback to every device that experiment_open makes from now on.
void experiments_report_compiles(vpw_compile_callback callback);

// Checks it, and then opens the device and compiles the problem.
vpw_status experiment_open(Experiment *experiment, const Recipe *recipe, vpw_error *error);
void experiment_close(Experiment *experiment);

// The recipe's options for a problem that is already open.
vpw_status recipe_options(const Recipe *recipe, const vpw_problem *problem, vpw_options **options,
                          vpw_error *error);

// A table by name, or NULL.
const vpw_table_info *problem_find_table(const vpw_problem *problem, const char *name);

// A numeric option's value, or 0 if it has none.
double option_number(const vpw_options *options, const char *name);

#endif
