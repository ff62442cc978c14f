#include "cli/commands.h"

const Command *const commands[COMMAND_COUNT] = {
    &plan_command,  &run_command,    &bench_command,   &tune_command,     &study_command,
    &check_command, &verify_command, &devices_command, &problems_command, &solvers_command};
