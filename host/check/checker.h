// What the checks of a model share: states that walk in pairs, and the findings.
#ifndef VPW_CHECK_CHECKER_H
#define VPW_CHECK_CHECKER_H

#include "engine/calls.h"
#include "engine/fault.h"

enum { PAIRS = 256, WALKERS = 2 * PAIRS, STEPS = 40 };

enum {
    CHECK_FINITE,
    CHECK_WRITTEN,
    CHECK_BOUNDS,
    CHECK_LIKELIHOOD,
    CHECK_KINDS,
    CHECK_RESOLUTION,
    CHECK_COUNT
};

// Evidence on whether the likelihood's odds between two states come true as often as they say.
typedef struct {
    double score, variance;
} Calibration;

// The steps of one coordinate, beside the gap between neighbouring floats where they were taken.
typedef struct {
    double count, steps, gaps; // sums
    double size;               // of the coordinate, at the last of them
} Resolution;

typedef struct {
    Engine engine;
    Batch calls;
    Random random;
    float states[WALKERS][MAX_STATE_SIZE];
    float actions[WALKERS][MAX_ACTION_SIZE];
    bool ended[WALKERS];
    float earlier[WALKERS][MAX_STATE_SIZE]; // before the last step
    bool stepped[WALKERS];
    Key keys[WALKERS]; // of that step

    // Pairs of states that differ in one coordinate, or in all (the last calibration).
    float rivals[WALKERS][MAX_STATE_SIZE];
    float observations[WALKERS][MAX_OBSERVATION_SIZE];
    Calibration calibrations[MAX_STATE_SIZE + 1];
    Resolution resolutions[MAX_STATE_SIZE];
    vpw_error findings[CHECK_COUNT];
} Checker;

static inline vpw_status checker_begin(Checker *checker, size_t count, vpw_error *error)
{
    return calls_begin(&checker->calls, &checker->engine, count, false, error);
}

// Returns the key of the call's noise.
static inline Key checker_add(Checker *checker, unsigned functions, const float *state,
                              const float *action, const float *observation)
{
    const Key key = random_bits(&checker->random);
    calls_add(&checker->calls, &(Call){functions, key, state, action, observation});
    return key;
}

// Gathers evidence on the likelihood from pairs that differ in a coordinate, or in all of them for
// state_size.
vpw_status compare_likelihoods(Checker *checker, size_t coordinate, vpw_error *error);
void judge_likelihood(Checker *checker);

// Gathers evidence on whether float can hold the last step.
vpw_status measure_steps(Checker *checker, vpw_error *error);
void judge_resolution(Checker *checker);

#endif
