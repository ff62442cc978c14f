#include <limits.h>
#include <mpi.h>
#include <time.h>

#include "experiment/transport.h"

bool transport_start(Ranks *ranks)
{
    int provided = 0, rank = 0, count = 0, local_rank = 0;
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_free(&machine);
    *ranks = (Ranks){(size_t)rank, (size_t)count, (size_t)local_rank, true, ""};
    return provided >= MPI_THREAD_FUNNELED;
}

void transport_stop(void)
{
    MPI_Finalize();
}

// MPI's own waits spin, which would take a core from a rank that is still planning.
static void wait_for_all(void)
{
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;)
        nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
}

static void *allocate(size_t bytes)
{
    void *memory = calloc(bytes + 1, 1);
    if (!memory) {
        MPI_Abort(MPI_COMM_WORLD, 1);
        abort();
    }
    return memory;
}

bool transport_pool(const Ranks *ranks, const void *mine, size_t size, char **all, size_t *total)
{
    int *sizes = allocate(2 * ranks->count * sizeof *sizes), *offsets = sizes + ranks->count;
    const int own_size = (int)MIN(size, INT_MAX);
    wait_for_all();
    MPI_Allgather(&own_size, 1, MPI_INT, sizes, 1, MPI_INT, MPI_COMM_WORLD);
    *total = 0;
    for (size_t i = 0; i < ranks->count; ++i) {
        offsets[i] = (int)MIN(*total, INT_MAX);
        *total += (size_t)sizes[i];
    }
    const bool fits = *total < INT_MAX;
    *total = fits ? *total : 0;
    *all = allocate(*total);
    if (fits)
        MPI_Allgatherv(mine, own_size, MPI_BYTE, *all, sizes, offsets, MPI_BYTE, MPI_COMM_WORLD);
    free(sizes);
    return fits;
}
