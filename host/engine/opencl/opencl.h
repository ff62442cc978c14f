// What the rest of the engine sees of OpenCL, which is none of its types.
#ifndef VPW_ENGINE_OPENCL_OPENCL_H
#define VPW_ENGINE_OPENCL_OPENCL_H

#include "engine/problem.h"

typedef struct {
    void *platform, *id;
    bool is_gpu, has_own_memory;
    char name[256];
} OpenclEntry;

typedef struct {
    OpenclEntry entries[64];
    size_t count;
    char passed_over[1024]; // what was left out and why, or else empty
} OpenclList;

// Lists the devices that are available and can compile OpenCL C 1.2.
vpw_status opencl_list(OpenclList *list, vpw_error *error);

// Fills in device->opencl, even if it then fails, and the device's description and shape.
vpw_status opencl_open_device(const OpenclEntry *entry, vpw_device *device, vpw_error *error);
void opencl_close_device(OpenclDevice *device);

// Lines that change whenever a compiled program may no longer fit the device.
const char *opencl_identity(const OpenclDevice *device);

// A buffer that kernels only read, and that belongs to no queue.
vpw_status opencl_upload(OpenclDevice *device, size_t bytes, void *from, void **buffer,
                         vpw_error *error);
void opencl_release_upload(void *buffer);

// The kernels for a model, each of which is built when it is first used.
vpw_status opencl_create_program(const vpw_device *device, const Model *model, Shape shape,
                                 OpenclProgram **program, vpw_error *error);
void opencl_release_program(OpenclProgram *program);

// Builds the kernel that probes the model, and those of the filter. If the model does not compile,
// the status is VPW_ERROR_INPUT and the compiler's log starts on the message's second line.
vpw_status opencl_compile_model(OpenclProgram *program, vpw_error *error);

#endif
