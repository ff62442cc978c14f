// The processes of an MPI job. Outside one, or in a build without MPI, there is a single rank.
#ifndef VPW_EXPERIMENT_RANKS_H
#define VPW_EXPERIMENT_RANKS_H

#include "support/error.h"

typedef struct {
    size_t rank, count;
    size_t local_rank; // among those on this machine
    bool joined;
    char device[32];
} Ranks;

vpw_status ranks_join(Ranks *ranks, vpw_error *error);

// Clears the message on every rank but the first, so that a failure is reported once.
void ranks_leave(const Ranks *ranks, vpw_error *error);

// A selector that spreads a machine's ranks over its devices, unless one device was named.
const char *ranks_device(Ranks *ranks, const char *selector);

// Every rank must make each of the calls below, in the same order.

// Gives all ranks the first failure, if there is any, so that they stop together.
vpw_status ranks_agree(const Ranks *ranks, vpw_status status, vpw_error *error);

// Gives all ranks everyone's bytes in rank order, for the caller to free.
vpw_status ranks_pool(const Ranks *ranks, const void *mine, size_t size, char **all, size_t *total,
                      vpw_error *error);

#endif
