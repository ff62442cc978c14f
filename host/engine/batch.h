// A list of jobs for one kernel: begin, add jobs, submit, do other work, wait, read the results.
// kernels/shared/jobs.h describes the jobs.
#ifndef VPW_ENGINE_BATCH_H
#define VPW_ENGINE_BATCH_H

#include <string.h>

#include "engine/fault.h"
#include "engine/mirror.h"
#include "engine/slices.h"

#define WORDS(type) (sizeof(type) / sizeof(uint32_t))

// Starts zeroed, and keeps its memory from one use to the next.
typedef struct {
    Engine *engine;
    KernelId kernel;
    size_t count;
    size_t job_words, result_words;
    size_t parts, part_size; // of each job's set
    size_t trailing_bytes;
    Mirror jobs, results;
    Slicer slicer;
    Fault fault; // the last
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
    size_t parts;          // if not 0, each job is so many tasks, with results of their own
    size_t part_size;      // if not 0, each task takes so many of its job's particles
    size_t trailing_bytes; // for each job, in an array that follows the last
} BatchFormat;

// The part size that spreads so many jobs of a width over the engine's device. It must not follow
// from anything that may not change a result, since it decides the order of sums.
size_t batch_part_size(const Engine *engine, size_t width, double usual_jobs);

static inline size_t parts_in(size_t count, size_t part_size)
{
    return (count + part_size - 1) / part_size;
}

// Empties the batch, and makes room for so many jobs and their results.
vpw_status batch_begin_as(Batch *batch, Engine *engine, const BatchFormat *format, size_t capacity,
                          vpw_error *error);
void batch_destroy(Batch *batch);

static inline vpw_status batch_begin(Batch *batch, Engine *engine, KernelId kernel, size_t capacity,
                                     size_t job_words, size_t result_words, vpw_error *error)
{
    const BatchFormat format = {
        .kernel = kernel, .job_words = job_words, .result_words = result_words};
    return batch_begin_as(batch, engine, &format, capacity, error);
}

// An empty batch does nothing. If the engine has a
// watch, long work may end with its status.
vpw_status batch_submit(Batch *batch, const Work *work, vpw_error *error);

// Fails with VPW_ERROR_MODEL if the model misbehaved in any job.
vpw_status batch_wait(Batch *batch, vpw_error *error);

vpw_status batch_run(Batch *batch, const Work *work, vpw_error *error);

static inline VpwKey job_key(Key key)
{
    return (VpwKey){(uint32_t)key, (uint32_t)(key >> 32)};
}

static inline void *batch_job(const Batch *batch, size_t index)
{
    return batch->jobs.host + index * batch->job_words;
}

static inline float *batch_add_bytes(Batch *batch, const void *job, size_t bytes)
{
    char *added = batch_job(batch, batch->count++);
    memcpy(added, job, bytes);
    return (float *)(added + bytes);
}

// Adds a job of the batch's kernel, and returns where the floats that follow it go.
#define BATCH_ADD(batch, job) batch_add_bytes(batch, &(job), sizeof(job))

static inline const void *batch_result(const Batch *batch, size_t index)
{
    return batch->results.host + VPW_FAULT_WORDS + index * batch->result_words;
}

// The value of a job that reports a VpwOutcome, over all its parts. Its steps are added to *steps.
static inline float batch_value(const Batch *batch, size_t index, uint64_t *steps)
{
    const VpwOutcome *first = batch_result(batch, index * batch->parts);
    *steps += first->steps;
    if (batch->parts == 1)
        return first->value;
    double value = first->value;
    for (size_t part = 1; part < batch->parts; ++part) {
        const VpwOutcome *outcome = batch_result(batch, index * batch->parts + part);
        value += outcome->value;
        *steps += outcome->steps;
    }
    return (float)value;
}

// Call this once a job: it counts the steps as the engine's.
static inline float batch_take_value(const Batch *batch, size_t index)
{
    return batch_value(batch, index, &batch->engine->model_steps);
}

static inline void copy_floats(float *to, const float *from, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        to[i] = from[i];
}

#endif
