// The files that the build embeds: the kernels and the built-in models.
#ifndef VPW_ENGINE_EMBEDDED_H
#define VPW_ENGINE_EMBEDDED_H

#include "engine/backend.h"

typedef void NativeKernel(const void *constants, const unsigned *jobs, unsigned *results,
                          float *source, float *target, const float *normal_pool,
                          const volatile unsigned *stop, const VpwLaunch *launch);

typedef struct {
    const char *name;
    const unsigned char *source;
    NativeKernel *const *kernels; // KERNEL_COUNT of them
} BuiltinModel;

// Ends with an entry that has no name.
extern const BuiltinModel builtin_models[];

// Everything in kernels/, in order.
extern const unsigned char kernel_source[];

// The models that test a device.
extern const unsigned char canary_source[], drift_source[];

#endif
