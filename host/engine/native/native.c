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
    const volatile unsigned *stop;
} Share;

// A launch that runs on a thread of its own, while the caller keeps the watch.
typedef struct {
    const vpw_problem *problem;
    const Dispatch *dispatch;
    volatile unsigned stop;
    atomic_bool done;
} Supervised;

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

static void native_release(void *queue, void *buffer)
{
    (void)queue;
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

static void *run_share(void *context)
{
    const Share *share = context;
    const Dispatch *d = &share->dispatch;
    share->kernel(d->constants, d->jobs, d->results, d->source, d->target, d->normal_pool,
                  share->stop, &d->launch);
    return NULL;
}

// Gives one share of the tasks to each thread, the caller's included.
static void run_on_threads(const Share *whole, size_t count)
{
    Share shares[MOST_THREADS];
    pthread_t threads[MOST_THREADS];
    bool started[MOST_THREADS];
    const size_t first = whole->dispatch.launch.first_task,
                 tasks = whole->dispatch.launch.end_task - first;
    for (size_t i = count; i-- > 0;) {
        shares[i] = *whole;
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

static void run(const vpw_problem *problem, const Dispatch *dispatch, const volatile unsigned *stop)
{
    Share whole = {problem->builtin->kernels[dispatch->kernel], *dispatch, stop};
    Usage *usage = problem->device->usage;
    const double start = usage->profiled ? clock_now() : 0;

    const size_t tasks = dispatch->launch.end_task - dispatch->launch.first_task;
    const size_t worthwhile = MIN(tasks, (size_t)(dispatch->steps / LEAST_STEPS_FOR_A_THREAD));
    const size_t threads = MIN(MIN(problem->device->native_threads, worthwhile), MOST_THREADS);
    if (threads > 1)
        run_on_threads(&whole, threads);
    else
        run_share(&whole);

    if (start > 0) {
        const double seconds = clock_now() - start;
        usage_add_time(usage, TIME_KERNELS, seconds);
        usage_add_time(usage, TIME_WAITING, seconds);
    }
}

static vpw_status native_prepare(void *queue, KernelSet kernels, const Dispatch *idle,
                                 vpw_error *error)
{
    (void)queue, (void)kernels, (void)idle, (void)error;
    return VPW_OK;
}

static vpw_status native_launch(void *queue, const Dispatch *dispatch, vpw_error *error)
{
    (void)error;
    run(queue, dispatch, &(unsigned){0});
    return VPW_OK;
}

static void *run_supervised(void *context)
{
    Supervised *work = context;
    run(work->problem, work->dispatch, &work->stop);
    work->done = true;
    return NULL;
}

static vpw_status native_supervise(void *queue, const Dispatch *dispatch, Watch *watch,
                                   vpw_error *error)
{
    Supervised work = {.problem = queue, .dispatch = dispatch};
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_supervised, &work) != 0)
        return native_launch(queue, dispatch, error);
    vpw_status status = VPW_OK;
    for (const double start = clock_now(); !work.done && (status = watch_check(watch)) == VPW_OK;)
        nap_after(clock_now() - start);
    work.stop = status != VPW_OK;
    pthread_join(thread, NULL);
    return status;
}

// Nothing is ever pending, so there are no fences to wait for.
static vpw_status native_finish(void *queue, vpw_error *error)
{
    (void)queue, (void)error;
    return VPW_OK;
}

const Backend native_backend = {.host_memory = true,
                                .open = native_open,
                                .close = native_close,
                                .allocate = native_allocate,
                                .release = native_release,
                                .write = native_write,
                                .read = native_read,
                                .prepare = native_prepare,
                                .launch = native_launch,
                                .supervise = native_supervise,
                                .finish = native_finish};
