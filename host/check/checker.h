// What the checks of a model share: states that walk in pairs, and the findings.
#ifndef VPW_CHECK_CHECKER_H
#define VPW_CHECK_CHECKER_H

#include "engine/calls.h"
#include "engine/fault.h"

enum { PAIRS = 256, WALKERS = 2 * PAIRS, STEPS = 40 };

enum { CHECK_FINITE, CHECK_WRITTEN, CHECK_BOUNDS, CHECK_LIKELIHOOD, CHECK_COUNT };

// Evidence on whether the likelihood's odds between two states come true as often as they say.
typedef struct {
    double score, variance;
} Calibration;

typedef struct {
    Engine engine;
    Batch calls;
    Random random;
    float states[WALKERS][MAX_STATE_SIZE];
    float actions[WALKERS][MAX_ACTION_SIZE];
    bool ended[WALKERS];

    // Pairs of states that differ in one coordinate, or in all (the last calibration).
    float rivals[WALKERS][MAX_STATE_SIZE];
    float observations[WALKERS][MAX_OBSERVATION_SIZE];
    Calibration calibrations[MAX_STATE_SIZE + 1];
    vpw_error findings[CHECK_COUNT];
} Checker;

static inline vpw_status checker_begin(Checker *checker, size_t count, vpw_error *error)
{
    return calls_begin(&checker->calls, &checker->engine, count, false, error);
}

static inline void checker_add(Checker *checker, unsigned functions, const float *state,
                               const float *action, const float *observation)
{
    calls_add(&checker->calls,
              &(Call){functions, random_bits(&checker->random), state, action, observation});
}

// Gathers evidence on the likelihood from pairs that differ in a coordinate, or in all of them for state_size.
vpw_status compare_likelihoods(Checker *checker, size_t coordinate, vpw_error *error);
void judge_likelihood(Checker *checker);

#endif
