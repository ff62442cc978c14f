// The command line, and the configuration file beneath it.
#ifndef VPW_CLI_ARGUMENTS_H
#define VPW_CLI_ARGUMENTS_H

#include <stdio.h>

#include "experiment/ini_file.h"

typedef struct {
    Assignments flags; // by name, without the dashes; a switch has an empty value
    Assignments varied;
    Recipe recipe;
    const char *operand; // or NULL
    IniFile config;
} Arguments;

typedef struct {
    const char *name;
    const char *operand; // as the usage line shows it, in brackets if optional; NULL for none
    const char *flags;   // comma-separated
    const char *summary;
    vpw_status (*run)(const Arguments *arguments, vpw_error *error);
} Command;

typedef struct {
    const char *name;
    const char *value; // as the help shows it; NULL for a switch
    const char *summary;
} Flag;

// One of a command's flags, or NULL past the last.
const Flag *command_flag(const Command *command, size_t index);

// Cuts up the words in place. The arguments must start zeroed, and need arguments_close even after
// a failure.
vpw_status arguments_parse(Arguments *arguments, const Command *command, int count, char **words,
                           vpw_error *error);
void arguments_close(Arguments *arguments);

// Copies the flags that belong in the recipe, once any configuration has added its own.
vpw_status arguments_complete_recipe(Arguments *arguments, vpw_error *error);

void command_print_help(const Command *command);

// A flag's value, or NULL.
const char *flag_text(const Arguments *arguments, const char *name);

// Leaves *count as it is if the flag was not given.
vpw_status flag_count(const Arguments *arguments, const char *name, size_t minimum, size_t maximum,
                      size_t *count, vpw_error *error);

#endif
