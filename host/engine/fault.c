#include "engine/fault.h"

#include <string.h>

void fault_add_values(Text *text, const char *noun, const char *const *names, const float *values,
                      size_t count)
{
    text_add(text, "%s (", noun);
    for (size_t i = 0; i < count; ++i)
        text_add(text, "%s%s=%.7g", i ? ", " : "", names[i], values[i]);
    text_add(text, ")");
}

typedef struct {
    const char *name;
    int inputs; // how many of state, action and observation it takes
    const char *array;
    const char *const *outputs;
    size_t output_count;
    const char *returned;
} Signature;

static Signature signature_of(const Model *m, unsigned function)
{
    switch (function) {
    case VPW_INITIAL:
        return (Signature){"model_initial", 0, "state", m->state_names, m->state_size, ""};
    case VPW_STEP:
        return (Signature){"model_step", 2, "next", m->state_names, m->state_size, "reward"};
    case VPW_OBSERVE:
        return (Signature){"model_observe",     2, "observation", m->observation_names,
                           m->observation_size, ""};
    case VPW_POLICY:
        return (Signature){"model_policy", 1, "action", m->action_names, m->actions.size, ""};
    default:
        return (Signature){"model_log_likelihood", 3, "", NULL, 0, "log-likelihood"};
    }
}

bool fault_is_unwritten(const VpwFault *fault)
{
    uint32_t bits = 0;
    memcpy(&bits, &fault->value, sizeof bits);
    return bits == VPW_UNWRITTEN_BITS;
}

void fault_describe(const Model *model, const VpwFault *fault, vpw_error *error)
{
    if (!error)
        return;
    const Signature function = signature_of(model, fault->function);
    Text text = text_in(error->message, sizeof error->message);
    text_add(&text, "%s: %s ", model->path, function.name);
    if (fault_is_unwritten(fault))
        text_add(&text, "never wrote ");
    else
        text_add(&text, "gave a non-finite value (%s) for ",
                 isnan(fault->value) ? "NaN" : "infinity");
    if (fault->output < function.output_count)
        text_add(&text, "%s[%u] (%s)", function.array, fault->output,
                 function.outputs[fault->output]);
    else
        text_add(&text, "the %s", function.returned);

    const float *state = (const float *)(fault + 1), *action = state + model->state_size;
    if (function.inputs > 0)
        fault_add_values(&text, ", given state", model->state_names, state, model->state_size);
    if (function.inputs > 1)
        fault_add_values(&text, " and action", model->action_names, action, model->actions.size);
    if (function.inputs > 2)
        fault_add_values(&text, " and observation", model->observation_names,
                         action + model->actions.size, model->observation_size);
    text_add(&text, "; fix the function, or keep such inputs from it");
}
