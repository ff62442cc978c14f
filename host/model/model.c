// What follows from a model's declarations and its parameters' current values.
#include "model/model.h"

#include <float.h>
#include <string.h>

#define FUNCTION_ROW(id, name, required, format, inputs, writes, returned) \
    {#id, name, required, format, inputs, WRITES_##writes, returned},
const ModelFunction model_functions[VPW_FUNCTION_COUNT] = {VPW_FUNCTIONS(FUNCTION_ROW)};

void model_destroy(Model *model)
{
    free(model->path);
    free(model->source);
    free(model->words);
}

const Field *model_param(const Model *model, const char *name)
{
    const size_t index = fields_index(model->params, model->param_count, name);
    return index < model->param_count ? &model->params[index] : NULL;
}

size_t model_table(const Model *model, const char *name)
{
    size_t index = 0;
    while (index < model->table_count && strcmp(model->tables[index].name, name) != 0)
        ++index;
    return index;
}

vpw_status model_evaluate(const Model *model, const ParamValues *values, ModelValue value,
                          double *number, vpw_error *error)
{
    const char *end = text_read_number(value.text, number);
    if (end && *end == '\0')
        return VPW_OK;
    const bool negated = value.text[0] == '-';
    const Field *param = model_param(model, value.text + negated);
    if (!param || param->length != 1)
        return FAIL_INPUT(error, "%s:%zu: '%s' must be a number or the name of a scalar parameter",
                          model->path, value.line, value.text);
    *number = (negated ? -1 : 1) * values->numbers[param - model->params][0];
    return VPW_OK;
}

static vpw_status resolve_action(const Model *model, const ParamValues *values, size_t i,
                                 ActionSpace *actions, vpw_error *error)
{
    const size_t line = model->declared_high[i].line;
    double low = 0, high = FULL_TURN;
    if (model->actions.kinds[i] != VPW_ACTION_ANGLE)
        TRY(model_evaluate(model, values, model->declared_high[i], &high, error));
    if (model->actions.kinds[i] == VPW_ACTION_INTERVAL)
        TRY(model_evaluate(model, values, model->declared_low[i], &low, error));
    if (model->actions.kinds[i] == VPW_ACTION_CHOICE) {
        if (high < 1 || high > 65536 || high != floor(high))
            return FAIL_INPUT(error, "%s:%zu: %s must have from 1 to 65536 choices, not %g",
                              model->path, line, model->action_names[i], high);
        high -= 1;
    }
    if (low > high || low < -1e9 || high > 1e9)
        return FAIL_INPUT(error,
                          "%s:%zu: the bounds of %s must be in order and within 1e9, not %g and %g",
                          model->path, line, model->action_names[i], low, high);
    actions->low[i] = (float)low;
    actions->high[i] = (float)high;
    return VPW_OK;
}

vpw_status model_resolve(const Model *model, const ParamValues *values, double *discount,
                         ActionSpace *actions, vpw_error *error)
{
    double resolved = 0;
    ActionSpace space = model->actions;
    TRY(model_evaluate(model, values, model->declared_discount, &resolved, error));
    if (resolved < 0 || resolved > 1)
        return FAIL_INPUT(error, "%s:%zu: the discount must be from 0 to 1, not %g", model->path,
                          model->declared_discount.line, resolved);
    for (size_t i = 0; i < space.size; ++i)
        if (!model->choice_names[i])
            TRY(resolve_action(model, values, i, &space, error));
    *discount = resolved;
    *actions = space;
    return VPW_OK;
}

static vpw_status evaluate_end(const Model *model, const ParamValues *values, ModelValue end,
                               float *bound, vpw_error *error)
{
    if (!end.text || strcmp(end.text, *bound < 0 ? "-inf" : "inf") == 0)
        return VPW_OK;
    double number = 0;
    TRY(model_evaluate(model, values, end, &number, error));
    *bound = fabs(number) < FLT_MAX ? (float)number : (float)copysign(INFINITY, number);
    return VPW_OK;
}

vpw_status model_resolve_ranges(const Model *model, const ParamValues *values, StateRanges *ranges,
                                vpw_error *error)
{
    for (size_t c = 0; c < model->state_size; ++c) {
        float *low = &ranges->low[c], *high = &ranges->high[c];
        *low = -INFINITY;
        *high = INFINITY;
        TRY(evaluate_end(model, values, model->range_low[c], low, error));
        TRY(evaluate_end(model, values, model->range_high[c], high, error));
        if (*low > *high)
            return FAIL_INPUT(error, "%s:%zu: the range of %s must be in order, not %g and %g",
                              model->path, model->range_low[c].line, model->state_names[c], *low,
                              *high);
        if (model->range_low[c].text && model->state_kinds[c] == VPW_STATE_ANGLE)
            return FAIL_INPUT(error,
                              "%s:%zu: %s wraps, so it cannot have a range; keep one of the two",
                              model->path, model->range_low[c].line, model->state_names[c]);
    }
    return VPW_OK;
}

void model_get_values(const Model *model, ParamValues *values)
{
    for (size_t i = 0; i < model->param_count; ++i)
        memcpy(values->numbers[i], model->params[i].numbers, sizeof values->numbers[i]);
}

vpw_status model_refresh(Model *model, vpw_error *error)
{
    ParamValues values;
    StateRanges ranges;
    model_get_values(model, &values);
    TRY(model_resolve_ranges(model, &values, &ranges, error));
    return model_resolve(model, &values, &model->discount, &model->actions, error);
}

vpw_status model_set_param(Model *model, const char *name, const char *value, vpw_error *error)
{
    size_t index = 0;
    TRY(fields_lookup(model->params, model->param_count, "parameter", name, &index, error));
    Field *param = &model->params[index];
    char previous[sizeof param->text];
    memcpy(previous, param->text, sizeof previous);
    TRY(field_set(param, value, error));
    const vpw_status status = model_refresh(model, error);
    if (status != VPW_OK)
        field_set(param, previous, NULL);
    return status;
}

size_t model_noise_size(const Model *model)
{
    size_t size = 0;
    for (size_t use = 0; use < NOISE_USES; ++use)
        size = MAX(size, model->normals[use] + model->uniforms[use]);
    return size;
}
