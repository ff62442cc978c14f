#ifndef VPW_ENGINE_OPENCL_COMMON_H
#define VPW_ENGINE_OPENCL_COMMON_H

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include "engine/opencl/opencl.h"

struct OpenclDevice {
    cl_device_id id;
    cl_context context;
    cl_ulong largest_buffer;
    size_t largest_group;
};

struct OpenclProgram {
    cl_program program;
    Shape shape;
};

vpw_status opencl_check(cl_int code, const char *function, vpw_error *error);

// Calls an OpenCL function that returns its status, and returns from the caller if it failed.
#define TRY_CL(error, function, ...) TRY(opencl_check(function(__VA_ARGS__), #function, error))

// The same for a function that returns an object, and its status through its last argument.
#define TRY_CL_CREATE(error, object, function, ...) \
    do {                                            \
        cl_int code = CL_SUCCESS;                   \
        (object) = function(__VA_ARGS__, &code);    \
        TRY(opencl_check(code, #function, error));  \
    } while (0)

#endif
