#include "cli/belief_file.h"

#include <math.h>

#include "cli/belief_columns.h"
#include "support/array.h"

#define MOST_BYTES ((size_t)8 << 30)
#define LARGEST_VALUE 1e18

vpw_status belief_add_particle(BeliefFile *file, size_t state_size, vpw_error *error)
{
    WeightedStates *particles = &file->particles;
    if (particles->count == MOST_FILE_PARTICLES)
        return FAIL_INPUT(error, "the limit is %d particles; thin them out", MOST_FILE_PARTICLES);
    if (particles->count == file->capacity) {
        const size_t capacity = MAX(2 * file->capacity, 1024);
        GROW(particles->states, capacity * MAX(state_size, 1), error);
        GROW(particles->weights, capacity, error);
        file->capacity = capacity;
    }
    particles->weights[particles->count++] = 1;
    return VPW_OK;
}

vpw_status belief_set_value(BeliefFile *file, const vpw_problem_info *problem, int role,
                            double value, vpw_error *error)
{
    WeightedStates *particles = &file->particles;
    if (role == ROLE_WEIGHT && !(value >= 0 && isfinite(value)))
        return FAIL_INPUT(error, "weight is %g, but must be 0 or more, and not a logarithm", value);
    if (role != ROLE_WEIGHT && !(fabs(value) <= LARGEST_VALUE))
        return FAIL_INPUT(error, "%s is %g, but must be within 1e18", problem->state_names[role],
                          value);
    if (role == ROLE_WEIGHT)
        particles->weights[particles->count - 1] = value;
    else
        particles->states[(particles->count - 1) * problem->state_size + (size_t)role] =
            (float)value;
    return VPW_OK;
}

static vpw_status take_array(Array array, const vpw_problem_info *problem, BeliefFile *file,
                             vpw_error *error)
{
    const size_t size = problem->state_size;
    if (size == 1 && array.is_list)
        array = (Array){.rows = array.columns, .columns = 1, .values = array.values};
    if (array.columns != size && array.columns != size + 1) {
        char complaint[160];
        Text text = text_in(complaint, sizeof complaint);
        text_add(&text, " it is %zu by %zu, where each row must be a particle", array.rows,
                 array.columns);
        return columns_refuse(problem, complaint, error);
    }
    for (size_t i = 0; i < array.rows * array.columns; ++i) {
        const size_t column = i % array.columns;
        if (column == 0)
            TRY(belief_add_particle(file, size, error));
        if (belief_set_value(file, problem, column < size ? (int)column : ROLE_WEIGHT,
                             array.values[i], error) != VPW_OK) {
            error_prefix(error, " in row %zu, counting from 0, ", i / array.columns);
            return VPW_ERROR_INPUT;
        }
    }
    return VPW_OK;
}

vpw_status belief_file_parse(Contents *contents, const vpw_problem_info *problem, BeliefFile *file,
                             vpw_error *error)
{
    if (!contents_are_binary(contents))
        return belief_parse_text(contents->bytes, problem, file, error);
    if (!contents_start_with(contents, NPY_MAGIC))
        return FAIL_INPUT(error, " it is a PNG or PGM picture; give particles as CSV or .npy");
    Array array = {0};
    vpw_status status = array_from_npy(contents, &array, error);
    if (status == VPW_OK)
        status = take_array(array, problem, file, error);
    else
        error_prefix(error, " ");
    free(array.values);
    return status;
}

vpw_status belief_file_read(const char *path, const vpw_problem_info *problem, BeliefFile *file,
                            vpw_error *error)
{
    Contents contents;
    TRY(file_read_data(path, "belief", MOST_BYTES, &contents, error));
    const vpw_status status = belief_file_parse(&contents, problem, file, error);
    if (status != VPW_OK)
        error_prefix(error, "%s:", path);
    free(contents.bytes);
    return status;
}

void belief_file_close(BeliefFile *file)
{
    free(file->particles.states);
    free(file->particles.weights);
}
