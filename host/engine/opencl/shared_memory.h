// OpenCL 2's fine-grained shared memory, in which a CPU's kernels and the host need no transfers.
// Its functions are looked up, since a loader of version 1.2 lacks them.
#ifndef VPW_ENGINE_OPENCL_SHARED_MEMORY_H
#define VPW_ENGINE_OPENCL_SHARED_MEMORY_H

#include "engine/opencl/common.h"

vpw_status shared_memory_is_offered(cl_device_id device, bool *offered, vpw_error *error);

// NULL if there is not enough.
void *shared_memory_allocate(cl_context context, size_t bytes);

// No command that uses it may be pending.
void shared_memory_free(cl_context context, void *memory);

#endif
