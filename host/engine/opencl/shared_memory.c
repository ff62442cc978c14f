#include "engine/opencl/shared_memory.h"

#include <dlfcn.h>

// From the headers of OpenCL 2.0.
enum { DEVICE_SVM_CAPABILITIES = 0x1053, DEVICE_FINE_GRAIN = 1 << 1, MEM_FINE_GRAIN = 1 << 10 };

static void *(CL_API_CALL *allocate)(cl_context, cl_bitfield, size_t, cl_uint);
static void(CL_API_CALL *release)(cl_context, void *);

static void look_up(void)
{
    *(void **)&allocate = dlsym(RTLD_DEFAULT, "clSVMAlloc");
    *(void **)&release = dlsym(RTLD_DEFAULT, "clSVMFree");
}

bool shared_memory_is_offered(cl_device_id device)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, look_up);
    cl_bitfield kinds = 0;
    return allocate && release &&
           clGetDeviceInfo(device, DEVICE_SVM_CAPABILITIES, sizeof kinds, &kinds, NULL) ==
               CL_SUCCESS &&
           (kinds & DEVICE_FINE_GRAIN);
}

void *shared_memory_allocate(cl_context context, size_t bytes)
{
    return allocate(context, CL_MEM_READ_WRITE | MEM_FINE_GRAIN, bytes, 0);
}

void shared_memory_free(cl_context context, void *memory)
{
    release(context, memory);
}
