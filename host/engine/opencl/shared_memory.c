#include "engine/opencl/shared_memory.h"

#include <dlfcn.h>
#include <string.h>

// From the headers of OpenCL 2.0.
enum { DEVICE_SVM_CAPABILITIES = 0x1053, DEVICE_FINE_GRAIN = 1 << 1, DEVICE_ATOMICS = 1 << 3 };
enum { MEM_FINE_GRAIN = 1 << 10, MEM_ATOMICS = 1 << 11 };

vpw_status shared_memory_look_up(OpenclDevice *device, vpw_error *error)
{
    char version[1024] = "";
    cl_bitfield kinds = 0;
    TRY_DEVICE_INFO(error, device->id, CL_DEVICE_VERSION, version);
    if (!strstr(version, "OpenCL 1."))
        TRY_DEVICE_INFO(error, device->id, DEVICE_SVM_CAPABILITIES, kinds);
    if ((kinds & DEVICE_FINE_GRAIN) && (kinds & DEVICE_ATOMICS)) {
        *(void **)&device->allocate_shared = dlsym(RTLD_DEFAULT, "clSVMAlloc");
        *(void **)&device->free_shared = dlsym(RTLD_DEFAULT, "clSVMFree");
    }
    return VPW_OK;
}

void *shared_memory_allocate(const OpenclDevice *device, size_t bytes)
{
    return device->allocate_shared(device->context,
                                   CL_MEM_READ_WRITE | MEM_FINE_GRAIN | MEM_ATOMICS, bytes, 0);
}

void shared_memory_free(const OpenclDevice *device, void *memory)
{
    device->free_shared(device->context, memory);
}
