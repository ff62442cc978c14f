#include "cli/saved_belief.h"

#include <string.h>

#define HEADING "# vpw belief, format "

enum { SAVED_FORMAT = 1, GAUSSIAN_DRAWS = 10000 };

static bool starts_a_belief(const char *text)
{
    return strncmp(text, HEADING, strlen(HEADING)) == 0;
}

const OutputKind saved_belief_kind = {"saved belief", starts_a_belief};

static vpw_status write_rows(const char *path, const vpw_problem_info *problem, size_t count,
                             const float *states, const double *weights, vpw_error *error)
{
    Output output = {0};
    vpw_status status = output_open(&output, path, error);
    if (status == VPW_OK) {
        fprintf(output.file, HEADING "%d\n", SAVED_FORMAT);
        for (size_t c = 0; c < problem->state_size; ++c)
            fprintf(output.file, "%s,", problem->state_names[c]);
        fputs("weight\n", output.file);
        for (size_t i = 0; i < count; ++i) {
            for (size_t c = 0; c < problem->state_size; ++c)
                fprintf(output.file, "%.9g,", *states++);
            fprintf(output.file, "%.9g\n", weights ? weights[i] : 1);
        }
        status = output_commit(&output, error);
    }
    output_close(&output);
    return status;
}

vpw_status saved_belief_write(const char *path, const vpw_problem *problem, vpw_belief *belief,
                              vpw_error *error)
{
    const vpw_problem_info *info = vpw_problem_describe(problem);
    const size_t particles = vpw_belief_describe(belief)->particles;
    const size_t count = particles > 0 ? particles : GAUSSIAN_DRAWS;
    float *states = calloc(count * info->state_size, sizeof *states);
    double *weights = calloc(count, sizeof *weights);
    vpw_status status = !states || !weights ? FAIL_MEMORY(error)
                        : particles > 0     ? vpw_belief_read(belief, states, weights, error)
                                            : vpw_belief_sample(belief, count, states, error);
    if (status == VPW_OK)
        status = write_rows(path, info, count, states, particles > 0 ? weights : NULL, error);
    free(states);
    free(weights);
    return status;
}
