// What a model file declares in its //@ lines. docs/models.md defines the format.
#ifndef VPW_MODEL_MODEL_H
#define VPW_MODEL_MODEL_H

#include "core/field.h"
#include "model/action_space.h"
#include "shared/functions.h"

enum {
    MODEL_FORMAT = 3,
    MAX_STATE_SIZE = 128,
    MAX_OBSERVATION_SIZE = 1024,
    MAX_NOISE_SIZE = 2048, // normals, or uniforms, that a function takes
    MAX_PARAMS = 64,
    MAX_TABLES = 64, // each is one of a kernel's arguments, which can total 1024 bytes
    MAX_EXACT = 32,
    MAX_SETTINGS = 256,
    MAX_CHOICE_NAMES = 1024,
    MAX_MODEL_BYTES = 1 << 20
};

typedef struct {
    const char *id, *name;
    bool required;
    unsigned format; // that introduced it
    int inputs;      // how many of state, action and observation it takes
    enum { WRITES_NOTHING, WRITES_STATE, WRITES_NEXT, WRITES_ACTION, WRITES_OBSERVATION } writes;
    const char *returned;
} ModelFunction;

extern const ModelFunction model_functions[VPW_FUNCTION_COUNT];

typedef enum { NOISE_INITIAL, NOISE_STEP, NOISE_OBSERVE, NOISE_USES } NoiseUse;

// When a suggested setting applies.
typedef enum { SCOPE_ALWAYS, SCOPE_TUNED, SCOPE_PAPER } SettingScope;

typedef struct {
    SettingScope scope;
    const char *solvers; // comma-separated, or NULL for all
    const char *name, *value;
    size_t line;
} ModelSetting;

// A number, or a parameter's name with an optional minus sign.
typedef struct {
    const char *text;
    size_t line;
} ModelValue;

typedef struct {
    const char *name;
    const char *file;     // relative to the model, or NULL
    const char *values;   // with commas between them, in place of a file; or NULL
    size_t rows, columns; // that it must have, or 0
    size_t line;
    bool has_outside; // otherwise the edges go on for ever
    float outside;
    bool is_drawn; // as a map under two of the state's coordinates
    size_t across, down;
    ModelValue cell_size;
} ModelTable;

// Infinite for a coordinate that has no range.
typedef struct {
    float low[MAX_STATE_SIZE], high[MAX_STATE_SIZE];
} StateRanges;

typedef struct {
    char *path;   // as compiler errors should name it
    char *source; // the whole file
    char *words;  // a copy that was cut into the strings below

    const char *name, *summary, *solver;
    size_t state_size, observation_size;
    const char *state_names[MAX_STATE_SIZE];
    const char *observation_names[MAX_OBSERVATION_SIZE];
    const char *action_names[MAX_ACTION_SIZE];
    const char *const *choice_names[MAX_ACTION_SIZE]; // into the list below, or NULL
    const char *named_choices[MAX_CHOICE_NAMES];
    size_t named_choice_count;
    vpw_state_kind state_kinds[MAX_STATE_SIZE];
    bool from_zero[MAX_STATE_SIZE];  // an angle is kept in [0, 2 pi), and not in [-pi, pi)
    bool continuous[MAX_STATE_SIZE]; // the filter may jitter it
    bool observed_angles[MAX_OBSERVATION_SIZE];
    bool optional[MAX_OBSERVATION_SIZE]; // the likelihood copes with a NaN there
    ModelValue range_low[MAX_STATE_SIZE], range_high[MAX_STATE_SIZE]; // with no text if it has none
    struct {
        size_t state, observation;
    } exact[MAX_EXACT]; // observations that are a coordinate of the state, with no noise
    size_t exact_count;
    size_t normals[NOISE_USES], uniforms[NOISE_USES];
    unsigned format;
    unsigned functions;              // the bits of those that it defines
    const ModelFunction *own_helper; // of a later format, whose name a helper has; or NULL
    bool one_lane;

    Field params[MAX_PARAMS];
    size_t param_count;
    ModelTable tables[MAX_TABLES];
    size_t table_count;
    ModelSetting settings[MAX_SETTINGS];
    size_t setting_count;

    // As declared, and as they stand with the current parameters.
    ModelValue declared_discount, declared_low[MAX_ACTION_SIZE], declared_high[MAX_ACTION_SIZE];
    double discount;
    ActionSpace actions;
} Model;

// A value for each parameter.
typedef struct {
    double numbers[MAX_PARAMS][FIELD_MOST_NUMBERS];
} ParamValues;

// The model must start zeroed, and needs model_destroy even after a failure.
vpw_status model_parse(Model *model, const char *path, const char *source, vpw_error *error);
void model_destroy(Model *model);

vpw_status model_set_param(Model *model, const char *name, const char *value, vpw_error *error);

void model_get_values(const Model *model, ParamValues *values);

// The discount and the action bounds that follow from some values.
vpw_status model_resolve(const Model *model, const ParamValues *values, double *discount,
                         ActionSpace *actions, vpw_error *error);

vpw_status model_resolve_ranges(const Model *model, const ParamValues *values, StateRanges *ranges,
                                vpw_error *error);

// Brings the model's own up to date with its parameters, unless they do not allow any.
vpw_status model_refresh(Model *model, vpw_error *error);

// A parameter by name, or NULL.
const Field *model_param(const Model *model, const char *name);

// The index of a table by name, or table_count.
size_t model_table(const Model *model, const char *name);

// A declared number, with a parameter's name standing for its value.
vpw_status model_evaluate(const Model *model, const ParamValues *values, ModelValue value,
                          double *number, vpw_error *error);

static inline bool model_has(const Model *model, unsigned function)
{
    return (model->functions & function) != 0;
}

// Whether some actions are not allowed in some states.
static inline bool model_has_rules(const Model *model)
{
    return model_has(model, VPW_LEGAL | VPW_BOUNDS);
}

static inline bool model_has_step_noise(const Model *model)
{
    return model->normals[NOISE_STEP] + model->uniforms[NOISE_STEP] > 0;
}

// The noise values that the hungriest of the model's functions takes.
size_t model_noise_size(const Model *model);

enum {
    MODEL_PRELUDE_BYTES = 1 << 18,
    MODEL_MOST_CONSTANTS =
        4 + 3 * MAX_ACTION_SIZE + MAX_PARAMS * FIELD_MOST_NUMBERS + 2 * MAX_TABLES
};

// In a compiler's messages, line n of this file is parameter n, counting from 1.
#define PARAMETERS_FILE "vpw parameters"

// The definitions that the kernels and the model's text are compiled after.
void model_write_prelude(const Model *model, Text *prelude);

// The place of the anchor in the kernels' VpwConstants.
static inline size_t constants_anchor(size_t action_size)
{
    return 2 + 2 * action_size;
}

// Fills in the kernels' VpwConstants, and returns its length.
size_t model_write_constants(const Model *model, const ParamValues *values, double discount,
                             const ActionSpace *actions, float *constants);

#endif
