// Reads particles from a CSV or .npy file. docs/files.md lists the forms that it accepts.
#ifndef VPW_CLI_BELIEF_FILE_H
#define VPW_CLI_BELIEF_FILE_H

#include "experiment/episodes.h"
#include "support/file.h"

enum { MOST_FILE_PARTICLES = 100000000 };

// Starts zeroed, and needs belief_file_close even after a failure.
typedef struct {
    WeightedStates particles;
    size_t capacity;
    char remarks[2048]; // a line for each thing that was left out, or may be misread
} BeliefFile;

vpw_status belief_file_read(const char *path, const vpw_problem_info *problem, BeliefFile *file,
                            vpw_error *error);
void belief_file_close(BeliefFile *file);

// ---- Its parts. A message starts with its line and a colon, if it has one. ----

vpw_status belief_file_parse(Contents *contents, const vpw_problem_info *problem, BeliefFile *file,
                             vpw_error *error);
vpw_status belief_parse_text(char *text, const vpw_problem_info *problem, BeliefFile *file,
                             vpw_error *error);

// Adds a particle with a weight of 1, and then sets its coordinates or its weight.
vpw_status belief_add_particle(BeliefFile *file, size_t state_size, vpw_error *error);
vpw_status belief_set_value(BeliefFile *file, const vpw_problem_info *problem, int role,
                            double value, vpw_error *error);

#endif
