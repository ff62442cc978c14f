// The native back end: the kernels compiled as scalar C, run at once on the calling thread.
#include <pthread.h>
#include <string.h>

#include "engine/problem.h"
#include "support/clock.h"

enum { MOST_THREADS = 256 };

// About the work that starting a thread costs.
#define LEAST_STEPS_FOR_A_THREAD 4096.0

typedef struct {
    NativeKernel *kernel;
    Dispatch dispatch;
} Share;

static vpw_status native_open(const vpw_problem *problem, void **queue, vpw_error *error)
{
    (void)error;
    *queue = (void *)problem;
    return VPW_OK;
}

static void native_close(void *queue)
{
    (void)queue;
}

static vpw_status native_allocate(void *queue, size_t bytes, void **buffer, vpw_error *error)
{
    (void)queue;
    *buffer = calloc(bytes, 1);
    return *buffer ? VPW_OK : FAIL_MEMORY(error);
}

static void native_release(void *buffer)
{
    free(buffer);
}

static vpw_status native_write(void *queue, void *buffer, size_t offset, size_t bytes,
                               const void *from, vpw_error *error)
{
    (void)queue, (void)error;
    memcpy((char *)buffer + offset, from, bytes);
    return VPW_OK;
}

static vpw_status native_read(void *queue, void *buffer, size_t offset, size_t bytes, void *to,
                              void **fence, vpw_error *error)
{
    (void)queue, (void)fence, (void)error;
    memcpy(to, (char *)buffer + offset, bytes);
    return VPW_OK;
}

static void run(NativeKernel *kernel, const Dispatch *d)
{
    kernel(d->constants, d->launch, d->jobs, d->results, d->source, d->target);
}

static void *run_share(void *share)
{
    run(((Share *)share)->kernel, &((Share *)share)->dispatch);
    return NULL;
}

// Gives one share of the tasks to each thread, the caller's included.
static void run_on_threads(NativeKernel *kernel, const Dispatch *dispatch, size_t count)
{
    Share shares[MOST_THREADS];
    pthread_t threads[MOST_THREADS];
    bool started[MOST_THREADS];
    const size_t first = dispatch->launch.first_task, tasks = dispatch->launch.end_task - first;
    for (size_t i = count; i-- > 0;) {
        shares[i] = (Share){kernel, *dispatch};
        shares[i].dispatch.launch.first_task = (unsigned)(first + tasks * i / count);
        shares[i].dispatch.launch.end_task = (unsigned)(first + tasks * (i + 1) / count);
        started[i] = i > 0 && pthread_create(&threads[i], NULL, run_share, &shares[i]) == 0;
        if (!started[i])
            run_share(&shares[i]);
    }
    for (size_t i = 0; i < count; ++i)
        if (started[i])
            pthread_join(threads[i], NULL);
}

static vpw_status native_launch(void *queue, const Dispatch *dispatch, vpw_error *error)
{
    (void)error;
    const vpw_problem *problem = queue;
    NativeKernel *kernel = problem->builtin->kernels[dispatch->kernel];
    Profile *profile = problem->device->profile;
    const double start = profile->enabled ? clock_now() : 0;

    const size_t tasks = dispatch->launch.end_task - dispatch->launch.first_task;
    const size_t worthwhile = MIN(tasks, (size_t)(dispatch->steps / LEAST_STEPS_FOR_A_THREAD));
    const size_t threads = MIN(MIN(problem->device->native_threads, worthwhile), MOST_THREADS);
    if (threads > 1)
        run_on_threads(kernel, dispatch, threads);
    else
        run(kernel, dispatch);

    if (start > 0) {
        const double seconds = clock_now() - start;
        profile_add(profile, TIME_KERNELS, seconds);
        profile_add(profile, TIME_WAITING, seconds);
    }
    return VPW_OK;
}

// Serves for both wait and finish: nothing is ever pending.
static vpw_status native_done(void *queue_or_fence, vpw_error *error)
{
    (void)queue_or_fence, (void)error;
    return VPW_OK;
}

const Backend native_backend = {.host_memory = true,
                                .open = native_open,
                                .close = native_close,
                                .allocate = native_allocate,
                                .release = native_release,
                                .write = native_write,
                                .read = native_read,
                                .launch = native_launch,
                                .wait = native_done,
                                .finish = native_done};
