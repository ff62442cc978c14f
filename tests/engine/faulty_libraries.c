// Preloaded under the command, this stands in for drivers and libraries with the fault that
// VPW_FAULT names.
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/backend.h"

#pragma GCC visibility push(default)

#define REAL(name)                 \
    __typeof__(name) *real = NULL; \
    *(void **)&real = dlsym(RTLD_NEXT, #name)

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
typedef void(CL_CALLBACK *Complain)(const char *, const void *, size_t, void *);
static Complain complain;
static void *listener;
static char broken_platform;

static bool has_fault(const char *name)
{
    const char *fault = getenv("VPW_FAULT");
    return fault && strcmp(fault, name) == 0;
}

cl_int clGetPlatformIDs(cl_uint room, cl_platform_id *platforms, cl_uint *count)
{
    REAL(clGetPlatformIDs);
    if (!has_fault("platform") || room < 2)
        return real(room, platforms, count);
    const cl_int code = real(room - 1, platforms + 1, count);
    platforms[0] = (cl_platform_id)&broken_platform;
    ++*count;
    return code;
}

cl_int clGetDeviceIDs(cl_platform_id platform, cl_device_type type, cl_uint room,
                      cl_device_id *devices, cl_uint *count)
{
    REAL(clGetDeviceIDs);
    return platform == (cl_platform_id)&broken_platform
               ? CL_OUT_OF_HOST_MEMORY
               : real(platform, type, room, devices, count);
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info name, size_t size, void *value,
                       size_t *written)
{
    REAL(clGetDeviceInfo);
    const cl_int code = real(device, name, size, value, written);
    if (value && name == CL_DEVICE_OPENCL_C_VERSION && has_fault("old"))
        snprintf(value, size, "OpenCL C 1.1 ");
    if (value && name == CL_DRIVER_VERSION && has_fault("updated"))
        snprintf(value, size, "the next version");
    if (value && name == CL_DEVICE_PROFILE && has_fault("embedded"))
        snprintf(value, size, "EMBEDDED_PROFILE");
    if (value && name == CL_DEVICE_VERSION && has_fault("unshared"))
        snprintf(value, size, "OpenCL 1.2 ");
    if (value && name == CL_DEVICE_MAX_MEM_ALLOC_SIZE && has_fault("small buffers"))
        *(cl_ulong *)value = 8 << 20;
    if (value && name == CL_DEVICE_TYPE && has_fault("two GPUs"))
        *(cl_device_type *)value = CL_DEVICE_TYPE_GPU;
    if (value && name == CL_DEVICE_HOST_UNIFIED_MEMORY && has_fault("two GPUs")) {
        char own_name[256] = "";
        real(device, CL_DEVICE_NAME, sizeof own_name, own_name, NULL);
        *(cl_bool *)value = strstr(own_name, "basic") != NULL;
    }
    return code;
}

cl_context clCreateContext(const cl_context_properties *properties, cl_uint count,
                           const cl_device_id *devices, Complain callback, void *context,
                           cl_int *code)
{
    REAL(clCreateContext);
    complain = callback;
    listener = context;
    return real(properties, count, devices, callback, context, code);
}

cl_int clFinish(cl_command_queue queue)
{
    REAL(clFinish);
    const cl_int code = real(queue);
    if (!has_fault("complaint"))
        return code;
    complain("the fan has stopped", NULL, 0, listener);
    return CL_OUT_OF_RESOURCES;
}

// With a kernel's name for a fault, each of its launches leaves out its first task.
cl_int clSetKernelArg(cl_kernel kernel, cl_uint index, size_t size, const void *value)
{
    REAL(clSetKernelArg);
    if (size != sizeof(VpwLaunch))
        return real(kernel, index, size, value);
    VpwLaunch launch = *(const VpwLaunch *)value;
    launch.first_task +=
        launch.first_task < launch.end_task && has_fault(kernel_name(launch.which));
    return real(kernel, index, size, &launch);
}

// What two real faults of Mesa's amounted to: a piece of the kernels, and what it became.
static const char *const miscompiles[][3] = {
    {"tables", "table->cells[", "0*table->cells["},
    {"guard", "vpw_not_finite(vpw_sum(outputs", "0&&vpw_not_finite(vpw_sum(outputs"}};

static char *miscompile(const char *source)
{
    char *changed = NULL;
    for (size_t i = 0; i < COUNT_OF(miscompiles); ++i) {
        const char *at = strstr(source, miscompiles[i][1]);
        if (at && has_fault(miscompiles[i][0]) &&
            asprintf(&changed, "%.*s%s%s", (int)(at - source), source, miscompiles[i][2],
                     at + strlen(miscompiles[i][1])) < 0)
            abort();
    }
    return changed;
}

// Says on stderr which kernels are compiled from their source.
cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char **parts,
                                     const size_t *lengths, cl_int *code)
{
    REAL(clCreateProgramWithSource);
    const char *kernels = strstr(parts[0], "VPW_BUILT_KERNELS");
    if (kernels)
        fprintf(stderr, "%.*s\n", (int)strcspn(kernels, "\n"), kernels);
    char *changed =
        has_fault("compiler") ? strdup("#error unknown target CPU") : miscompile(parts[0]);
    cl_program program = changed ? real(context, 1, (const char **)&changed, NULL, code)
                                 : real(context, count, parts, lengths, code);
    free(changed);
    return program;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

const char *nlopt_algorithm_name(int algorithm);
int nlopt_get_algorithm(void *optimiser);
int nlopt_optimize(void *optimiser, double *point, double *value);

int nlopt_optimize(void *optimiser, double *point, double *value)
{
    enum { INVALID_ARGUMENTS = -2 };
    REAL(nlopt_optimize);
    if (!has_fault("lbfgs") ||
        !strstr(nlopt_algorithm_name(nlopt_get_algorithm(optimiser)), "L-BFGS"))
        return real(optimiser, point, value);
    puts("ERROR - this algorithm was left out");
    return INVALID_ARGUMENTS;
}
