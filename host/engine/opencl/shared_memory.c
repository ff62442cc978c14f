#include "engine/opencl/shared_memory.h"

#include <dlfcn.h>
#include <string.h>

// From the headers of OpenCL 2.0.
enum { DEVICE_SVM_CAPABILITIES = 0x1053, DEVICE_FINE_GRAIN = 1 << 1, MEM_FINE_GRAIN = 1 << 10 };

static void *(CL_API_CALL *allocate)(cl_context, cl_bitfield, size_t, cl_uint);
static void(CL_API_CALL *release)(cl_context, void *);

static void look_up(void)
{
    *(void **)&allocate = dlsym(RTLD_DEFAULT, "clSVMAlloc");
    *(void **)&release = dlsym(RTLD_DEFAULT, "clSVMFree");
}

vpw_status shared_memory_is_offered(cl_device_id device, bool *offered, vpw_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, look_up);
    char version[1024] = "";
    cl_bitfield kinds = 0;
    TRY_DEVICE_INFO(error, device, CL_DEVICE_VERSION, version);
    if (allocate && release && !strstr(version, "OpenCL 1."))
        TRY_DEVICE_INFO(error, device, DEVICE_SVM_CAPABILITIES, kinds);
    *offered = kinds & DEVICE_FINE_GRAIN;
    return VPW_OK;
}

void *shared_memory_allocate(cl_context context, size_t bytes)
{
    return allocate(context, CL_MEM_READ_WRITE | MEM_FINE_GRAIN, bytes, 0);
}

void shared_memory_free(cl_context context, void *memory)
{
    release(context, memory);
}
