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

// Sleeps between two looks at work that has run for so long, for a small share of that.
static inline void nap_after(double seconds)
{
    const double nap = seconds < 0.016 ? seconds / 16 : 0.001;
    nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * nap)}, NULL);
}

#endif
