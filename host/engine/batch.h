// A list of jobs for one kernel: begin, add jobs, submit, do other work, wait, read the results.
// kernels/jobs.h describes the jobs.
#ifndef VPW_ENGINE_BATCH_H
#define VPW_ENGINE_BATCH_H

#include <string.h>

#include "engine/engine.h"

#define WORDS(type) (sizeof(type) / sizeof(uint32_t))

// A buffer with its copy on the host. On native they are the same memory.
typedef struct {
    Buffer device;
    uint32_t *host;
} Mirror;

// Starts zeroed, and keeps its memory from one use to the next.
typedef struct {
    Engine *engine;
    KernelId kernel;
    size_t count;
    size_t job_words, result_words, fault_words;
    Mirror jobs, results;
    void *fence;
    bool in_flight, fault_cleared;
} Batch;

// What the jobs of a submission share.
typedef struct {
    const Buffer *source, *target; // NULL if unused; a source of NULL is the jobs themselves
    size_t width;                  // the most particles in a job
    size_t steps;                  // the most model steps for each of them; 0 means 1
    VpwLaunch launch;              // the members from source_stride on
} Work;

// All that is fixed about a kind of batch.
typedef struct {
    KernelId kernel;
    size_t job_words, result_words;
    Work work;
} BatchFormat;

// Empties the batch, and makes room for jobs and results of the given sizes.
vpw_status batch_begin(Batch *batch, Engine *engine, KernelId kernel, size_t capacity,
                       size_t job_words, size_t result_words, vpw_error *error);
void batch_destroy(Batch *batch);

static inline vpw_status batch_begin_as(Batch *batch, Engine *engine, const BatchFormat *format,
                                        size_t capacity, vpw_error *error)
{
    return batch_begin(batch, engine, format->kernel, capacity, format->job_words,
                       format->result_words, error);
}

// Does nothing for an empty batch.
vpw_status batch_submit(Batch *batch, const Work *work, vpw_error *error);

// Fails with VPW_ERROR_MODEL if the model misbehaved in any job.
vpw_status batch_wait(Batch *batch, vpw_error *error);

vpw_status batch_run(Batch *batch, const Work *work, vpw_error *error);

static inline VpwKey job_key(Key key)
{
    return (VpwKey){(uint32_t)key, (uint32_t)(key >> 32)};
}

static inline float *batch_add_bytes(Batch *batch, const void *job, size_t bytes)
{
    char *added = (char *)(batch->jobs.host + batch->count++ * batch->job_words);
    memcpy(added, job, bytes);
    return (float *)(added + bytes);
}

// Adds a job of the batch's kernel, and returns where the floats that follow it go.
#define BATCH_ADD(batch, job) batch_add_bytes(batch, &(job), sizeof(job))

static inline const void *batch_result(const Batch *batch, size_t index)
{
    return batch->results.host + batch->fault_words + index * batch->result_words;
}

// The value of a job that reports a VpwOutcome. Call it once a job: it counts the model steps.
static inline float batch_take_value(const Batch *batch, size_t index)
{
    const VpwOutcome *outcome = batch_result(batch, index);
    batch->engine->model_steps += outcome->steps;
    return outcome->value;
}

static inline void copy_floats(float *to, const float *from, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        to[i] = from[i];
}

#endif
