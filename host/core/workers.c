#include "core/workers.h"

#include <sched.h>
#include <unistd.h>

enum { MOST_THREADS = 256, TURNS_AT_ONCE = 16, CACHE_LINE_BYTES = 64 };

// Waking a thread takes about as long as a loop does, so a helper waits this long before it sleeps.
#define WAKEFUL_SECONDS 3e-4

// The turns that one thread does unless another has run out of its own. A thread has the same
// share of each loop, so it finds the data in its own cache.
typedef struct {
    _Alignas(CACHE_LINE_BYTES) atomic_size_t next;
    size_t end;
} Share;

typedef struct {
    LoopBody *body;
    void *context;
    Watch *watch;
    size_t threads;
    Share *shares; // [threads]
} Loop;

struct Workers {
    _Atomic(Loop *) loop;  // NULL between loops
    atomic_size_t started; // loops so far
    atomic_size_t inside;  // helpers that may be using the loop
    atomic_size_t named;   // helpers that have taken a number
    atomic_bool closing;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    size_t helper_count;
    pthread_t helpers[];
};

size_t usable_cores(void)
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (size_t)CPU_COUNT(&allowed);
#endif
    return (size_t)MAX(1, sysconf(_SC_NPROCESSORS_ONLN));
}

static void take_turns(Loop *loop, size_t thread)
{
    for (size_t i = 0; i < loop->threads; ++i) {
        Share *share = &loop->shares[(thread + i) % loop->threads];
        for (size_t first; (first = atomic_fetch_add(&share->next, TURNS_AT_ONCE)) < share->end;) {
            if (first > 0 && watch_check(loop->watch) != VPW_OK)
                return;
            loop->body(loop->context, first, MIN(first + TURNS_AT_ONCE, share->end));
        }
    }
}

static void await_loop(Workers *workers, size_t seen)
{
    for (const double start = clock_now();
         workers->started == seen && clock_now() < start + WAKEFUL_SECONDS;)
        sched_yield();
    if (workers->started != seen)
        return;
    pthread_mutex_lock(&workers->lock);
    while (workers->started == seen)
        pthread_cond_wait(&workers->wake, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
}

static void *help(void *context)
{
    Workers *workers = context;
    const size_t thread = ++workers->named;
    for (size_t seen = 0;;) {
        await_loop(workers, seen);
        seen = workers->started;
        if (workers->closing)
            return NULL;
        ++workers->inside;
        Loop *loop = workers->loop;
        if (loop)
            take_turns(loop, thread);
        --workers->inside;
    }
}

static void wake_helpers(Workers *workers)
{
    pthread_mutex_lock(&workers->lock);
    ++workers->started;
    pthread_cond_broadcast(&workers->wake);
    pthread_mutex_unlock(&workers->lock);
}

vpw_status workers_create(size_t threads, Workers **workers, vpw_error *error)
{
    *workers = NULL;
    if (threads <= 1)
        return VPW_OK;
    Workers *made = calloc(1, sizeof *made + threads * sizeof(pthread_t));
    if (!made)
        return FAIL_MEMORY(error);
    pthread_mutex_init(&made->lock, NULL);
    pthread_cond_init(&made->wake, NULL);
    while (made->helper_count + 1 < MIN(threads, MOST_THREADS) &&
           pthread_create(&made->helpers[made->helper_count], NULL, help, made) == 0)
        ++made->helper_count;
    *workers = made;
    return VPW_OK;
}

void workers_destroy(Workers *workers)
{
    if (!workers)
        return;
    workers->closing = true;
    wake_helpers(workers);
    for (size_t i = 0; i < workers->helper_count; ++i)
        pthread_join(workers->helpers[i], NULL);
    pthread_cond_destroy(&workers->wake);
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

vpw_status workers_run(Workers *workers, Watch *watch, size_t turns, LoopBody *body, void *context)
{
    const size_t threads =
        workers ? MIN(workers->helper_count + 1, 1 + turns / TURNS_AT_ONCE / 2) : 1;
    Share shares[MOST_THREADS];
    for (size_t i = 0; i < threads; ++i)
        shares[i] = (Share){turns * i / threads, turns * (i + 1) / threads};
    Loop loop = {body, context, watch, threads, shares};
    const bool shared = threads > 1;
    if (shared) {
        workers->loop = &loop;
        wake_helpers(workers);
    }
    take_turns(&loop, 0);
    if (shared) {
        workers->loop = NULL;
        while (workers->inside > 0) {
            watch_check(watch); // only this thread hears of a cancellation
            sched_yield();
        }
    }
    return watch ? watch->verdict : VPW_OK;
}
