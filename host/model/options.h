// A solver's options: as named fields that users set, and as plain values that solvers read.
#ifndef VPW_MODEL_OPTIONS_H
#define VPW_MODEL_OPTIONS_H

#include "model/model.h"
#include "model/option_table.h"

typedef enum {
#define SOLVER_ID(id, ...) SOLVER_##id,
    SOLVERS(SOLVER_ID)
#undef SOLVER_ID
        SOLVER_COUNT
} SolverId;

// The choices, in the order of their words in the table.
enum { SAMPLING_GAUSSIAN, SAMPLING_UNIFORM };
enum { FIRST_ACTION_ROOT, FIRST_ACTION_EVERYWHERE, FIRST_ACTION_NONE };
enum { ROLLOUTS_ON_BELIEF, ROLLOUTS_ON_STATE };
enum { FILTER_PARTICLE, FILTER_KALMAN };

// "auto" and "none" become 0 for an integer, NaN for a real, and an empty vector.
typedef size_t SettingINTEGER;
typedef size_t SettingCHOICE;
typedef double SettingREAL;
typedef struct {
    size_t count;
    double numbers[FIELD_MOST_NUMBERS];
} SettingVECTOR;

#define FOREIGN_OPTIONS \
    "the options were made for another problem, and have its defaults; create them for this one"

typedef struct {
    SolverId solver;
    bool are_foreign;
#define SETTING(name, kind, ...) Setting##kind name;
    OPTIONS(SETTING)
#undef SETTING
} Settings;

// The model may be NULL. The device's defaults are "name=value name=value".
vpw_status options_create(const Model *model, const char *device_defaults, const char *solver,
                          const char *preset, vpw_options **options, vpw_error *error);

// NULL options stand for the best known for the model.
vpw_status settings_resolve(const Model *model, const char *device_defaults,
                            const vpw_options *options, Settings *settings, vpw_error *error);

#endif
