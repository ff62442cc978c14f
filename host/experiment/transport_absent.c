// Stands in for transport_mpi.c in a build without MPI, where no rank ever joins.
#include "experiment/transport.h"

bool transport_start(Ranks *ranks)
{
    ranks->joined = false;
    return true;
}

void transport_stop(void)
{
}

bool transport_pool(const Ranks *ranks, const void *mine, size_t size, char **all, size_t *total)
{
    (void)ranks, (void)mine, (void)size;
    *all = NULL;
    *total = 0;
    return true;
}
