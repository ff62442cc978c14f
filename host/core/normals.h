// Normal draws in bulk, for the host's samplers.
#ifndef VPW_CORE_NORMALS_H
#define VPW_CORE_NORMALS_H

#include "support/random.h"

// Compiles a function for each width of x86 vector, and picks one when the program loads. All give
// the same numbers, because ISO C mode does not fuse multiplies with adds.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

// For the helpers of such a function, which must be compiled with it.
#define INLINED static inline __attribute__((always_inline))

// Keeps a short loop whole, so that it becomes vector code and not a run of scalar copies.
#define VECTOR_LOOP _Pragma("GCC unroll 1")

enum { NORMALS_AT_ONCE = 32 };

// Draws count standard normals, rounded up to a multiple of NORMALS_AT_ONCE.
void random_normals(Random *random, size_t count, float *normals);

#endif
