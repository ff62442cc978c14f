// Tunes numeric options by the cross-entropy method.
#ifndef VPW_EXPERIMENT_TUNE_H
#define VPW_EXPERIMENT_TUNE_H

#include "experiment/ranks.h"
#include "experiment/recipe.h"
#include "experiment/statistics.h"

enum { MOST_KNOBS = 64 };

// One number that is tuned: an option, or an element of a vector option.
typedef struct {
    char name[32];
    bool whole;
    bool logarithmic; // the rest is then in logarithms
    double low, high, mean, deviation;
} Knob;

typedef struct {
    // The caller fills these in.
    const Recipe *recipe;
    const Experiment *experiment;
    const Ranks *ranks;
    size_t rounds, candidates, elites, episodes, final_episodes;
    bool (*should_stop)(void);
    void (*on_progress)(void *context, double fraction);
    vpw_status (*on_round)(void *context, size_t round, double elite_return, vpw_error *error);
    void *context;

    Knob knobs[MOST_KNOBS];
    size_t knob_count;

    // The current best settings, as the recipe with the knobs' means.
    Recipe tuned;
    char values[MOST_KNOBS * 32];

    Estimate before, after, gain; // on episodes that no round has seen

    // The work of this rank.
    vpw_planner_info planning;
    double plan_seconds;
    size_t decisions;
} Tuning;

// Adds "NAME" or "NAME=LOW:HIGH", starting from the experiment's value.
vpw_status tuning_vary(Tuning *tuning, const char *name, const char *range, vpw_error *error);

// Adds the solver's main options.
vpw_status tuning_vary_usual(Tuning *tuning, vpw_error *error);

vpw_status tuning_run(Tuning *tuning, vpw_error *error);

#endif
