// A library to preload that times the host alone, with kernels that take no time. With
// VPW_RECORD=FILE it keeps all that a command reads from the device. With VPW_REPLAY=FILE the same
// command, under a query budget, gets those bytes back and nothing reaches the device.
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPORTED __attribute__((visibility("default")))

// Declares `real`, the driver's own version of a function.
#define FIND_REAL(name)            \
    static __typeof__(name) *real; \
    if (!real)                     \
    *(void **)&real = dlsym(RTLD_NEXT, #name)

static FILE *record, *replay;

// The driver's linker inherits this library, and must not open the files again.
__attribute__((constructor)) static void open_files(void)
{
    const char *recorded = getenv("VPW_RECORD"), *replayed = getenv("VPW_REPLAY");
    record = recorded ? fopen(recorded, "we") : NULL;
    replay = replayed ? fopen(replayed, "re") : NULL;
    if ((recorded && !record) || (replayed && !replay)) {
        perror(recorded ? recorded : replayed);
        exit(EXIT_FAILURE);
    }
    unsetenv("VPW_RECORD");
    unsetenv("VPW_REPLAY");
}

static cl_int skip(cl_event *event)
{
    if (event)
        *event = NULL;
    return CL_SUCCESS;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

EXPORTED cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                                       const size_t *offset, const size_t *items,
                                       const size_t *group, cl_uint waits, const cl_event *awaited,
                                       cl_event *event)
{
    FIND_REAL(clEnqueueNDRangeKernel);
    return replay ? skip(event)
                  : real(queue, kernel, dimensions, offset, items, group, waits, awaited, event);
}

EXPORTED cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking,
                                     size_t offset, size_t bytes, const void *from, cl_uint waits,
                                     const cl_event *awaited, cl_event *event)
{
    FIND_REAL(clEnqueueWriteBuffer);
    return replay ? skip(event)
                  : real(queue, buffer, blocking, offset, bytes, from, waits, awaited, event);
}

EXPORTED cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking,
                                    size_t offset, size_t bytes, void *to, cl_uint waits,
                                    const cl_event *awaited, cl_event *event)
{
    FIND_REAL(clEnqueueReadBuffer);
    if (replay)
        return fread(to, 1, bytes, replay) == bytes ? skip(event) : CL_INVALID_VALUE;
    const cl_int code =
        real(queue, buffer, blocking || record, offset, bytes, to, waits, awaited, event);
    return record && fwrite(to, 1, bytes, record) != bytes ? CL_OUT_OF_RESOURCES : code;
}

// A command that was skipped has no event, and is complete.
EXPORTED cl_int clGetEventInfo(cl_event event, cl_event_info name, size_t size, void *value,
                               size_t *written)
{
    FIND_REAL(clGetEventInfo);
    if (event)
        return real(event, name, size, value, written);
    *(cl_int *)value = CL_COMPLETE;
    return CL_SUCCESS;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
