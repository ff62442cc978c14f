#include "experiment/recipe.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "support/file.h"

const Assignment *assignments_find(const Assignments *assignments, const char *name)
{
    for (size_t i = 0; i < assignments->count; ++i)
        if (strcmp(assignments->items[i].name, name) == 0)
            return &assignments->items[i];
    return NULL;
}

vpw_status assignments_put(Assignments *assignments, Assignment assignment, vpw_error *error)
{
    const Assignment *earlier = assignments_find(assignments, assignment.name);
    if (!earlier && assignments->count == COUNT_OF(assignments->items))
        return FAIL_INPUT(error, "there can be at most %zu settings", COUNT_OF(assignments->items));
    assignments->items[earlier ? (size_t)(earlier - assignments->items) : assignments->count++] =
        assignment;
    return VPW_OK;
}

vpw_status assignment_blame(const Assignment *assignment, vpw_status status, vpw_error *error)
{
    if (status != VPW_OK && assignment->file)
        error_prefix(error, "%s:%zu: ", assignment->file, assignment->line);
    return status;
}

vpw_status assignment_count(const Assignment *assignment, uint64_t minimum, uint64_t maximum,
                            uint64_t *count, vpw_error *error)
{
    // Plain digits are read exactly; anything else, such as 1e3, goes through a double.
    const char *text = assignment->value;
    double number = -1;
    const char *end = text_read_number(text, &number);
    const bool whole = end && !*end && number >= 0 && number < 0x1p64 && number == floor(number);
    if (whole)
        *count = text[strspn(text, "0123456789")] ? (uint64_t)number : strtoull(text, NULL, 10);
    if (whole && *count >= minimum && *count <= maximum)
        return VPW_OK;
    error_format(error, "%s must be a whole number from %" PRIu64 " to %" PRIu64 ", not '%.200s'",
                 assignment->name, minimum, maximum, text);
    assignment_blame(assignment, VPW_ERROR_INPUT, error);
    return VPW_ERROR_INPUT;
}

vpw_status recipe_options(const Recipe *recipe, const vpw_problem *problem, vpw_options **options,
                          vpw_error *error)
{
    TRY(vpw_options_create(problem, recipe->solver, recipe->preset, options, error));
    for (size_t i = 0; i < recipe->options.count; ++i) {
        const Assignment *option = &recipe->options.items[i];
        TRY(assignment_blame(option, vpw_options_set(*options, option->name, option->value, error),
                             error));
    }
    return VPW_OK;
}

const vpw_table_info *problem_find_table(const vpw_problem *problem, const char *name)
{
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(problem, i)) && strcmp(table->name, name) != 0;)
        ++i;
    return table;
}

// A table's path is relative to the file that gives it.
static vpw_status set_params(vpw_problem *problem, const Assignments *params, vpw_error *error)
{
    for (const Assignment *param = params->items; param < params->items + params->count; ++param) {
        char *path = NULL;
        if (problem_find_table(problem, param->name))
            TRY(file_path_beside(param->file, param->value, &path, error));
        const vpw_status status =
            vpw_problem_set(problem, param->name, path ? path : param->value, error);
        free(path);
        TRY(assignment_blame(param, status, error));
    }
    return VPW_OK;
}

static vpw_status open_problem(Experiment *experiment, const Recipe *recipe, vpw_error *error)
{
    experiment->seed = recipe->seed;
    TRY(vpw_problem_create(experiment->device, recipe->problem, &experiment->problem, error));
    TRY(set_params(experiment->problem, &recipe->params, error));
    if (recipe->world_params.count > 0) {
        TRY(vpw_problem_create(experiment->device, recipe->problem, &experiment->world, error));
        TRY(set_params(experiment->world, &recipe->params, error));
        TRY(set_params(experiment->world, &recipe->world_params, error));
    }
    return recipe_options(recipe, experiment->problem, &experiment->options, error);
}

vpw_status experiment_describe(Experiment *experiment, const Recipe *recipe, vpw_error *error)
{
    if (!recipe->problem)
        return FAIL_INPUT(
            error,
            "no problem was given; add --problem with a name from 'vpw problems', or a model file");
    return open_problem(experiment, recipe, error);
}

static vpw_compile_callback on_compile;

void experiments_report_compiles(vpw_compile_callback callback)
{
    on_compile = callback;
}

vpw_status experiment_open(Experiment *experiment, const Recipe *recipe, vpw_error *error)
{
    TRY(experiment_describe(experiment, recipe, error));
    experiment_close(experiment);
    TRY(vpw_device_create(recipe->device, &experiment->device, error));
    vpw_device_set_compile_callback(experiment->device, on_compile, NULL);
    return open_problem(experiment, recipe, error);
}

void experiment_close(Experiment *experiment)
{
    vpw_options_destroy(experiment->options);
    vpw_problem_destroy(experiment->world);
    vpw_problem_destroy(experiment->problem);
    vpw_device_destroy(experiment->device);
    *experiment = (Experiment){0};
}

double option_number(const vpw_options *options, const char *name)
{
    const vpw_field *field = vpw_options_find(options, name);
    return field && field->count ? field->numbers[0] : 0;
}
