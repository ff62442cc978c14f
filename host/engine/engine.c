#include "engine/engine.h"

#include <string.h>

static vpw_status send_constants(Engine *engine, vpw_error *error)
{
    float constants[MODEL_MOST_CONSTANTS] = {0};
    TRY(model_resolve(engine->model, &engine->values, &engine->discount, &engine->actions, error));
    TRY(model_resolve_ranges(engine->model, &engine->values, &engine->ranges, error));
    const size_t words = model_write_constants(engine->model, &engine->values, engine->discount,
                                               &engine->actions, constants);
    action_neutral(&engine->actions, constants + constants_anchor(engine->action_size));
    TRY(buffer_reserve(engine, &engine->constants, words, error));
    return buffer_write(engine, &engine->constants, 0, words, constants, error);
}

vpw_status engine_open(Engine *engine, const vpw_problem *problem, bool native, vpw_error *error)
{
    REQUIRE(problem, error);
    if (!problem->device)
        return FAIL_INPUT(error, "the problem was created without a device, so it cannot be run");
    const Model *model = &problem->model;
    *engine = (Engine){.problem = problem,
                       .model = model,
                       .backend = native ? &native_backend : problem->device->backend,
                       .threads = native ? 0 : problem->device->threads,
                       .state_size = model->state_size,
                       .action_size = model->actions.size,
                       .observation_size = model->observation_size,
                       .changes = problem->changes.count};
    model_get_values(model, &engine->values);
    for (size_t i = 0; i < model->table_count; ++i) {
        if (!problem->tables[i])
            return FAIL_INPUT(error,
                              "%s:%zu: the table has no data; name a file on this line, or give "
                              "one as the parameter %s, or call vpw_problem_change_table",
                              model->path, model->tables[i].line, model->tables[i].name);
        table_hold(&engine->tables[i], problem->tables[i]);
    }
    TRY(engine->backend->open(problem, &engine->queue, error));
    TRY(buffer_reserve(engine, &engine->normal_pool, VPW_POOL_WORDS, error));
    TRY(buffer_write(engine, &engine->normal_pool, 0, VPW_POOL_WORDS, problem->device->normal_pool,
                     error));
    return send_constants(engine, error);
}

vpw_status engine_set_anchor(Engine *engine, const float *action, vpw_error *error)
{
    return buffer_write(engine, &engine->constants, constants_anchor(engine->action_size),
                        engine->action_size, action, error);
}

vpw_status engine_prepare(Engine *engine, KernelSet kernels, vpw_error *error)
{
    if ((kernels & ~engine->prepared) == 0)
        return VPW_OK;
    void *any = engine->normal_pool.handle;
    const Dispatch idle = {.constants = engine->constants.handle,
                           .jobs = any,
                           .results = any,
                           .source = any,
                           .target = any,
                           .normal_pool = any,
                           .tables = engine->tables};
    TRY(engine->backend->prepare(engine->queue, kernels & ~engine->prepared, &idle, error));
    engine->prepared |= kernels;
    return VPW_OK;
}

static const double *latest_value(const Engine *engine, size_t param)
{
    const Changes *changes = &engine->problem->changes;
    return (changes->of_param[param] > engine->changes ? &changes->values : &engine->values)
        ->numbers[param];
}

static Table *latest_table(const Engine *engine, size_t table)
{
    const Changes *changes = &engine->problem->changes;
    return changes->of_table[table] > engine->changes ? changes->tables[table]
                                                      : engine->tables[table];
}

vpw_status engine_follow_changes(Engine *engine, vpw_error *error)
{
    if (engine->changes == engine->problem->changes.count)
        return VPW_OK;
    for (size_t i = 0; i < engine->model->param_count; ++i)
        memmove(engine->values.numbers[i], latest_value(engine, i),
                sizeof engine->values.numbers[i]);
    for (size_t i = 0; i < engine->model->table_count; ++i)
        table_hold(&engine->tables[i], latest_table(engine, i));
    TRY(send_constants(engine, error));
    engine->changes = engine->problem->changes.count;
    return VPW_OK;
}

const char *engine_disagreement(const Engine *a, const Engine *b)
{
    const Model *model = a->model;
    for (size_t i = 0; i < model->param_count; ++i)
        for (size_t k = 0; k < model->params[i].length; ++k)
            if (latest_value(a, i)[k] != latest_value(b, i)[k])
                return model->params[i].view.name;
    for (size_t i = 0; i < model->table_count; ++i)
        if (!tables_equal(latest_table(a, i), latest_table(b, i)))
            return model->tables[i].name;
    return NULL;
}

