#include "experiment/ranks.h"

#include <stdio.h>
#include <string.h>

#include "experiment/transport.h"

// The number of processes that the launcher says it started, or 1.
static size_t launched_count(void)
{
    const char *const marks[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t i = 0; i < COUNT_OF(marks); ++i) {
        const char *count = getenv(marks[i]);
        if (count)
            return strtoul(count, NULL, 10);
    }
    return 1;
}

vpw_status ranks_join(Ranks *ranks, vpw_error *error)
{
    *ranks = (Ranks){.count = 1};
    // Starting MPI takes a while and can fail, so it is started only under a launcher.
    if ((launched_count() > 1 || getenv("PMIX_RANK")) && !transport_start(ranks))
        return FAIL(error, VPW_ERROR_SYSTEM,
                    "this MPI does not allow a process to have threads, which OpenCL needs; use "
                    "one with MPI_THREAD_FUNNELED, or run one process");
    if (ranks->count < launched_count())
        return FAIL_INPUT(
            error,
            "%zu processes were launched, but they cannot reach each other; build vpw with "
            "the launcher's MPI (Debian: libopenmpi-dev), or run one process",
            launched_count());
    return VPW_OK;
}

void ranks_leave(const Ranks *ranks, vpw_error *error)
{
    if (ranks->rank > 0)
        error->message[0] = '\0';
    if (ranks->joined)
        transport_stop();
}

const char *ranks_device(Ranks *ranks, const char *selector)
{
    selector = selector ? selector : "auto";
    if (!text_find_in_list("auto,opencl", selector, NULL))
        return selector;
    snprintf(ranks->device, sizeof ranks->device, "%s:%zu", selector, ranks->local_rank);
    return ranks->device;
}

vpw_status ranks_pool(const Ranks *ranks, const void *mine, size_t size, char **all, size_t *total,
                      vpw_error *error)
{
    if (ranks->joined)
        return transport_pool(ranks, mine, size, all, total)
                   ? VPW_OK
                   : FAIL(error, VPW_ERROR_MEMORY,
                          "the ranks have over 2 GiB of results to exchange at once, which MPI "
                          "cannot count; split the work into several runs");
    ALLOCATE(*all, size, error);
    if (size > 0)
        memcpy(*all, mine, size);
    *total = size;
    return VPW_OK;
}

vpw_status ranks_agree(const Ranks *ranks, vpw_status status, vpw_error *error)
{
    if (!ranks->joined)
        return status;
    struct {
        vpw_status status;
        vpw_error error;
    } failure = {status, *error};
    char *failures = NULL;
    size_t total = 0;
    transport_pool(ranks, &failure, status == VPW_OK ? 0 : sizeof failure, &failures, &total);
    if (total > 0)
        memcpy(&failure, failures, sizeof failure);
    free(failures);
    *error = failure.error;
    return failure.status;
}
