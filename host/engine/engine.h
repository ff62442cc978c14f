// One thread's connection to a compiled problem: a queue, and its own copy of the parameters and
// tables. Sizes and offsets are in 32-bit words.
#ifndef VPW_ENGINE_ENGINE_H
#define VPW_ENGINE_ENGINE_H

#include "engine/problem.h"

typedef struct {
    void *handle;
    size_t words;
} Buffer;

typedef struct {
    const vpw_problem *problem;
    const Model *model;
    const Backend *backend;
    void *queue;
    size_t threads; // the work-items that fill it, if it is a GPU; otherwise 0
    Watch *watch;   // may be NULL
    KernelSet prepared;
    ParamValues values;
    Table *tables[MAX_TABLES];
    uint64_t changes; // of the problem's, that it has taken up
    Buffer constants, normal_pool;
    size_t state_size, action_size, observation_size;
    ActionSpace actions;
    StateRanges ranges;
    double discount;
    uint64_t model_steps;
} Engine;

// Opens a zeroed engine on the problem's device, or on native whatever that device is. It needs
// engine_close even after a failure.
vpw_status engine_open(Engine *engine, const vpw_problem *problem, bool native, vpw_error *error);
void engine_close(Engine *engine);

// Compiles kernels now, side by side. Otherwise each is compiled at its first launch.
vpw_status engine_prepare(Engine *engine, KernelSet kernels, vpw_error *error);

// Sets the action from which kernels look for the edge of the legal set.
vpw_status engine_set_anchor(Engine *engine, const float *action, vpw_error *error);

// Takes up the problem's changes. Nothing may be in flight.
vpw_status engine_follow_changes(Engine *engine, vpw_error *error);

// The name of a value on which two engines of one problem disagree, even after its changes, or
// NULL.
const char *engine_disagreement(const Engine *a, const Engine *b);

// Offsets into a buffer must fit in a word.
vpw_status buffer_check_size(size_t words, vpw_error *error);

// Grows a buffer if it is too small, losing its contents.
vpw_status buffer_reserve(Engine *engine, Buffer *buffer, size_t words, vpw_error *error);
void buffer_release(Engine *engine, Buffer *buffer);

// These wait for the transfer to end.
vpw_status buffer_write(Engine *engine, const Buffer *buffer, size_t offset, size_t words,
                        const void *from, vpw_error *error);
vpw_status buffer_read(Engine *engine, const Buffer *buffer, size_t offset, size_t words, void *to,
                       vpw_error *error);

// The stride of a set's columns.
static inline size_t stride_for(size_t particles)
{
    return (particles + VPW_MAX_LANES - 1) / VPW_MAX_LANES * VPW_MAX_LANES;
}

// Rejects a caller's action that is outside the space. Otherwise copies it to `accepted` as the
// model must see it, with its angles wrapped.
vpw_status engine_accept_action(const Engine *engine, const float *action, float *accepted,
                                vpw_error *error);

// Rejects results that are not finite, though the guard reported no call of the model.
vpw_status engine_check_results(const Engine *engine, const char *noun, const float *values,
                                size_t count, vpw_error *error);

// Rejects a value that a coordinate of the state cannot have.
vpw_status engine_check_coordinate(const Engine *engine, size_t c, float value, vpw_error *error);

// Rejects a caller's observation that is infinite, or has a NaN unless it may be partial.
vpw_status engine_check_observation(const Engine *engine, const float *observation, bool partial,
                                    vpw_error *error);

#endif
