// vpw_problem_call: one of a model's functions, on the caller's own inputs and noise.
#include "engine/calls.h"

enum { MOST_ROWS = 1024 }; // in a launch

typedef struct {
    Engine engine;
    Batch calls;
    size_t index; // of the function
} Caller;

// Adds a row's calls, and returns the next row. An action is clipped to each end of its bounds.
static const float *add_row(Caller *caller, const float *row)
{
    const Engine *engine = &caller->engine;
    const unsigned function = 1U << caller->index;
    const int inputs = model_functions[caller->index].inputs;
    const float *second = row + engine->state_size;
    Call call = {function == VPW_LEGAL ? VPW_BOUNDS : function, 0, inputs > 0 ? row : NULL,
                 inputs > 1 ? second : NULL, inputs > 2 ? second + engine->action_size : NULL};
    if (function & (VPW_OBSERVE | VPW_LIKELIHOOD)) {
        call.action = row;
        call.state = row + engine->action_size;
    }
    row += (inputs > 0) * engine->state_size + (inputs > 1) * engine->action_size +
           (inputs > 2) * engine->observation_size;
    if (function == VPW_BOUNDS) {
        calls_add(&caller->calls, &(Call){function, 0, call.state, engine->actions.low, NULL});
        call.action = engine->actions.high;
    }
    float *noise = calls_add(&caller->calls, &call);
    if (!(function & (VPW_INITIAL | VPW_STEP | VPW_OBSERVE)))
        return row;
    const size_t use = function == VPW_INITIAL ? NOISE_INITIAL
                       : function == VPW_STEP  ? NOISE_STEP
                                               : NOISE_OBSERVE;
    const size_t count = engine->model->normals[use] + engine->model->uniforms[use];
    copy_floats(noise, row, count);
    return row + count;
}

static float *put(float *to, const float *from, size_t count)
{
    copy_floats(to, from, count);
    return to + count;
}

static float *put_answer(const Engine *engine, unsigned function, const Answer *answer, float *to)
{
    switch (function) {
    case VPW_INITIAL:
        return put(to, answer->state, engine->state_size);
    case VPW_STEP:
        return put(put(to, answer->state, engine->state_size), &answer->reward, 1);
    case VPW_OBSERVE:
        return put(to, answer->observation, engine->observation_size);
    case VPW_LIKELIHOOD:
        return put(to, &answer->log_likelihood, 1);
    case VPW_VALUE:
        return put(to, &answer->value, 1);
    case VPW_TERMINAL:
        return put(to, &(float){answer->terminal ? 1.0F : 0.0F}, 1);
    case VPW_LEGAL:
        return put(to, &(float){answer->illegal ? 0.0F : 1.0F}, 1);
    case VPW_SAFE:
        return put(to, &(float){answer->unsafe ? 0.0F : 1.0F}, 1);
    default:
        return put(to, answer->action, engine->action_size);
    }
}

static vpw_status call_rows(Caller *caller, size_t rows, const float *inputs, float *outputs,
                            vpw_error *error)
{
    for (size_t first = 0; first < rows; first += MOST_ROWS) {
        const size_t count = MIN(rows - first, (size_t)MOST_ROWS);
        const size_t calls = caller->index == VPW_BOUNDS_INDEX ? 2 * count : count;
        TRY(calls_begin(&caller->calls, &caller->engine, calls, true, error));
        for (size_t row = 0; row < count; ++row)
            inputs = add_row(caller, inputs);
        TRY(calls_run(&caller->calls, error));
        for (size_t call = 0; call < calls; ++call) {
            const Answer answer = calls_answer(&caller->calls, call);
            outputs = put_answer(&caller->engine, 1U << caller->index, &answer, outputs);
        }
    }
    return VPW_OK;
}

static vpw_status find_function(const Model *model, const char *name, size_t *index,
                                vpw_error *error)
{
    Suggestion suggestion = suggestion_for(name);
    for (*index = 0; *index < VPW_FUNCTION_COUNT; ++*index) {
        if (!model_has(model, 1U << *index))
            continue;
        if (strcmp(name, model_functions[*index].name) == 0)
            return VPW_OK;
        suggestion_offer(&suggestion, model_functions[*index].name);
    }
    return FAIL_INPUT(error, "%s has no function '%.200s'; %s", model->name, name,
                      suggestion_advice(&suggestion));
}

vpw_status vpw_problem_call(const vpw_problem *problem, const char *function, size_t rows,
                            const float *inputs, float *outputs, vpw_error *error)
{
    REQUIRE(problem, error);
    REQUIRE(function, error);
    REQUIRE(inputs, error);
    REQUIRE(outputs, error);
    size_t index = 0;
    TRY(find_function(&problem->model, function, &index, error));
    Caller *caller = NULL;
    ALLOCATE(caller, 1, error);
    caller->index = index;
    vpw_status status = engine_open(&caller->engine, problem, false, error);
    if (status == VPW_OK)
        status = call_rows(caller, rows, inputs, outputs, error);
    batch_destroy(&caller->calls);
    engine_close(&caller->engine);
    free(caller);
    return status;
}
