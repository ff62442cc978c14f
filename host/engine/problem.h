// A model, compiled for a device.
#ifndef VPW_ENGINE_PROBLEM_H
#define VPW_ENGINE_PROBLEM_H

#include "engine/device.h"
#include "engine/embedded.h"
#include "engine/table.h"
#include "model/state_space.h"

typedef struct OpenclProgram OpenclProgram;

// What vpw_problem_change has asked of the handles that exist. Each takes it up at its next use.
typedef struct {
    uint64_t count;
    uint64_t of_param[MAX_PARAMS], of_table[MAX_TABLES]; // the count at each one's latest change
    ParamValues values;
    Table *tables[MAX_TABLES];
} Changes;

struct vpw_problem {
    vpw_problem_info info;
    Model model;
    const vpw_device *device;
    const BuiltinModel *builtin; // NULL for a user's file, which has no native kernels
    OpenclProgram *program;      // NULL on a native device
    bool is_canary;
    Shape shape;
    Table *tables[MAX_TABLES]; // NULL until one has data
    vpw_table_info table_infos[MAX_TABLES];
    Changes changes;
    char note[1024];
};

// The one problem that a device may run before it is trusted.
vpw_status problem_create_canary(const vpw_device *device, vpw_problem **problem, vpw_error *error);

// Whether its model is vpw's own, and so is known to compile and to declare its noise.
static inline bool problem_is_known_good(const vpw_problem *problem)
{
    return problem->builtin || problem->is_canary;
}

vpw_status problem_compile(vpw_problem *problem, vpw_error *error);

// Looks for undeclared noise in a user's model, if it has the device and the tables to run with.
vpw_status problem_probe(const vpw_problem *problem, vpw_error *error);

// Reads the tables that the model names a file for.
vpw_status problem_read_tables(vpw_problem *problem, vpw_error *error);

// Returns where a further remark goes in the problem's note.
Text problem_add_note(vpw_problem *problem);

#endif
