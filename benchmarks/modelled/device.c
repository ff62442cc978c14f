#include "modelled/device.h"

#include "engine/batch.h"

// A modelled host pays this to read the clock, so that time passes in a search that launches
// nothing.
#define READING_SECONDS 1e-6

typedef struct {
    ModelledGpu *gpu;
    const Model *model;
    void *real;
} Queue;

// ---- The clock ----

double modelled_gpu_now(ModelledGpu *gpu)
{
    if (gpu->model.host_job_seconds > 0)
        return gpu->host_time += READING_SECONDS;
    return gpu->host_time + clock_now() - gpu->resumed;
}

static double read_clock(const void *gpu)
{
    return modelled_gpu_now((ModelledGpu *)gpu);
}

// The real device's time, between these two, does not count.
static ModelledGpu *enter(const Queue *queue)
{
    if (queue->gpu->model.host_job_seconds == 0)
        queue->gpu->host_time = modelled_gpu_now(queue->gpu);
    return queue->gpu;
}

static vpw_status leave(const Queue *queue, vpw_status status, vpw_error *error)
{
    status = status == VPW_OK ? queue->gpu->real->finish(queue->real, error) : status;
    queue->gpu->resumed = clock_now();
    return status;
}

static void occupy_device(ModelledGpu *gpu, double seconds)
{
    gpu->device_time =
        fmax(gpu->device_time, gpu->host_time + gpu->model.latency_seconds) + seconds;
}

// ---- Memory ----

static vpw_status modelled_open(const vpw_problem *problem, void **handle, vpw_error *error)
{
    Queue *queue = NULL;
    ALLOCATE(queue, 1, error);
    *handle = queue;
    *queue = (Queue){(ModelledGpu *)problem->device->clock.context, &problem->model, NULL};
    return queue->gpu->real->open(problem, &queue->real, error);
}

static void modelled_close(void *handle)
{
    Queue *queue = handle;
    if (queue->real)
        queue->gpu->real->close(queue->real);
    free(queue);
}

static vpw_status modelled_allocate(void *handle, size_t bytes, void **buffer, vpw_error *error)
{
    const Queue *queue = handle;
    return leave(queue, enter(queue)->real->allocate(queue->real, bytes, buffer, error), error);
}

static void modelled_release(void *handle, void *buffer)
{
    const Queue *queue = handle;
    queue->gpu->real->release(queue->real, buffer);
}

static vpw_status modelled_pin(void *handle, size_t bytes, Staging *staging, vpw_error *error)
{
    (void)handle;
    staging->handle = staging->memory = calloc(bytes, 1);
    return staging->memory ? VPW_OK : FAIL_MEMORY(error);
}

static void modelled_unpin(void *handle, Staging *staging)
{
    (void)handle;
    free(staging->memory);
    *staging = (Staging){0};
}

static vpw_status modelled_write(void *handle, void *buffer, size_t offset, size_t bytes,
                                 const void *from, vpw_error *error)
{
    const Queue *queue = handle;
    ModelledGpu *gpu = enter(queue);
    gpu->log.bytes_up += bytes;
    occupy_device(gpu, (double)bytes / gpu->model.bytes_a_second);
    return leave(queue, gpu->real->write(queue->real, buffer, offset, bytes, from, error), error);
}

// A fence is the time at which the read ends.
static vpw_status modelled_read(void *handle, void *buffer, size_t offset, size_t bytes, void *to,
                                void **fence, vpw_error *error)
{
    const Queue *queue = handle;
    ModelledGpu *gpu = enter(queue);
    occupy_device(gpu, (double)bytes / gpu->model.bytes_a_second);
    if (fence) {
        double *end = NULL;
        ALLOCATE(end, 1, error);
        *end = gpu->device_time;
        *fence = end;
    }
    return leave(queue, gpu->real->read(queue->real, buffer, offset, bytes, to, NULL, error),
                 error);
}

static vpw_status wait_until(const Queue *queue, double time, vpw_error *error)
{
    ModelledGpu *gpu = enter(queue);
    gpu->host_time = fmax(gpu->host_time, time);
    return leave(queue, VPW_OK, error);
}

static vpw_status modelled_wait(void *handle, void *fence, vpw_error *error)
{
    const double end = *(double *)fence;
    free(fence);
    return wait_until(handle, end, error);
}

static vpw_status modelled_finish(void *handle, vpw_error *error)
{
    return wait_until(handle, ((Queue *)handle)->gpu->device_time, error);
}

// ---- Launches ----

// In the time of a step: a barrier with its turn through local memory, and a multiply-add.
#define BARRIER_STEPS 0.1
#define MULTIPLY_ADD_STEPS 0.02

// The barriers that a team meets, by a count in the kernels' text: in a task, and at each step of a
// rollout on the belief.
static const struct {
    double in_a_task, in_a_step;
} barriers[KERNEL_COUNT] = {[KERNEL_propagate] = {6, 0},
                            [KERNEL_rollout] = {6, 0},
                            [KERNEL_rollout_each] = {6, 0},
                            [KERNEL_reward] = {6, 0},
                            [KERNEL_branch] = {9, 0},
                            [KERNEL_reweigh] = {6, 0},
                            [KERNEL_try_pooled] = {8, 0},
                            [KERNEL_expand] = {32, 0},
                            [KERNEL_expand_on_belief] = {32, 27},
                            [KERNEL_score] = {7, 0},
                            [KERNEL_score_on_belief] = {7, 27},
                            [KERNEL_forecast] = {110, 0},
                            [KERNEL_appraise] = {32, 27}};

