// Options are set in layers, each over the last: the table's defaults, the solver's, the model's
// own, the preset or the model's tuned settings, and then the user's.
#include "model/options.h"
#include "support/hash.h"

#include <string.h>

enum {
#define OPTION_ID(name, ...) OPTION_##name,
    OPTIONS(OPTION_ID)
#undef OPTION_ID
        OPTION_COUNT
};

struct vpw_options {
    SolverId solver;
    bool layer_has_budget;
    uint64_t model; // the hash of the text of the one that they were made for, or 0
    Field fields[OPTION_COUNT];
};

static const struct {
    const char *name, *defaults, *paper, *summary;
} solver_table[] = {
#define SOLVER_ROW(id, solver, ...) {__VA_ARGS__},
    SOLVERS(SOLVER_ROW)
#undef SOLVER_ROW
};

static const struct {
    FieldSpec spec;
    const char *fallback;
    unsigned users;
    size_t offset;
} option_table[] = {
#define OPTION_ROW(name, kind, minimum, maximum, words, fallback, users, summary) \
    {{#name, VPW_FIELD_##kind, minimum, maximum, words, summary},                 \
     fallback,                                                                    \
     users,                                                                       \
     offsetof(Settings, name)},
    OPTIONS(OPTION_ROW)
#undef OPTION_ROW
};

const char *vpw_solver_name(size_t index)
{
    return index < SOLVER_COUNT ? solver_table[index].name : NULL;
}

const char *vpw_solver_summary(size_t index)
{
    return index < SOLVER_COUNT ? solver_table[index].summary : NULL;
}

static vpw_status find_solver(const char *name, SolverId *solver, vpw_error *error)
{
    Suggestion suggestion = suggestion_for(name);
    for (*solver = 0; *solver < SOLVER_COUNT; ++*solver) {
        if (strcmp(solver_table[*solver].name, name) == 0)
            return VPW_OK;
        suggestion_offer(&suggestion, solver_table[*solver].name);
    }
    return FAIL_INPUT(error, "unknown solver '%.200s'; %s", name, suggestion_advice(&suggestion));
}

vpw_status vpw_options_set(vpw_options *options, const char *name, const char *value,
                           vpw_error *error)
{
    REQUIRE(options, error);
    REQUIRE(name, error);
    REQUIRE(value, error);
    size_t index = 0;
    TRY(fields_lookup(options->fields, OPTION_COUNT, "option", name, &index, error));
    TRY(field_set(&options->fields[index], value, error));

    // A budget replaces that of the layers below, of either kind.
    const bool is_budget = index == OPTION_time || index == OPTION_queries;
    if (!is_budget || options->layer_has_budget || options->fields[index].view.count == 0)
        return VPW_OK;
    options->layer_has_budget = true;
    return field_set(&options->fields[index == OPTION_time ? OPTION_queries : OPTION_time], "none",
                     error);
}

// Applies "name=value name=value ..." from the tables.
static vpw_status apply_list(vpw_options *options, const char *list, vpw_error *error)
{
    while (*list) {
        char pair[64];
        const size_t length = strcspn(list, " "), name_length = strcspn(list, "=");
        Text text = text_in(pair, sizeof pair);
        text_add(&text, "%.*s", (int)length, list);
        pair[name_length] = '\0';
        TRY(vpw_options_set(options, pair, pair + name_length + 1, error));
        list += length + (list[length] == ' ');
    }
    options->layer_has_budget = false;
    return VPW_OK;
}

static vpw_status check_solver_list(const char *list, vpw_error *error)
{
    for (; list && *list; list += *list == ',') {
        char name[64];
        SolverId solver = 0;
        const size_t length = strcspn(list, ",");
        Text text = text_in(name, sizeof name);
        text_add(&text, "%.*s", (int)length, list);
        TRY(find_solver(name, &solver, error));
        list += length;
    }
    return VPW_OK;
}

static vpw_status apply_setting(vpw_options *options, const Model *model,
                                const ModelSetting *setting, vpw_error *error)
{
    TRY(check_solver_list(setting->solvers, error));
    if (setting->solvers &&
        !text_find_in_list(setting->solvers, solver_table[options->solver].name, NULL))
        return VPW_OK;

    // A depth meant for every solver would make a sparse tree endless, so its rollouts get it.
    const bool sparse = (1U << options->solver) & BY_SPARSE;
    const bool redirected = sparse && !setting->solvers && strcmp(setting->name, "depth") == 0;
    const Field *param = model_param(model, setting->value);
    return vpw_options_set(options, redirected ? "rollout_depth" : setting->name,
                           param ? param->text : setting->value, error);
}

static vpw_status apply_model(vpw_options *options, const Model *model, SettingScope scope,
                              vpw_error *error)
{
    for (size_t i = 0; model && i < model->setting_count; ++i) {
        const ModelSetting *setting = &model->settings[i];
        const vpw_status status =
            setting->scope == scope ? apply_setting(options, model, setting, error) : VPW_OK;
        if (status != VPW_OK) {
            error_prefix(error, "%s:%zu: ", model->path, setting->line);
            return status;
        }
    }
    options->layer_has_budget = false;
    return VPW_OK;
}

// Looks ahead until the discount has fallen to a twentieth, if that comes before the default depth.
static vpw_status derive_depth(vpw_options *options, const Model *model, vpw_error *error)
{
    double steps = model && model->discount < 1 ? log(0.05) / log(model->discount) : INFINITY;
    if (model && model_has(model, VPW_SAFE))
        steps = fmin(steps, CONSTRAINED_DEPTH - 1);
    if (steps >= options->fields[OPTION_depth].numbers[0])
        return VPW_OK;
    char depth[32];
    Text text = text_in(depth, sizeof depth);
    text_add_number(&text, floor(steps) + 1);
    TRY(field_set(&options->fields[OPTION_depth], depth, error));
    return field_set(&options->fields[OPTION_rollout_depth], depth, error);
}

// A model that was tuned for pft-vpw and names no solver gets the one that it was tuned for.
static const char *best_known_solver(const Model *model)
{
    if (model && model->solver)
        return model->solver;
    for (size_t i = 0; model && i < model->setting_count; ++i) {
        const ModelSetting *setting = &model->settings[i];
        if (setting->scope == SCOPE_TUNED && setting->solvers &&
            text_find_in_list(setting->solvers, "pft-vpw", NULL))
            return "pft-vpw";
    }
    return "auto";
}

static vpw_status apply_layers(vpw_options *options, const Model *model,
                               const char *device_defaults, const char *solver, const char *preset,
                               vpw_error *error)
{
    if (preset && strcmp(preset, "paper") != 0)
        return FAIL_INPUT(error, "unknown preset '%.200s'; the only one is 'paper'", preset);
    TRY(find_solver(solver   ? solver
                    : preset ? "vomcpow"
                             : best_known_solver(model),
                    &options->solver, error));

    for (size_t i = 0; i < OPTION_COUNT; ++i) {
        field_init(&options->fields[i], &option_table[i].spec, 0);
        options->fields[i].view.used = (option_table[i].users >> options->solver) & 1U ? 1 : 0;
        TRY(field_set(&options->fields[i], option_table[i].fallback, error));
    }
    TRY(derive_depth(options, model, error));
    TRY(apply_list(options, device_defaults, error));
    TRY(apply_list(options, solver_table[options->solver].defaults, error));
    if (model && model_has(model, VPW_SAFE) && ((1U << options->solver) & BY_PLANS))
        TRY(apply_list(options, CONSTRAINED_DEFAULTS, error));
    TRY(apply_model(options, model, SCOPE_ALWAYS, error));
    if (!preset)
        return apply_model(options, model, SCOPE_TUNED, error);
    TRY(apply_list(options, PAPER_PRESET, error));
    TRY(apply_list(options, solver_table[options->solver].paper, error));
    return apply_model(options, model, SCOPE_PAPER, error);
}

static uint64_t hash_of(const Model *model)
{
    return model ? hash_bytes(HASH_START, model->source, strlen(model->source)) : 0;
}

vpw_status options_create(const Model *model, const char *device_defaults, const char *solver,
                          const char *preset, vpw_options **options, vpw_error *error)
{
    ALLOCATE(*options, 1, error);
    (*options)->model = hash_of(model);
    const vpw_status status = apply_layers(*options, model, device_defaults, solver, preset, error);
    if (status != VPW_OK) {
        vpw_options_destroy(*options);
        *options = NULL;
    }
    return status;
}

void vpw_options_destroy(vpw_options *options)
{
    free(options);
}

const char *vpw_options_solver(const vpw_options *options)
{
    return options ? solver_table[options->solver].name : NULL;
}

const vpw_field *vpw_options_field(const vpw_options *options, size_t index)
{
    return options && index < OPTION_COUNT ? &options->fields[index].view : NULL;
}

const vpw_field *vpw_options_find(const vpw_options *options, const char *name)
{
    if (!options || !name)
        return NULL;
    return vpw_options_field(options, fields_index(options->fields, OPTION_COUNT, name));
}

static void store(const vpw_field *field, void *setting)
{
    if (field->kind == VPW_FIELD_VECTOR) {
        SettingVECTOR *vector = setting;
        vector->count = field->count;
        memcpy(vector->numbers, field->numbers, sizeof vector->numbers);
    } else if (field->kind == VPW_FIELD_REAL) {
        *(double *)setting = field->count ? field->numbers[0] : NAN;
    } else {
        *(size_t *)setting = field->count ? (size_t)field->numbers[0] : 0;
    }
}

vpw_status settings_resolve(const Model *model, const char *device_defaults,
                            const vpw_options *options, Settings *settings, vpw_error *error)
{
    vpw_options *defaults = NULL;
    if (!options) {
        TRY(options_create(model, device_defaults, NULL, NULL, &defaults, error));
        options = defaults;
    }
    settings->solver = options->solver;
    settings->are_foreign = options->model && options->model != hash_of(model);
    for (size_t i = 0; i < OPTION_COUNT; ++i)
        store(&options->fields[i].view, (char *)settings + option_table[i].offset);
    vpw_options_destroy(defaults);

    const size_t given = settings->voo_sigma.count,
                 needed = action_space_continuous_size(&model->actions);
    if (given > 1 && given != needed)
        return FAIL_INPUT(error,
                          "voo_sigma has %zu numbers; give one, or one for each of the %zu "
                          "continuous action coordinates, with points as decimal marks",
                          given, needed);
    return VPW_OK;
}
