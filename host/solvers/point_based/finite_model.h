// A model with few states, actions and observations, as tables of chances. They are measured by
// calling the model with evenly spread noise, from every state that its start can lead to.
#ifndef VPW_SOLVERS_POINT_BASED_FINITE_MODEL_H
#define VPW_SOLVERS_POINT_BASED_FINITE_MODEL_H

#include "core/row_set.h"
#include "engine/calls.h"

typedef struct {
    uint32_t index; // of a state or an observation
    float chance;
} Chance;

// Has a row for each pair of a state and an action.
typedef struct {
    Chance *entries;
    size_t count, capacity;
    size_t *ends; // of each row
} Distributions;

typedef enum { SURVEYING, MEASURING, TABULATED, TOO_LARGE } Tabulation;

typedef struct {
    Engine *engine;
    Tabulation stage;
    uint64_t changes; // of the engine's, when it was begun
    size_t actions;
    RowSet states, observations; // no state is terminal
    float *rewards;              // for each pair
    Distributions moves;         // what a row lacks of 1 is the chance that the episode ends
    Distributions readings;      // the pair's state is the one after the action

    // While it is being made.
    size_t pairs_done, draws; // for each pair
    float *noise;             // [NOISE_USES][draws][model_noise_size]
    size_t *places;           // of each index in the row that is being counted
    Batch calls;
} FiniteModel;

static inline size_t pair_of(const FiniteModel *model, size_t state, size_t action)
{
    return state * model->actions + action;
}

static inline const Chance *row_begin(const Distributions *table, size_t pair)
{
    return table->entries + (pair > 0 ? table->ends[pair - 1] : 0);
}

static inline const Chance *row_end(const Distributions *table, size_t pair)
{
    return table->entries + table->ends[pair];
}

// Starts zeroed but for its engine. Works until a time on the device's clock, and goes on from
// there at the next call, unless the problem has changed.
vpw_status finite_model_update(FiniteModel *model, double until, vpw_error *error);

void finite_model_destroy(FiniteModel *model);

#endif
