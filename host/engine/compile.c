// Finds a shape in which a model compiles for its device.
#include <string.h>

#include "engine/opencl/opencl.h"

// None of the kernels of a model that is known to compile is built until one is needed.
static vpw_status compile_as(vpw_problem *problem, Shape shape, vpw_error *error)
{
    opencl_release_program(problem->program);
    problem->info.lanes = shape.lanes;
    problem->shape = shape;
    TRY(opencl_create_program(problem->device, &problem->model, shape, &problem->program, error));
    if (problem_is_known_good(problem))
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

// The number after the first "file:" in a compiler's log, or 0.
static size_t line_in_log(const char *log, const char *file)
{
    const char *at = strstr(log, file);
    return at && at[strlen(file)] == ':' ? strtoul(at + strlen(file) + 1, NULL, 10) : 0;
}

static const char *skip_whole_number(const char *at)
{
    at += strspn(at, " \t\n(-+");
    const size_t digits = strspn(at, "0123456789");
    return digits > 0 && !strchr(".eE", at[digits]) ? at + digits + strspn(at + digits, " \t\n)")
                                                    : NULL;
}

// Whether the statement that starts on a line has "? 0 : 1", which makes integers of a mask.
static bool selects_whole_numbers(const char *source, size_t line)
{
    for (; line > 1 && source; --line)
        source = (source = strchr(source, '\n')) ? source + 1 : NULL;
    const char *end = source && line == 1 ? source + strcspn(source, "\n") : source;
    for (end = end && end > source && end[-1] != ';' ? end + strcspn(end, ";") : end; source < end;
         ++source) {
        const char *after = *source == '?' ? skip_whole_number(source + 1) : NULL;
        if (after && *after == ':' && skip_whole_number(after + 1))
            return true;
    }
    return false;
}

static void note_one_lane(vpw_problem *problem, const vpw_error *wide_error)
{
    const Model *model = &problem->model;
    const char *cause = strchr(wide_error->message, '\n');
    cause = cause ? cause + 1 : "";
    const char *advice =
        selects_whole_numbers(model->source, line_in_log(cause, model->path))
            ? "write the numbers after ? with a point, as in 'condition ? 0.0F : 1.0F'"
            : "choose with ?: and not with if, index tables and not arrays by a real, and keep "
              "what depends on the state in a real";
    Text note = problem_add_note(problem);
    text_add(&note,
             "the model runs one lane wide, which is slower; %s, or say that it is intended with "
             "'//@ lanes 1'. As %zu lanes it gives: %.*s",
             advice, problem->shape.lanes, (int)strcspn(cause, "\n"), cause);
}

// A name may be one of the many macros of OpenCL C.
static vpw_status blame_parameter(const Model *model, vpw_status status, vpw_error *error)
{
    const size_t number =
        status == VPW_ERROR_INPUT && error ? line_in_log(error->message, PARAMETERS_FILE) : 0;
    if (number < 1 || number > model->param_count)
        return status;
    return FAIL_INPUT(error,
                      "%s: the parameter '%s' has a name that OpenCL C uses itself; rename it",
                      model->path, model->params[number - 1].view.name);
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
        return blame_parameter(&problem->model, FAIL(error, status, "%s", first_error.message),
                               error);

    // Code that branches on a real is valid only one lane wide, and code that keeps a plain pointer
    // to a parameter only with a private copy of it.
    if (shape.lanes > 1)
        note_one_lane(problem, &first_error);
    shape.lanes = 1;
    shape.constant_params = false;
    return blame_parameter(&problem->model, compile_as(problem, shape, error), error);
}
