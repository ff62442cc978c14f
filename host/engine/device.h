#ifndef VPW_ENGINE_DEVICE_H
#define VPW_ENGINE_DEVICE_H

#include <stdatomic.h>

#include "engine/backend.h"

typedef struct OpenclDevice OpenclDevice;

// How the kernels are compiled. kernels/lanes.h and kernels/team.h explain the choices.
typedef struct {
    size_t lanes;
    bool teams, fast_maths;
} Shape;

typedef enum { TIME_KERNELS, TIME_TRANSFERS, TIME_WAITING, TIME_KINDS } TimeKind;

// Apart from the device, because handles in several threads add to it through a const device.
typedef struct {
    atomic_bool enabled;
    atomic_uint_least64_t nanoseconds[TIME_KINDS];
} Profile;

struct vpw_device {
    vpw_device_info info;
    char name[256], driver[256];
    OpenclDevice *opencl; // NULL for native
    Shape shape;
    bool automatic; // small searches may go to native
    size_t native_threads;
    Profile *profile;
    vpw_device_times times;
};

static inline void profile_add(Profile *profile, TimeKind kind, double seconds)
{
    profile->nanoseconds[kind] += (uint64_t)(seconds * 1e9);
}

#endif
