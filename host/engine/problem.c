#include "engine/problem.h"

#include <string.h>
#include <unistd.h>

#include "engine/canary.h"
#include "engine/opencl/opencl.h"
#include "model/options.h"
#include "support/file.h"

const char *vpw_problem_builtin(size_t index)
{
    for (size_t i = 0; i < index; ++i)
        if (!builtin_models[i].name)
            return NULL;
    return builtin_models[index].name;
}

static vpw_status load_model(vpw_problem *problem, const char *name, vpw_error *error)
{
    Suggestion suggestion = suggestion_for(name);
    for (const BuiltinModel *builtin = builtin_models; builtin->name; ++builtin) {
        if (strcmp(builtin->name, name) == 0) {
            problem->builtin = builtin;
            return model_parse(&problem->model, name, (const char *)builtin->source, error);
        }
        suggestion_offer(&suggestion, builtin->name);
    }
    if (!strpbrk(name, "./") && access(name, F_OK) != 0)
        return FAIL_INPUT(error, "unknown problem '%.200s'; %s (a model file's path works too)",
                          name, suggestion_advice(&suggestion));

    char *source = NULL;
    TRY(file_read_text(name, "model", MAX_MODEL_BYTES, &source, error));
    const vpw_status status = model_parse(&problem->model, name, source, error);
    free(source);
    return status;
}

static vpw_status load_text(vpw_problem *problem, const char *name, const char *text,
                            vpw_error *error)
{
    if (strlen(text) > MAX_MODEL_BYTES)
        return FAIL_INPUT(error, "%.200s is larger than the limit of 1 MiB; put its data in tables",
                          name);
    char *source = strdup(text);
    if (!source)
        return FAIL_MEMORY(error);
    file_tidy_text(source);
    const vpw_status status = model_parse(&problem->model, name, source, error);
    free(source);
    return status;
}

static vpw_status require_trust(const vpw_device *device, vpw_error *error)
{
    const vpw_status status = canary_require(device, error);
    if (status == VPW_ERROR_DEVICE)
        error_prefix(error,
                     "%s (%s) fails vpw's quick test, so update its driver or choose another "
                     "device; 'vpw verify' says more. The failure: ",
                     device->name, device->driver);
    return status;
}

static vpw_status set_up(vpw_problem *problem, const char *name, const char *text, vpw_error *error)
{
    TRY(text ? load_text(problem, name, text, error) : load_model(problem, name, error));
    const Model *model = &problem->model;
    problem->info = (vpw_problem_info){.name = model->name,
                                       .summary = model->summary,
                                       .source = model->source,
                                       .note = problem->note,
                                       .state_size = model->state_size,
                                       .action_size = model->actions.size,
                                       .observation_size = model->observation_size,
                                       .state_names = model->state_names,
                                       .state_kinds = model->state_kinds,
                                       .action_names = model->action_names,
                                       .choice_names = model->choice_names,
                                       .observation_names = model->observation_names,
                                       .action_kinds = model->actions.kinds,
                                       .action_low = model->actions.low,
                                       .action_high = model->actions.high,
                                       .discount = model->discount,
                                       .has_policy = model_has(model, VPW_POLICY),
                                       .has_constraint = model_has(model, VPW_SAFE)};
    TRY(problem_read_tables(problem, error));
    if (model->own_helper) {
        Text note = problem_add_note(problem);
        text_add(&note,
                 "%s is taken for a helper; write '//@ format %d' for "
                 "planners to use it too",
                 model->own_helper->name, (int)model->own_helper->format);
    }
    if (problem->device && !problem->is_canary)
        TRY(require_trust(problem->device, error));
    if (problem->device)
        TRY(problem_compile(problem, error));
    return problem_probe(problem, error);
}

static vpw_status create(const vpw_device *device, const char *name, const char *text,
                         vpw_problem **problem, vpw_error *error)
{
    ALLOCATE(*problem, 1, error);
    (*problem)->device = device;
    (*problem)->is_canary = text == (const char *)canary_source;
    const vpw_status status = set_up(*problem, name, text, error);
    if (status != VPW_OK) {
        vpw_problem_destroy(*problem);
        *problem = NULL;
    }
    return status;
}

vpw_status problem_create_canary(const vpw_device *device, vpw_problem **problem, vpw_error *error)
{
    return create(device, "canary.cl", (const char *)canary_source, problem, error);
}

vpw_status vpw_problem_create(const vpw_device *device, const char *name_or_path,
                              vpw_problem **problem, vpw_error *error)
{
    REQUIRE(problem, error);
    *problem = NULL;
    REQUIRE(name_or_path, error);
    return create(device, name_or_path, NULL, problem, error);
}

vpw_status vpw_problem_create_from_text(const vpw_device *device, const char *name,
                                        const char *text, vpw_problem **problem, vpw_error *error)
{
    REQUIRE(problem, error);
    *problem = NULL;
    REQUIRE(name, error);
    REQUIRE(text, error);
    return create(device, name, text, problem, error);
}

void vpw_problem_destroy(vpw_problem *problem)
{
    if (!problem)
        return;
    opencl_release_program(problem->program);
    for (size_t i = 0; i < MAX_TABLES; ++i) {
        table_release(problem->tables[i]);
        table_release(problem->changes.tables[i]);
    }
    model_destroy(&problem->model);
    free(problem);
}

const vpw_problem_info *vpw_problem_describe(const vpw_problem *problem)
{
    return problem ? &problem->info : NULL;
}

const vpw_field *vpw_problem_field(const vpw_problem *problem, size_t index)
{
    return problem && index < problem->model.param_count ? &problem->model.params[index].view
                                                         : NULL;
}

vpw_status vpw_options_create(const vpw_problem *problem, const char *solver, const char *preset,
                              vpw_options **options, vpw_error *error)
{
    REQUIRE(options, error);
    return options_create(problem ? &problem->model : NULL,
                          device_defaults(problem ? problem->device : NULL), solver, preset,
                          options, error);
}
