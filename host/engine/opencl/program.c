// Compiles the kernels together with a model.
#include <string.h>

#include "engine/opencl/common.h"

// Makes the compiler's messages point at the user's own file and line. The path is escaped, so
// that no character in it can end the string or the line.
static void write_line_marker(const char *path, Text *text)
{
    text_add(text, "\n#line 1 \"");
    for (const unsigned char *c = (const unsigned char *)path; *c && text->length + 16 < text->size;
         ++c) {
        if (*c < ' ' || *c > '~' || strchr("\"\\?", *c))
            text_add(text, "\\%03o", *c);
        else
            text_add(text, "%c", *c);
    }
    text_add(text, "\"\n");
}

static vpw_status create_program(const OpenclDevice *device, const Model *model,
                                 OpenclProgram *built, vpw_error *error)
{
    char prelude[MODEL_PRELUDE_BYTES], marker[2048];
    Text text = text_in(prelude, sizeof prelude);
    text_add(&text, "#define VPW_LANES %zu\n#define VPW_TEAMS %d\n#define VPW_FAST_MATHS %d\n",
             built->shape.lanes, built->shape.teams, built->shape.fast_maths);
    model_write_prelude(model, &text);
    text = text_in(marker, sizeof marker);
    write_line_marker(model->path, &text);

    // A helper that is not inlined would pass its vectors through memory.
    const bool wide = built->shape.lanes > 1;
    const char *parts[] = {
        prelude,
        (const char *)kernel_source,
        wide ? "#pragma clang attribute push(__attribute__((always_inline)), apply_to = function)"
             : " ",
        marker,
        model->source,
        wide ? "\n\n#pragma clang attribute pop\n" : "\n"};
    TRY_CL_CREATE(error, built->program, clCreateProgramWithSource, device->context,
                  COUNT_OF(parts), parts, NULL);
    return VPW_OK;
}

static vpw_status report_log(const OpenclDevice *device, const Model *model, cl_program program,
                             vpw_error *error)
{
    size_t size = 0;
    char *log = NULL;
    TRY_CL(error, clGetProgramBuildInfo, program, device->id, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
    ALLOCATE(log, size + 1, error);
    const cl_int code =
        clGetProgramBuildInfo(program, device->id, CL_PROGRAM_BUILD_LOG, size, log, NULL);
    error_format(error, "%s does not compile:\n%s", model->path, log);
    free(log);
    TRY(opencl_check(code, "clGetProgramBuildInfo", error));
    return VPW_ERROR_INPUT;
}

static vpw_status build(const OpenclDevice *device, const Model *model, OpenclProgram *built,
                        vpw_error *error)
{
    TRY(create_program(device, model, built, error));

    // A bare 1.0 in a model must not be a double, which some GPUs lack. Weights can be minus
    // infinity, and faults are found by their NaNs, so the finite-maths options are out.
    const char *options = "-cl-std=CL1.2 -w -cl-single-precision-constant -cl-denorms-are-zero";
    const cl_int code = clBuildProgram(built->program, 1, &device->id, options, NULL, NULL);
    if (code == CL_BUILD_PROGRAM_FAILURE)
        return report_log(device, model, built->program, error);
    return opencl_check(code, "clBuildProgram", error);
}

vpw_status opencl_build(const vpw_device *device, const Model *model, Shape shape,
                        OpenclProgram **program, vpw_error *error)
{
    ALLOCATE(*program, 1, error);
    (*program)->shape = shape;
    const vpw_status status = build(device->opencl, model, *program, error);
    if (status != VPW_OK) {
        opencl_release_program(*program);
        *program = NULL;
    }
    return status;
}

void opencl_release_program(OpenclProgram *program)
{
    if (program && program->program)
        clReleaseProgram(program->program);
    free(program);
}
