#include "engine/batch.h"

// A CPU's parts are the same whatever its number of cores, and so are its sums.
enum { CPU_PART = 2048 };

size_t batch_part_size(const Engine *engine, size_t width, double usual_jobs)
{
    if (engine->threads == 0)
        return CPU_PART;
    const double teams_in_a_job = (double)engine->threads / VPW_MAX_TEAM / usual_jobs;
    return VPW_MAX_TEAM * (size_t)fmax(1, floor((double)width / VPW_MAX_TEAM / teams_in_a_job));
}

// After an error elsewhere, commands that use the batch's memory may still be running.
static void abandon(Batch *batch)
{
    if (!batch->in_flight)
        return;
    if (batch->fence)
        batch->engine->backend->wait(batch->engine->queue, batch->fence, NULL);
    batch->engine->backend->finish(batch->engine->queue, NULL);
    batch->fence = NULL;
    batch->in_flight = batch->fault_cleared = false;
}

static size_t words_to_send(const Batch *batch, size_t jobs)
{
    return jobs * batch->job_words +
           (jobs * batch->trailing_bytes + sizeof(uint32_t) - 1) / sizeof(uint32_t);
}

static size_t words_to_fetch(const Batch *batch, size_t jobs)
{
    return VPW_FAULT_WORDS + jobs * batch->parts * batch->result_words;
}

vpw_status batch_begin_as(Batch *batch, Engine *engine, const BatchFormat *format, size_t capacity,
                          vpw_error *error)
{
    abandon(batch);
    if (batch->kernel != format->kernel)
        batch->slicer = (Slicer){0};
    batch->engine = engine;
    batch->kernel = format->kernel;
    batch->count = 0;
    batch->job_words = format->job_words;
    batch->result_words = format->result_words;
    batch->trailing_bytes = format->trailing_bytes;
    batch->part_size = format->part_size;
    batch->parts = MAX(format->parts, 1);

    const size_t result_words = words_to_fetch(batch, capacity) + evidence_words(engine->model);
    if (!batch->results.host || result_words > batch->results.device.words)
        batch->fault_cleared = false;
    TRY(mirror_reserve(engine, &batch->jobs, words_to_send(batch, capacity), error));
    return mirror_reserve(engine, &batch->results, result_words, error);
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

static size_t place_of_evidence(const Batch *batch)
{
    return batch->results.device.words - evidence_words(batch->engine->model);
}

static vpw_status launch(Batch *batch, const Work *work, vpw_error *error)
{
    Engine *engine = batch->engine;
    void *source = work->source ? work->source->handle : batch->jobs.device.handle;
    Dispatch dispatch = {.kernel = batch->kernel,
                         .launch = work->launch,
                         .width =
                             batch->part_size ? MIN(batch->part_size, work->width) : work->width,
                         .constants = engine->constants.handle,
                         .normal_pool = engine->normal_pool.handle,
                         .jobs = batch->jobs.device.handle,
                         .results = batch->results.device.handle,
                         .tables = engine->tables,
                         .source = source,
                         .target = work->target ? work->target->handle : source};
    dispatch.launch.job_count = (unsigned)batch->count;
    dispatch.launch.job_words = (unsigned)batch->job_words;
    dispatch.launch.result_words = (unsigned)batch->result_words;
    dispatch.launch.evidence = (unsigned)place_of_evidence(batch);
    dispatch.launch.parts = (unsigned)batch->parts;
    dispatch.launch.part_size = (unsigned)batch->part_size;

    const size_t tasks = batch->kernel == KERNEL_call
                             ? (batch->count + VPW_ROWS_PER_TASK - 1) / VPW_ROWS_PER_TASK
                             : batch->count * batch->parts;
    dispatch.launch.end_task = (unsigned)tasks;
    dispatch.steps = (double)(tasks * dispatch.width) * (double)MAX(work->steps, 1);
    const KernelSet kernel = kernel_set_of(batch->kernel);
    if (!(engine->problem->device->usage->launched & kernel))
        engine->problem->device->usage->launched |= kernel;
    TRY(engine_prepare(engine, kernel, error));
    return slicer_launch(&batch->slicer, engine, &dispatch, error);
}

vpw_status batch_submit(Batch *batch, const Work *work, vpw_error *error)
{
    const Engine *engine = batch->engine;
    if (batch->count == 0)
        return VPW_OK;
    batch->in_flight = true;
    if (!batch->fault_cleared) {
        batch->results.host[0] = 0;
        TRY(mirror_send(engine, &batch->results, VPW_FAULT_WORDS, error));
        batch->fault_cleared = true;
    }
    TRY(mirror_send(engine, &batch->jobs, words_to_send(batch, batch->count), error));
    TRY(launch(batch, work, error));
    return mirror_fetch(engine, &batch->results, words_to_fetch(batch, batch->count), &batch->fence,
                        error);
}

static vpw_status report_fault(Batch *batch, vpw_error *error)
{
    Engine *engine = batch->engine;
    const size_t place = place_of_evidence(batch);
    batch->fault_cleared = false;
    if (batch->results.host[0] & VPW_LOOPS_CUT_SHORT)
        return FAIL(error, VPW_ERROR_DEVICE,
                    "the driver of %s cut a kernel's loops short, as Mesa's llvmpipe does after "
                    "65,535 turns; choose another device, or use fewer particles or steps",
                    engine->problem->device->name);
    TRY(mirror_read(engine, &batch->results, place, evidence_words(engine->model), error));
    const float *evidence = (const float *)batch->results.host + place;
    batch->fault = fault_examine(engine->model, batch->results.host[0], evidence, error);
    return VPW_ERROR_MODEL;
}

vpw_status batch_wait(Batch *batch, vpw_error *error)
{
    if (!batch->in_flight)
        return VPW_OK;
    void *fence = batch->fence;
    batch->fence = NULL;
    if (fence)
        TRY(batch->engine->backend->wait(batch->engine->queue, fence, error));
    batch->in_flight = false;
    slicer_finish(&batch->slicer, batch->engine);
    return batch->results.host[0] == 0 ? VPW_OK : report_fault(batch, error);
}

vpw_status batch_run(Batch *batch, const Work *work, vpw_error *error)
{
    TRY(batch_submit(batch, work, error));
    return batch_wait(batch, error);
}
