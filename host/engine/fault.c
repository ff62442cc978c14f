#include "engine/fault.h"

#include <string.h>

enum { MOST_VALUES_SHOWN = 48 }; // which leaves a message room for its advice

void fault_add_values(Text *text, const char *noun, const char *const *names, const float *values,
                      size_t count)
{
    text_add(text, "%s (", noun);
    for (size_t i = 0; i < MIN(count, MOST_VALUES_SHOWN); ++i)
        text_add(text, "%s%s=%.7g", i ? ", " : "", names[i], values[i]);
    text_add(text, "%s)", count > MOST_VALUES_SHOWN ? ", ..." : "");
}

typedef struct {
    const char *name;
    const char *const *coordinates;
    size_t size;
} OutputArray;

static OutputArray array_of(const Model *model, const ModelFunction *function)
{
    const OutputArray arrays[] = {
        [WRITES_NOTHING] = {"", NULL, 0},
        [WRITES_STATE] = {"state", model->state_names, model->state_size},
        [WRITES_NEXT] = {"next", model->state_names, model->state_size},
        [WRITES_ACTION] = {"action", model->action_names, model->actions.size},
        [WRITES_OBSERVATION] = {"observation", model->observation_names, model->observation_size}};
    return arrays[function->writes];
}

// Arithmetic may have changed the sign.
static bool has_mark(const Fault *fault, uint32_t mark)
{
    uint32_t bits = 0;
    memcpy(&bits, &fault->value, sizeof bits);
    return (bits & INT32_MAX) == mark;
}

bool fault_is_unwritten(const Fault *fault)
{
    return has_mark(fault, VPW_UNWRITTEN_BITS);
}

void fault_describe_noise(const Model *model, unsigned functions, vpw_error *error)
{
    const char *const words[NOISE_USES] = {"initial", "step", "observe"};
    const NoiseUse use = functions & VPW_INITIAL ? NOISE_INITIAL
                         : functions & VPW_STEP  ? NOISE_STEP
                                                 : NOISE_OBSERVE;
    error_format(error,
                 "%s: model_%s reads more noise than the %zu normals and %zu uniforms that are "
                 "declared for it; raise %s=N in '//@ normals' or '//@ uniforms'",
                 model->path, words[use], model->normals[use], model->uniforms[use], words[use]);
}

static void describe(const Model *model, const Fault *fault, const float *inputs, vpw_error *error)
{
    if (has_mark(fault, VPW_UNDECLARED_BITS)) {
        fault_describe_noise(model, fault->function, error);
        return;
    }
    const ModelFunction function = model_functions[__builtin_ctz(fault->function)];
    const OutputArray array = array_of(model, &function);
    Text text = text_in(error->message, sizeof error->message);
    text_add(&text, "%s: %s ", model->path, function.name);
    if (fault_is_unwritten(fault))
        text_add(&text, "never wrote ");
    else
        text_add(&text, "gave a non-finite value (%s) for ",
                 isnan(fault->value) ? "NaN" : "infinity");
    if (fault->output < array.size)
        text_add(&text, "%s[%u] (%s)", array.name, fault->output, array.coordinates[fault->output]);
    else
        text_add(&text, "the %s", function.returned);

    const float *state = inputs, *action = state + model->state_size;
    if (function.inputs > 0)
        fault_add_values(&text, ", given state", model->state_names, state, model->state_size);
    if (function.inputs > 1)
        fault_add_values(&text, " and action", model->action_names, action, model->actions.size);
    if (function.inputs > 2)
        fault_add_values(&text, " and observation", model->observation_names,
                         action + model->actions.size, model->observation_size);
    const bool is_return =
        fault->output >= array.size && (fault->function & (VPW_STEP | VPW_VALUE));
    text_add(&text, "; %s",
             is_return && isinf(fault->value)
                 ? "use a large finite number, and model_legal to forbid an action"
                 : "fix the function, or keep such inputs from it");
}

Fault fault_examine(const Model *model, unsigned function, const float *evidence, vpw_error *error)
{
    size_t lane = 0;
    while (lane + 1 < VPW_MAX_LANES && evidence[VPW_EVIDENCE_CULPRIT + lane] == 0)
        ++lane;
    const Fault fault = {function, (unsigned)evidence[VPW_EVIDENCE_CULPRIT + lane] - 1,
                         evidence[VPW_EVIDENCE_VALUE + lane]};
    float inputs[MAX_STATE_SIZE + MAX_ACTION_SIZE + MAX_OBSERVATION_SIZE] = {0};
    for (size_t i = 0; i < model->state_size + model->actions.size + model->observation_size; ++i)
        inputs[i] = evidence[VPW_EVIDENCE_INPUTS + i * VPW_MAX_LANES + lane];
    if (error)
        describe(model, &fault, inputs, error);
    return fault;
}
