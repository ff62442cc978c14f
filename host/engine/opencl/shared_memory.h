// OpenCL 2's fine-grained shared memory, in which a CPU's kernels and the host need no transfers.
// Its functions are looked up, since a loader of version 1.2 lacks them.
#ifndef VPW_ENGINE_OPENCL_SHARED_MEMORY_H
#define VPW_ENGINE_OPENCL_SHARED_MEMORY_H

#include "engine/opencl/common.h"

// Gives the device its functions, if it has such memory.
vpw_status shared_memory_look_up(OpenclDevice *device, vpw_error *error);

// NULL if there is not enough.
void *shared_memory_allocate(const OpenclDevice *device, size_t bytes);

// No command that uses it may be pending.
void shared_memory_free(const OpenclDevice *device, void *memory);

#endif
