#include "engine/batch.h"

#include "engine/fault.h"

// Longer submissions are cut into several launches, to stay clear of display watchdogs.
#define MOST_STEPS_IN_A_LAUNCH 134217728.0

static void mirror_release(Engine *engine, Mirror *mirror)
{
    if (!engine->backend->host_memory)
        free(mirror->host);
    mirror->host = NULL;
    buffer_release(engine, &mirror->device);
}

static vpw_status mirror_reserve(Engine *engine, Mirror *mirror, size_t words, vpw_error *error)
{
    if (mirror->host && words <= mirror->device.words)
        return VPW_OK;
    mirror_release(engine, mirror);
    TRY(buffer_reserve(engine, &mirror->device, MAX(words, 1), error));
    if (engine->backend->host_memory)
        mirror->host = mirror->device.handle;
    else
        ALLOCATE(mirror->host, words, error);
    return VPW_OK;
}

// After an error elsewhere, commands that use the batch's memory may still be running.
static void abandon(Batch *batch)
{
    if (!batch->in_flight)
        return;
    if (batch->fence)
        batch->engine->backend->wait(batch->fence, NULL);
    batch->engine->backend->finish(batch->engine->queue, NULL);
    batch->fence = NULL;
    batch->in_flight = batch->fault_cleared = false;
}

vpw_status batch_begin(Batch *batch, Engine *engine, KernelId kernel, size_t capacity,
                       size_t job_words, size_t result_words, vpw_error *error)
{
    abandon(batch);
    batch->engine = engine;
    batch->kernel = kernel;
    batch->count = 0;
    batch->job_words = job_words;
    batch->result_words = result_words;
    batch->fault_words =
        WORDS(VpwFault) + engine->state_size + engine->action_size + engine->observation_size;

    const size_t result_total = batch->fault_words + capacity * result_words;
    if (!batch->results.host || result_total > batch->results.device.words)
        batch->fault_cleared = false;
    TRY(mirror_reserve(engine, &batch->jobs, capacity * job_words, error));
    return mirror_reserve(engine, &batch->results, result_total, error);
}

void batch_destroy(Batch *batch)
{
    if (!batch->engine)
        return;
    abandon(batch);
    mirror_release(batch->engine, &batch->jobs);
    mirror_release(batch->engine, &batch->results);
    *batch = (Batch){0};
}

static vpw_status send(Batch *batch, const Mirror *mirror, size_t words, vpw_error *error)
{
    const Engine *engine = batch->engine;
    if (engine->backend->host_memory)
        return VPW_OK;
    return engine->backend->write(engine->queue, mirror->device.handle, 0, words * sizeof(uint32_t),
                                  mirror->host, error);
}

static vpw_status launch(Batch *batch, const Work *work, vpw_error *error)
{
    const Engine *engine = batch->engine;
    void *source = work->source ? work->source->handle : batch->jobs.device.handle;
    Dispatch dispatch = {.kernel = batch->kernel,
                         .launch = work->launch,
                         .width = work->width,
                         .constants = engine->constants.handle,
                         .jobs = batch->jobs.device.handle,
                         .results = batch->results.device.handle,
                         .source = source,
                         .target = work->target ? work->target->handle : source};
    dispatch.launch.job_count = (unsigned)batch->count;
    dispatch.launch.job_words = (unsigned)batch->job_words;
    dispatch.launch.result_words = (unsigned)batch->result_words;

    const size_t tasks = batch->kernel == KERNEL_call
                             ? (batch->count + VPW_ROWS_PER_TASK - 1) / VPW_ROWS_PER_TASK
                             : batch->count;
    const double task_steps = (double)work->width * (double)MAX(work->steps, 1);
    const size_t piece = (size_t)(MOST_STEPS_IN_A_LAUNCH / task_steps) + 1;
    for (size_t first = 0; first < tasks; first += piece) {
        const size_t end = MIN(first + piece, tasks);
        dispatch.launch.first_task = (unsigned)first;
        dispatch.launch.end_task = (unsigned)end;
        dispatch.steps = task_steps * (double)(end - first);
        TRY(engine->backend->launch(engine->queue, &dispatch, error));
    }
    return VPW_OK;
}

vpw_status batch_submit(Batch *batch, const Work *work, vpw_error *error)
{
    if (batch->count == 0)
        return VPW_OK;
    const Engine *engine = batch->engine;
    batch->in_flight = true;
    if (!batch->fault_cleared) {
        memset(batch->results.host, 0, batch->fault_words * sizeof(uint32_t));
        TRY(send(batch, &batch->results, batch->fault_words, error));
        batch->fault_cleared = true;
    }
    TRY(send(batch, &batch->jobs, batch->count * batch->job_words, error));
    TRY(launch(batch, work, error));
    if (engine->backend->host_memory)
        return VPW_OK;
    const size_t words = batch->fault_words + batch->count * batch->result_words;
    return engine->backend->read(engine->queue, batch->results.device.handle, 0,
                                 words * sizeof(uint32_t), batch->results.host, &batch->fence,
                                 error);
}

vpw_status batch_wait(Batch *batch, vpw_error *error)
{
    if (!batch->in_flight)
        return VPW_OK;
    void *fence = batch->fence;
    batch->fence = NULL;
    if (fence)
        TRY(batch->engine->backend->wait(fence, error));
    batch->in_flight = false;

    const VpwFault *fault = (const VpwFault *)batch->results.host;
    if (fault->function == 0)
        return VPW_OK;
    batch->fault_cleared = false;
    fault_describe(batch->engine->model, fault, error);
    return VPW_ERROR_MODEL;
}

vpw_status batch_run(Batch *batch, const Work *work, vpw_error *error)
{
    TRY(batch_submit(batch, work, error));
    return batch_wait(batch, error);
}
