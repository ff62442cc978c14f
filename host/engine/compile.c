// Finds a shape in which a model compiles for its device.
#include <string.h>

#include "engine/opencl/opencl.h"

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

Text problem_add_note(vpw_problem *problem)
{
    Text note = {problem->note, sizeof problem->note, strlen(problem->note)};
    text_add(&note, "%s", note.length > 0 ? "; " : "");
    return note;
}

static void note_one_lane(vpw_problem *problem, const vpw_error *wide_error)
{
    const char *cause = strchr(wide_error->message, '\n');
    cause = cause ? cause + 1 : "";
    Text note = problem_add_note(problem);
    text_add(&note,
             "the model runs one lane wide, which is slower ('//@ lanes 1' says that is intended); "
             "as %zu lanes it gives: %.*s",
             problem->shape.lanes, (int)strcspn(cause, "\n"), cause);
}

vpw_status problem_compile(vpw_problem *problem, vpw_error *error)
{
    const vpw_device *device = problem->device;
    Shape shape = device->shape;
    if (problem->model.one_lane)
        shape.lanes = 1;
    if (problem->model.table_count > 0) // constant memory cannot hold the tables' addresses
        shape.constant_params = false;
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
