#include <errno.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/config.h"

enum { EXIT_BAD_INPUT = 2 };

static void print_usage(FILE *out)
{
    fputs("Usage: vpw COMMAND [flags]\n\nOnline planning in continuous POMDPs, on OpenCL.\n\n",
          out);
    for (size_t i = 0; i < COMMAND_COUNT; ++i)
        fprintf(out, "  %-10s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nTry 'vpw run --problem lander', or 'vpw COMMAND --help'.\n", out);
}

static bool prints_only_json(const Arguments *arguments)
{
    for (size_t i = 0; i < arguments->flags.count; ++i)
        if (strcmp(arguments->flags.items[i].value, "/dev/stdout") == 0)
            return false;
    return flag_text(arguments, "json") && !flag_text(arguments, "help");
}

static vpw_status run_with_notes(const Command *command, const Arguments *arguments,
                                 vpw_error *error)
{
    if (arguments->config.doubt[0])
        console_note("%s", arguments->config.doubt);
    console_note_marks(&arguments->flags);
    console_note_marks(&arguments->recipe.options);
    return command->run(arguments, error);
}

static vpw_status read_arguments(Arguments *arguments, const Command *command, int count,
                                 char **words, vpw_error *error)
{
    TRY(arguments_parse(arguments, command, count, words, error));
    if (flag_text(arguments, "help"))
        return VPW_OK;
    if (flag_text(arguments, "config"))
        TRY(config_read(arguments, flag_text(arguments, "config"), error));
    return arguments_complete_recipe(arguments, error);
}

static vpw_status run(const Command *command, int count, char **words, vpw_error *error)
{
    Arguments arguments = {0};
    vpw_status status = read_arguments(&arguments, command, count, words, error);
    if (status == VPW_OK && prints_only_json(&arguments))
        console_reserve_stdout();
    if (status == VPW_OK && flag_text(&arguments, "help"))
        command_print_help(command);
    else if (status == VPW_OK)
        status = run_with_notes(command, &arguments, error);
    arguments_close(&arguments);
    return status;
}

static vpw_status dispatch(int count, char **words, vpw_error *error)
{
    for (int i = 0; i < count; ++i) {
        if (strcmp(words[i], "--version") == 0) {
            printf("vpw %s\n", vpw_version());
            return VPW_OK;
        }
    }
    if (text_find_in_list("--help,-h,help", words[0], NULL)) {
        print_usage(stdout);
        return VPW_OK;
    }
    Suggestion suggestion = suggestion_for(words[0]);
    for (size_t i = 0; i < COMMAND_COUNT; ++i) {
        if (strcmp(commands[i]->name, words[0]) == 0)
            return run(commands[i], count - 1, words + 1, error);
        suggestion_offer(&suggestion, commands[i]->name);
    }
    return FAIL_INPUT(error, "unknown command '%.80s'; %s", words[0],
                      suggestion_advice(&suggestion));
}

// Left to the scheduler, PoCL's threads often share one core for a whole launch. They are pinned
// unless the user has set anything about them, or this process has only part of the machine.
// The environment is the program's to change and not the library's, so python/vpw/_drivers.py has
// the same rule.
static void pin_pocl_threads(void)
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
        CPU_COUNT(&allowed) == sysconf(_SC_NPROCESSORS_ONLN) && !getenv("POCL_MAX_PTHREAD_COUNT") &&
        !getenv("POCL_CPU_MAX_CU_COUNT"))
        setenv("POCL_AFFINITY", "1", 0);
#endif
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_BAD_INPUT;
    }
    pin_pocl_threads();
    console_catch_interrupts();
    experiments_report_compiles(console_on_compile);
    vpw_error error = {""};
    const vpw_status status = dispatch(argc - 1, argv + 1, &error);
    const bool printed = fflush(console_results()) == 0 && !ferror(console_results());
    if (!printed)
        console_note("cannot write the output: %s", strerror(errno));
    if (status != VPW_OK && error.message[0])
        console_note("%s", status == VPW_CANCELLED ? "interrupted" : error.message);
    if (status == VPW_ERROR_INPUT)
        return EXIT_BAD_INPUT;
    return status == VPW_OK && printed ? EXIT_SUCCESS : EXIT_FAILURE;
}
