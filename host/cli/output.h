// The files that commands write. None takes the place of an input or of a file of another kind, and
// an old one goes only once the new one has something in it.
#ifndef VPW_CLI_OUTPUT_H
#define VPW_CLI_OUTPUT_H

#include <limits.h>

#include "cli/arguments.h"

typedef struct {
    const char *noun;
    bool (*starts)(const char *text); // whether a file that starts so is one
} OutputKind;

// Finds out before long work whether its result may be saved, and changes nothing. The experiment
// may be NULL.
vpw_status output_check(const char *path, const OutputKind *kind, const Arguments *arguments,
                        const Experiment *experiment, vpw_error *error);

// A draft beside the file; or the file itself, if that is a device or a pipe.
typedef struct {
    FILE *file;
    const char *path;
    char target[PATH_MAX], draft[PATH_MAX + 32]; // the draft's name is empty once it is in place
} Output;

vpw_status output_open(Output *output, const char *path, vpw_error *error);

// Puts what has been written in the file's place. Later writes add to it.
vpw_status output_commit(Output *output, vpw_error *error);

// Removes a draft that was never committed. Does nothing to an output that is zeroed.
void output_close(Output *output);

// All three, for a whole text.
vpw_status output_write(const char *path, const char *text, vpw_error *error);

#endif