// The work of a task, in steps. A likelihood counts as one, and so does each particle of a kernel
// that reports none.
static double work_of(const Dispatch *dispatch, const uint32_t *result)
{
    const VpwLaunch *launch = &dispatch->launch;
    switch (dispatch->kernel) {
    case KERNEL_appraise:
        return ((const VpwAppraisal *)result)->steps;
    case KERNEL_weigh_children:
    case KERNEL_join_pooled:
        return dispatch->steps / (launch->end_task - launch->first_task);
    case KERNEL_try_pooled: {
        const double steps = ((const VpwOutcome *)result)->steps;
        const double particles = dispatch->steps / (launch->end_task - launch->first_task);
        return steps + MULTIPLY_ADD_STEPS * launch->population * fmin(steps, particles);
    }
    case KERNEL_propagate:
    case KERNEL_rollout:
    case KERNEL_rollout_each:
    case KERNEL_reward:
    case KERNEL_branch:
    case KERNEL_expand:
    case KERNEL_expand_on_belief:
    case KERNEL_score:
    case KERNEL_score_on_belief:
    case KERNEL_forecast:
        return ((const VpwOutcome *)result)->steps;
    default:
        return (double)dispatch->width;
    }
}

// One of an appraisal's three rollouts is on the belief.
static double barriers_of(KernelId kernel, double serial_steps)
{
    const double share = kernel == KERNEL_appraise ? 1.0 / 3 : 1;
    return barriers[kernel].in_a_task + barriers[kernel].in_a_step * share * serial_steps;
}

static void account_for(ModelledGpu *gpu, const Dispatch *dispatch, const uint32_t *results)
{
    const VpwLaunch *launch = &dispatch->launch;
    const size_t tasks = launch->end_task - launch->first_task;
    const Geometry geometry = team_geometry(dispatch, tasks, VPW_MAX_TEAM);
    double longest = 0, total = 0;
    for (size_t task = 0; task < tasks; ++task) {
        const double work = work_of(dispatch, results + task * launch->result_words);
        const double steps = ceil(work / (double)MIN(geometry.team, dispatch->width));
        const double turns = ceil((double)dispatch->width / (double)geometry.team);
        const double serial = steps + BARRIER_STEPS * barriers_of(dispatch->kernel, steps / turns);
        longest = fmax(longest, serial);
        total += serial * (double)geometry.team;
        gpu->log.thread_seconds += work * gpu->model.step_seconds;
    }
    const double seconds =
        gpu->model.step_seconds * fmax(longest, total / (double)gpu->model.threads);
    gpu->host_time += launch->first_task == 0 ? launch->job_count * gpu->model.host_job_seconds : 0;
    occupy_device(gpu, seconds);
    gpu->log.longest_launch = fmax(gpu->log.longest_launch, seconds);
    gpu->log.items[gpu->log.launches++ % MOST_LOGGED_LAUNCHES] = geometry.items;
}

static vpw_status run_and_read(const Queue *queue, const Dispatch *dispatch, size_t words,
                               uint32_t *results, vpw_error *error)
{
    const Backend *real = queue->gpu->real;
    const size_t first =
        VPW_FAULT_WORDS + (size_t)dispatch->launch.first_task * dispatch->launch.result_words;
    TRY(real->launch(queue->real, dispatch, error));
    if (words > 0)
        TRY(real->read(queue->real, dispatch->results, first * sizeof *results,
                       words * sizeof *results, results, NULL, error));
    return real->finish(queue->real, error);
}

static vpw_status modelled_launch(void *handle, const Dispatch *dispatch, vpw_error *error)
{
    const Queue *queue = handle;
    ModelledGpu *gpu = enter(queue);
    const size_t words = (size_t)(dispatch->launch.end_task - dispatch->launch.first_task) *
                         dispatch->launch.result_words;
    uint32_t *results = NULL;
    ALLOCATE(results, words, error);
    const vpw_status status = run_and_read(queue, dispatch, words, results, error);
    if (status == VPW_OK)
        account_for(gpu, dispatch, results);
    free(results);
    return leave(queue, status, error);
}

static vpw_status modelled_prepare(void *handle, KernelSet kernels, const Dispatch *idle,
                                   vpw_error *error)
{
    const Queue *queue = handle;
    return leave(queue, enter(queue)->real->prepare(queue->real, kernels, idle, error), error);
}

void modelled_gpu_attach(ModelledGpu *gpu, GpuModel model, vpw_device *device)
{
    static const Backend backend = {.open = modelled_open,
                                    .close = modelled_close,
                                    .allocate = modelled_allocate,
                                    .release = modelled_release,
                                    .pin = modelled_pin,
                                    .unpin = modelled_unpin,
                                    .write = modelled_write,
                                    .read = modelled_read,
                                    .prepare = modelled_prepare,
                                    .launch = modelled_launch,
                                    .wait = modelled_wait,
                                    .finish = modelled_finish};
    memset(gpu, 0, sizeof *gpu);
    gpu->model = model;
    gpu->real = device->backend;
    gpu->resumed = clock_now();
    device->backend = &backend;
    device->threads = model.threads;
    device->clock = (Clock){read_clock, gpu};
    device->info.name = "modelled GPU";
}

static int ascending(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

size_t modelled_gpu_median_launch(ModelledGpu *gpu)
{
    const size_t count = MIN(gpu->log.launches, MOST_LOGGED_LAUNCHES);
    qsort(gpu->log.items, count, sizeof *gpu->log.items, ascending);
    return gpu->log.items[count / 2];
}
