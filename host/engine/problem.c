#include "engine/problem.h"

#include <string.h>
#include <unistd.h>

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

// A built-in model is known to compile, so none of its kernels is built until one is needed.
static vpw_status compile_as(vpw_problem *problem, Shape shape, vpw_error *error)
{
    opencl_release_program(problem->program);
    problem->info.lanes = shape.lanes;
    problem->shape = shape;
    TRY(opencl_create_program(problem->device, &problem->model, shape, &problem->program, error));
    if (problem->builtin)
        return VPW_OK;
    device_report_compiling(problem->device, true);
    const vpw_status status = opencl_compile_model(problem->program, error);
    device_report_compiling(problem->device, false);
    return status;
}

static Text add_note(vpw_problem *problem)
{
    Text note = {problem->note, sizeof problem->note, strlen(problem->note)};
    text_add(&note, "%s", note.length > 0 ? "; " : "");
    return note;
}

static void note_one_lane(vpw_problem *problem, const vpw_error *wide_error)
{
    const char *cause = strchr(wide_error->message, '\n');
    cause = cause ? cause + 1 : "";
    Text note = add_note(problem);
    text_add(&note,
             "the model runs one lane wide, which is slower ('//@ lanes 1' says that is intended); "
             "as %zu lanes it gives: %.*s",
             problem->shape.lanes, (int)strcspn(cause, "\n"), cause);
}

static vpw_status compile(vpw_problem *problem, vpw_error *error)
{
    const vpw_device *device = problem->device;
    Shape shape = device->shape;
    if (problem->model.one_lane)
        shape.lanes = 1;
    problem->info.lanes = shape.lanes;
    problem->shape = shape;
    if (!device->opencl && !problem->builtin)
        return FAIL_INPUT(
            error,
            "the native back end runs only the built-in problems, so %s needs an OpenCL "
            "device; if there is none, install PoCL (Debian: apt install pocl-opencl-icd)",
            problem->model.path);
    if (!device->opencl)
        return VPW_OK;

    vpw_error first_error;
    const vpw_status status = compile_as(problem, shape, &first_error);
    if (status == VPW_OK)
        return VPW_OK;
    if (status != VPW_ERROR_INPUT || (shape.lanes == 1 && !shape.constant_params))
        return FAIL(error, status, "%s", first_error.message);

    // Code that branches on a real is valid only one lane wide, and code that keeps a plain pointer
    // to a parameter only with a private copy of it.
    if (shape.lanes > 1)
        note_one_lane(problem, &first_error);
    shape.lanes = 1;
    shape.constant_params = false;
    return compile_as(problem, shape, error);
}

static vpw_status set_up(vpw_problem *problem, const char *name, vpw_error *error)
{
    TRY(load_model(problem, name, error));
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
                                       .has_policy = model_has(model, VPW_POLICY)};
    if (model->own_helper) {
        Text note = add_note(problem);
        text_add(&note,
                 "%s is taken for a helper, since the model calls it; write '//@ format 2' for "
                 "planners to use it too",
                 model->own_helper);
    }
    return problem->device ? compile(problem, error) : VPW_OK;
}

vpw_status vpw_problem_create(const vpw_device *device, const char *name_or_path,
                              vpw_problem **problem, vpw_error *error)
{
    REQUIRE(problem, error);
    *problem = NULL;
    REQUIRE(name_or_path, error);
    ALLOCATE(*problem, 1, error);
    (*problem)->device = device;
    const vpw_status status = set_up(*problem, name_or_path, error);
    if (status != VPW_OK) {
        vpw_problem_destroy(*problem);
        *problem = NULL;
    }
    return status;
}

void vpw_problem_destroy(vpw_problem *problem)
{
    if (!problem)
        return;
    opencl_release_program(problem->program);
    model_destroy(&problem->model);
    free(problem);
}

const vpw_problem_info *vpw_problem_describe(const vpw_problem *problem)
{
    return problem ? &problem->info : NULL;
}

vpw_status vpw_problem_set(vpw_problem *problem, const char *name, const char *value,
                           vpw_error *error)
{
    REQUIRE(problem, error);
    REQUIRE(name, error);
    REQUIRE(value, error);
    TRY(model_set_param(&problem->model, name, value, error));
    problem->info.discount = problem->model.discount;
    return VPW_OK;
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
    return options_create(problem ? &problem->model : NULL, solver, preset, options, error);
}
