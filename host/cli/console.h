// What goes to the person at the terminal: notes, a progress bar, and their Ctrl-C.
#ifndef VPW_CLI_CONSOLE_H
#define VPW_CLI_CONSOLE_H

#include <jansson.h>
#include <stdio.h>

#include "cli/belief_file.h"

// The first Ctrl-C asks the command to stop and report; a second one ends it at once.
void console_catch_interrupts(void);
bool console_interrupted(void);

// Ctrl-C does not wait for a long compile, unless the command has results to report and asks for
// that.
void console_finish_compiles(void);

// A vpw_compile_callback that tells a terminal.
void console_on_compile(void *unused, int starting);

// Sends whatever drivers and libraries print to stderr, and keeps stdout for console_results.
void console_reserve_stdout(void);
FILE *console_results(void);

PRINTF_LIKE(1) void console_note(const char *format, ...);

// Says what the experiment had to settle for, and which of the user's options its solver ignores.
void console_note_experiment(const Experiment *experiment, const Recipe *recipe);
void console_note_planner(const vpw_planner *planner);
void console_note_unused(const Experiment *experiment, const Assignments *options);

// Reads the file of --belief, and passes on its remarks.
vpw_status console_read_belief(const char *path, const Experiment *experiment, BeliefFile *file,
                               vpw_error *error);

// Points out settings that are valid, but may have been typed with another decimal or thousands
// mark. Returns whether there are any.
bool console_note_marks(const Assignments *settings);

// Prints the outcome of a check, or else adds it to a JSON array.
void console_report_check(json_t *checks, const char *check, const char *finding);

// Prints "(1.5, north)" to stdout.
void console_print_action(const vpw_problem_info *problem, const float *action);

// Appears on a terminal only, and only once the work has taken a moment.
typedef struct {
    const char *label;
    double start, drawn;
    bool enabled, visible;
} ProgressBar;

ProgressBar progress_start(const char *label);
void progress_update(void *bar, double fraction);
void progress_clear(ProgressBar *bar);

#endif
