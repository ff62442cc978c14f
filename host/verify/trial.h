// A trial does some work on one device and notes the numbers that come of it, for verify.c to
// judge.
#ifndef VPW_VERIFY_TRIAL_H
#define VPW_VERIFY_TRIAL_H

#include "engine/problem.h"

typedef struct {
    const char *name;
    double value;
    double expected, tolerance; // NaN if it is to be held to native's
} Figure;

enum { MOST_FIGURES = 16384 };

// The handles are destroyed after the trial, but for the problem.
typedef struct {
    vpw_problem *problem;
    uint64_t seed;
    vpw_options *options;
    vpw_belief *belief;
    vpw_planner *planner;
    vpw_particles *particles;
    vpw_world *world;
    size_t count;
    Figure figures[MOST_FIGURES];
} Trial;

// All but the last are built in, and so run on native too.
typedef enum { LQG, LANDER, VDP_TAG, CLASSIC_TIGER, DRIFT, VERIFIED_PROBLEMS } VerifiedProblem;

typedef struct {
    const char *name;
    vpw_status (*run)(Trial *trial, vpw_error *error);
    VerifiedProblem problem;
    const char *solver, *settings; // as "name=value name=value"
} DeviceCheck;

// Each relies only on the kernels of those before it, and a few of its own. The last has no name.
extern const DeviceCheck device_checks[];

vpw_status verified_problem_open(const vpw_device *device, VerifiedProblem which,
                                 vpw_problem **problem, vpw_error *error);

#endif
