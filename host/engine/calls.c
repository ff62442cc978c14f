#include "engine/calls.h"

static size_t noise_size(const Batch *batch)
{
    return batch->job_words - WORDS(VpwCall) - input_size(batch->engine);
}

BatchFormat calls_format(const Engine *engine)
{
    return (BatchFormat){.kernel = KERNEL_call,
                         .job_words = WORDS(VpwCall) + input_size(engine),
                         .result_words = WORDS(VpwAnswer) + input_size(engine),
                         .work = {.width = VPW_ROWS_PER_TASK}};
}

vpw_status calls_begin(Batch *batch, Engine *engine, size_t capacity, bool given_noise,
                       vpw_error *error)
{
    BatchFormat format = calls_format(engine);
    format.job_words += given_noise ? model_noise_size(engine->model) : 0;
    return batch_begin_as(batch, engine, &format, capacity, error);
}

static float *put(float *to, const float *from, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        to[i] = from ? from[i] : 0;
    return to + count;
}

float *calls_add(Batch *batch, const Call *call)
{
    Engine *engine = batch->engine;
    const VpwCall row = {job_key(call->key), call->functions};
    float *values = put(BATCH_ADD(batch, row), call->state, engine->state_size);
    values = put(values, call->action, engine->action_size);
    values = put(values, call->observation, engine->observation_size);
    put(values, NULL, noise_size(batch));
    engine->model_steps += (call->functions & VPW_STEP) != 0;
    return values;
}

vpw_status calls_submit(Batch *batch, vpw_error *error)
{
    const Work work = {.width = VPW_ROWS_PER_TASK,
                       .launch.flags = noise_size(batch) ? VPW_GIVEN_NOISE : 0};
    return batch_submit(batch, &work, error);
}

vpw_status calls_run(Batch *batch, vpw_error *error)
{
    TRY(calls_submit(batch, error));
    return batch_wait(batch, error);
}

Answer calls_answer(const Batch *batch, size_t index)
{
    const VpwAnswer *row = batch_result(batch, index);
    const float *state = (const float *)(row + 1), *action = state + batch->engine->state_size;
    return (Answer){.state = state,
                    .action = action,
                    .observation = action + batch->engine->action_size,
                    .reward = row->reward,
                    .log_likelihood = row->log_likelihood,
                    .value = row->value,
                    .terminal = (int)row->kind & VPW_IS_TERMINAL,
                    .unsafe = (int)row->kind & VPW_IS_UNSAFE,
                    .illegal = (int)row->kind & VPW_IS_ILLEGAL};
}

vpw_status call_once(Batch *batch, Engine *engine, const Call *call, Answer *answer,
                     vpw_error *error)
{
    TRY(calls_begin(batch, engine, 1, false, error));
    calls_add(batch, call);
    TRY(calls_run(batch, error));
    *answer = calls_answer(batch, 0);
    return VPW_OK;
}
