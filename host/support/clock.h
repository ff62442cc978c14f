#ifndef VPW_SUPPORT_CLOCK_H
#define VPW_SUPPORT_CLOCK_H

#include <time.h>

// Monotonic wall time in seconds.
static inline double clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
