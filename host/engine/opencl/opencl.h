// What the rest of the engine sees of OpenCL, which is none of its types.
#ifndef VPW_ENGINE_OPENCL_OPENCL_H
#define VPW_ENGINE_OPENCL_OPENCL_H

#include "engine/problem.h"

typedef struct {
    void *platform, *id;
    bool is_gpu;
    char name[256];
} OpenclEntry;

typedef struct {
    OpenclEntry entries[64];
    size_t count;
} OpenclList;

// Lists the devices that are available and can compile.
vpw_status opencl_list(OpenclList *list, vpw_error *error);

// Fills in device->opencl, even if it then fails, and the device's description and shape.
vpw_status opencl_open_device(const OpenclEntry *entry, vpw_device *device, vpw_error *error);
void opencl_close_device(OpenclDevice *device);

// If the model does not compile, the status is VPW_ERROR_INPUT and the compiler's log starts on
// the message's second line.
vpw_status opencl_build(const vpw_device *device, const Model *model, Shape shape,
                        OpenclProgram **program, vpw_error *error);
void opencl_release_program(OpenclProgram *program);

#endif
