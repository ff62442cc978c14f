// A batch of calls to the model's functions on single states (kernels/calls/call.cl).
#ifndef VPW_ENGINE_CALLS_H
#define VPW_ENGINE_CALLS_H

#include "engine/batch.h"

// Inputs that are NULL are zeros.
typedef struct {
    unsigned functions;
    Key key;
    const float *state, *action, *observation;
} Call;

// Points into the batch, until that begins again.
typedef struct {
    const float *state, *action, *observation;
    float reward, log_likelihood, value;
    bool terminal, unsafe;
    bool illegal; // for a call of VPW_BOUNDS
} Answer;

// The floats in a state, an action and an observation.
static inline size_t input_size(const Engine *engine)
{
    return engine->state_size + engine->action_size + engine->observation_size;
}

// For calls that draw their own noise.
BatchFormat calls_format(const Engine *engine);

// With given_noise, the caller supplies each call's noise and the keys go unused.
vpw_status calls_begin(Batch *batch, Engine *engine, size_t capacity, bool given_noise,
                       vpw_error *error);

// Returns where the call's given noise goes, zeroed.
float *calls_add(Batch *batch, const Call *call);

vpw_status calls_submit(Batch *batch, vpw_error *error);
vpw_status calls_run(Batch *batch, vpw_error *error);
Answer calls_answer(const Batch *batch, size_t index);

// Makes one call and waits for it.
vpw_status call_once(Batch *batch, Engine *engine, const Call *call, Answer *answer,
                     vpw_error *error);

#endif
