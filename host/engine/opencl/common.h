#ifndef VPW_ENGINE_OPENCL_COMMON_H
#define VPW_ENGINE_OPENCL_COMMON_H

#define CL_TARGET_OPENCL_VERSION 120
#ifdef __APPLE__
#define CL_SILENCE_DEPRECATION
#include <OpenCL/cl.h>
#else
#include <CL/cl.h>
#endif
#include <pthread.h>

#include "engine/opencl/opencl.h"

struct OpenclDevice {
    cl_device_id id;
    cl_context context;
    size_t largest_group;
    bool is_cpu;

    // Both are NULL unless it is a CPU with fine-grained shared memory.
    void *(CL_API_CALL *allocate_shared)(cl_context, cl_bitfield, size_t, cl_uint);
    void(CL_API_CALL *free_shared)(cl_context, void *);

    bool builds_in_turn;  // its compiler crashes if two threads use it at once
    bool caches_programs; // the driver does, so there is no need to
    char identity[2048];

    // What the driver last said through the context's callback, from any of its threads.
    pthread_mutex_t lock;
    char complaint[1024];
};

// The device may be NULL.
vpw_status opencl_check(OpenclDevice *device, cl_int code, const char *function, vpw_error *error);

// Calls an OpenCL function that returns its status, and returns from the caller if it failed.
#define TRY_CL(device, error, function, ...) \
    TRY(opencl_check(device, function(__VA_ARGS__), #function, error))

// The same for a function that returns an object, and its status through its last argument.
#define TRY_CL_CREATE(device, error, object, function, ...) \
    do {                                                    \
        cl_int code = CL_SUCCESS;                           \
        (object) = function(__VA_ARGS__, &code);            \
        TRY(opencl_check(device, code, #function, error));  \
    } while (0)

#define TRY_DEVICE_INFO(error, id, name, variable) \
    TRY_CL(NULL, error, clGetDeviceInfo, id, name, sizeof(variable), &(variable), NULL)

// Builds the programs of some kernels side by side, unless they are built. Any thread may call it.
vpw_status opencl_build_kernels(OpenclProgram *program, KernelSet kernels, vpw_error *error);

// Its program must be built.
vpw_status opencl_create_kernel(OpenclProgram *program, KernelId id, cl_kernel *kernel,
                                vpw_error *error);

#endif
