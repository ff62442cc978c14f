// What the kernels are told of a model: definitions to compile with, and constants to run with.
#include <string.h>

#include "model/state_space.h"

// Defines a test of a state's coordinate, which folds away in an unrolled loop.
static void write_test(const Model *model, const char *name, bool (*holds)(const Model *, size_t),
                       Text *prelude)
{
    text_add(prelude, "#define VPW_%s(i) ((void)(i), 0", name);
    for (size_t i = 0; i < model->state_size; ++i)
        if (holds(model, i))
            text_add(prelude, " || (i) == %zu", i);
    text_add(prelude, ")\n");
}

static bool starts_at_zero(const Model *model, size_t c)
{
    return model->from_zero[c];
}

static void write_exact(const Model *model, Text *prelude)
{
    text_add(prelude, "#define VPW_EXACT_COUNT %zu\n#define VPW_EXACT_STATE(k) (",
             model->exact_count);
    for (size_t k = 0; k < model->exact_count; ++k)
        text_add(prelude, "(k) == %zu ? %zu : ", k, model->exact[k].state);
    text_add(prelude, "0)\n#define VPW_EXACT_OBSERVATION(k) (");
    for (size_t k = 0; k < model->exact_count; ++k)
        text_add(prelude, "(k) == %zu ? %zu : ", k, model->exact[k].observation);
    text_add(prelude, "0)\n");
}

// The choice "north" of the action "move" is move_north in the model's code.
static void write_choices(const Model *model, Text *prelude)
{
    for (size_t i = 0; i < model->actions.size; ++i)
        for (size_t k = 0; model->choice_names[i] && k <= (size_t)model->actions.high[i]; ++k)
            text_add(prelude, "enum { %s_%s = %zu };\n", model->action_names[i],
                     model->choice_names[i][k], k);
}

void model_write_prelude(const Model *model, Text *prelude)
{
    unsigned bits_by_kind[] = {
        [VPW_ACTION_INTERVAL] = 0, [VPW_ACTION_ANGLE] = 0, [VPW_ACTION_CHOICE] = 0};
    for (size_t i = 0; i < model->actions.size; ++i)
        bits_by_kind[model->actions.kinds[i]] |= 1U << i;
    text_add(prelude,
             "#define VPW_STATE_SIZE %zu\n#define VPW_ACTION_SIZE %zu\n"
             "#define VPW_OBSERVATION_SIZE %zu\n#define VPW_LONGEST_ARRAY %zu\n"
             "#define VPW_CHOICE_BITS %uU\n"
             "#define VPW_ANGLE_BITS %uU\n",
             model->state_size, model->actions.size, model->observation_size,
             MAX(model->observation_size, model_noise_size(model)), bits_by_kind[VPW_ACTION_CHOICE],
             bits_by_kind[VPW_ACTION_ANGLE]);

    for (size_t i = 0; i < VPW_FUNCTION_COUNT; ++i)
        text_add(prelude, "#define VPW_HAS_%s %d\n", model_functions[i].id,
                 model_has(model, 1U << i));

    write_test(model, "IS_JITTERED", state_is_jittered, prelude);
    write_test(model, "HAS_RANGE", state_has_range, prelude);
    write_test(model, "IS_ANGLE", state_is_angle, prelude);
    write_test(model, "IS_WHOLE", state_is_whole, prelude);
    write_test(model, "STARTS_AT_ZERO", starts_at_zero, prelude);
    write_exact(model, prelude);

    const char *const uses[NOISE_USES] = {"INITIAL", "STEP", "OBSERVE"};
    for (size_t use = 0; use < NOISE_USES; ++use)
        text_add(prelude, "#define VPW_%s_NORMALS %zu\n#define VPW_%s_UNIFORMS %zu\n", uses[use],
                 model->normals[use], uses[use], model->uniforms[use]);

    write_choices(model, prelude);
    text_add(prelude, "typedef struct {\n");
    for (size_t i = 0; i < model->param_count; ++i) {
        const Field *param = &model->params[i];
        text_add(prelude, "#line %zu \"" PARAMETERS_FILE "\"\n", i + 1);
        if (param->view.kind == VPW_FIELD_VECTOR)
            text_add(prelude, "    float %s[%zu];\n", param->view.name, param->length);
        else
            text_add(prelude, "    float %s;\n", param->view.name);
    }
    text_add(prelude, "#line 1 \"vpw kernels\"\n    float vpw_never_empty;\n");
    for (size_t i = 0; i < model->table_count; ++i)
        text_add(prelude, "    __global const struct VpwTable *%s;\n", model->tables[i].name);
    text_add(prelude, "} VpwParams;\n#define VPW_TABLE_COUNT %zu\n#define VPW_TABLES(X)",
             model->table_count);
    for (size_t i = 0; i < model->table_count; ++i)
        text_add(prelude, " X(%s, %zu)", model->tables[i].name, i);
    text_add(prelude, "\n");
}

size_t model_write_constants(const Model *model, const ParamValues *values, double discount,
                             const ActionSpace *actions, float *constants)
{
    constants[0] = (float)discount;
    memcpy(constants + 2, actions->low, actions->size * sizeof(float));
    memcpy(constants + 2 + actions->size, actions->high, actions->size * sizeof(float));
    size_t length = constants_anchor(actions->size) + actions->size + actions->size % 2;
    for (size_t i = 0; i < model->param_count; ++i)
        for (size_t j = 0; j < model->params[i].length; ++j)
            constants[length++] = (float)values->numbers[i][j];
    return length + 2 + 2 * model->table_count; // the kernels fill in the tables' addresses
}
