#ifndef VPW_ENGINE_DEVICE_H
#define VPW_ENGINE_DEVICE_H

#include <stdatomic.h>

#include "engine/backend.h"

typedef struct OpenclDevice OpenclDevice;

// How the kernels are compiled. kernels/basics/lanes.h and kernels/basics/team.h explain the
// choices.
typedef struct {
    size_t lanes;
    bool teams, fast_maths;
    bool constant_params; // the model reads them where they are, and not from a private copy
} Shape;

#define TEAM_SHAPE ((Shape){.lanes = 1, .teams = true, .constant_params = true})

typedef enum { TIME_KERNELS, TIME_TRANSFERS, TIME_WAITING, TIME_KINDS } TimeKind;

// Apart from the device, because handles in several threads add to it through a const device.
typedef struct {
    atomic_bool profiled;
    atomic_bool trusted;            // it has passed the canary
    atomic_uint_least64_t launched; // a KernelSet
    atomic_uint_least64_t nanoseconds[TIME_KINDS];
    atomic_uint_least64_t bytes; // in buffers
} Usage;

struct vpw_device {
    vpw_device_info info;
    char name[256], driver[256], note[1536];
    const Backend *backend;
    OpenclDevice *opencl; // NULL for native
    Shape shape;
    size_t threads;          // the work-items that fill a GPU; 0 for a CPU
    bool automatic;          // small searches may go to native
    uint64_t largest_buffer; // in bytes; 0 for native
    size_t native_threads;
    Clock clock;
    float normal_pool[VPW_POOL_WORDS];
    Usage *usage;
    vpw_device_times times;
    vpw_verification verification;
    vpw_compile_callback on_compile;
    void *compile_context;
};

// A large GPU is filled only by work that takes more memory. The device may be NULL.
static inline const char *device_defaults(const vpw_device *device)
{
    const uint64_t gibibytes = device && device->threads > 0 ? device->info.memory_bytes >> 30 : 0;
    return gibibytes >= 6 ? "memory_mb=1024" : "";
}

static inline void device_report_compiling(const vpw_device *device, bool compiling)
{
    if (device->on_compile)
        device->on_compile(device->compile_context, compiling);
}

static inline void usage_add_time(Usage *usage, TimeKind kind, double seconds)
{
    usage->nanoseconds[kind] += (uint64_t)(seconds * 1e9);
}

#endif
