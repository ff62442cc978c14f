// The commands, one to a file but for the three lists.
#ifndef VPW_CLI_COMMANDS_H
#define VPW_CLI_COMMANDS_H

#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/json.h"

#define SETUP_FLAGS "problem,solver,param,set,preset,config,time,queries,device,seed,json,help"

#define RISK_ADVICE "a larger budget or a smaller depth may find one"

extern const Command plan_command, run_command, bench_command, tune_command, study_command,
    check_command, verify_command, devices_command, problems_command, solvers_command;

enum { COMMAND_COUNT = 10 };
extern const Command *const commands[COMMAND_COUNT];

#endif