void engine_close(Engine *engine)
{
    buffer_release(engine, &engine->constants);
    buffer_release(engine, &engine->normal_pool);
    if (engine->queue)
        engine->backend->close(engine->queue);
    for (size_t i = 0; i < MAX_TABLES; ++i)
        table_release(engine->tables[i]);
    *engine = (Engine){0};
}

vpw_status buffer_check_size(size_t words, vpw_error *error)
{
    if (words >= UINT32_MAX)
        return FAIL(
            error, VPW_ERROR_MEMORY,
            "a buffer would pass the limit of 16 GiB; use fewer particles or lower memory_mb");
    return VPW_OK;
}

vpw_status buffer_reserve(Engine *engine, Buffer *buffer, size_t words, vpw_error *error)
{
    if (words <= buffer->words)
        return VPW_OK;
    TRY(buffer_check_size(words, error));
    buffer_release(engine, buffer);

    // Drivers promise more memory than they have, and fail later in ways that cannot be caught.
    const vpw_device *device = engine->problem->device;
    const uint64_t bytes = words * sizeof(float), limit = device->info.memory_bytes;
    if (!engine->backend->host_memory && limit > 0 && device->usage->bytes + bytes > limit)
        return FAIL(error, VPW_ERROR_MEMORY,
                    "this needs more than the device's %zu MiB of memory; use fewer particles or "
                    "lower memory_mb",
                    (size_t)(limit >> 20));
    TRY(engine->backend->allocate(engine->queue, bytes, &buffer->handle, error));
    buffer->words = words;
    device->usage->bytes += engine->backend->host_memory ? 0 : bytes;
    return VPW_OK;
}

void buffer_release(Engine *engine, Buffer *buffer)
{
    if (!buffer->handle)
        return;
    engine->backend->release(engine->queue, buffer->handle);
    engine->problem->device->usage->bytes -=
        engine->backend->host_memory ? 0 : buffer->words * sizeof(float);
    *buffer = (Buffer){0};
}

vpw_status buffer_write(Engine *engine, const Buffer *buffer, size_t offset, size_t words,
                        const void *from, vpw_error *error)
{
    TRY(engine->backend->write(engine->queue, buffer->handle, offset * sizeof(float),
                               words * sizeof(float), from, error));
    return engine->backend->finish(engine->queue, error);
}

vpw_status buffer_read(Engine *engine, const Buffer *buffer, size_t offset, size_t words, void *to,
                       vpw_error *error)
{
    TRY(engine->backend->read(engine->queue, buffer->handle, offset * sizeof(float),
                              words * sizeof(float), to, NULL, error));
    return engine->backend->finish(engine->queue, error);
}

vpw_status engine_accept_action(const Engine *engine, const float *action, float *accepted,
                                vpw_error *error)
{
    TRY(action_validate(&engine->actions, engine->model->action_names, action, error));
    for (size_t i = 0; i < engine->action_size; ++i)
        accepted[i] = action_confine_one(&engine->actions, i, action[i]);
    return VPW_OK;
}

vpw_status engine_check_results(const Engine *engine, const char *noun, const float *values,
                                size_t count, vpw_error *error)
{
    for (size_t i = 0; i < count; ++i)
        if (!isfinite(values[i]))
            return FAIL(error, VPW_ERROR_MODEL,
                        "%s: %s is %g; if the model's numbers are near the limit of float, scale "
                        "them down, and otherwise test the device with 'vpw verify'",
                        engine->model->path, noun, values[i]);
    return VPW_OK;
}

vpw_status engine_check_coordinate(const Engine *engine, size_t c, float value, vpw_error *error)
{
    const Model *model = engine->model;
    if (!(fabsf(value) <= 1e18F) || (state_is_whole(model, c) && value != floorf(value)))
        return FAIL_INPUT(error, "%s = %g, but it must be a %snumber within 1e18",
                          model->state_names[c], value, state_is_whole(model, c) ? "whole " : "");
    if (value < engine->ranges.low[c] || value > engine->ranges.high[c])
        return FAIL_INPUT(error, "%s = %g, but its declared range is from %g to %g",
                          model->state_names[c], value, engine->ranges.low[c],
                          engine->ranges.high[c]);
    return VPW_OK;
}

vpw_status engine_check_observation(const Engine *engine, const float *observation, bool partial,
                                    vpw_error *error)
{
    for (size_t i = 0; i < engine->observation_size; ++i)
        if (isinf(observation[i]) || (isnan(observation[i]) && !partial))
            return FAIL_INPUT(error,
                              "observation[%zu] (%s) is %g, but must be finite; a belief takes "
                              "NaN for a reading that is missing",
                              i, engine->model->observation_names[i], observation[i]);
    return VPW_OK;
}
