// A query of VOMCPOW or POMCPOW.
#ifndef VPW_SOLVERS_VOMCPOW_SIMULATE_H
#define VPW_SOLVERS_VOMCPOW_SIMULATE_H

#include "search/scheduler.h"

typedef struct {
    Scheduler scheduler;
    float *root_states; // [trees][root_particles][state_size]
    size_t root_particles, root_capacity;
} Vomcpow;

extern const QueryPhases simulate;

#endif
