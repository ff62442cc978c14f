// The part of ranks.h that depends on whether the build has MPI. A failure here ends the whole
// job, as is MPI's custom: the other ranks could not be told of it.
#ifndef VPW_EXPERIMENT_TRANSPORT_H
#define VPW_EXPERIMENT_TRANSPORT_H

#include "experiment/ranks.h"

// Sets ranks->joined if there is MPI to join. Returns false if that allows no other threads.
bool transport_start(Ranks *ranks);
void transport_stop(void);

// Returns false on every rank, with nothing pooled, if the total is more than MPI can count.
bool transport_pool(const Ranks *ranks, const void *mine, size_t size, char **all, size_t *total);

#endif
