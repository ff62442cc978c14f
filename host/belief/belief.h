// What a planner may know of the state: a particle filter or a Gaussian.
#ifndef VPW_BELIEF_BELIEF_H
#define VPW_BELIEF_BELIEF_H

#include "belief/kalman.h"
#include "belief/particle_set.h"
#include "model/options.h"

struct vpw_belief {
    vpw_belief_info info;
    Engine engine;
    Settings settings;
    uint64_t seed;
    uint64_t samples;                   // since the last change
    double contradiction;               // the sum that contradiction.h keeps
    bool sound;                         // false after a failure, until a reset or an assignment
    double gaussian[MAX_GAUSSIAN_SIZE]; // the belief itself, or the moments of its particles
    Kalman *kalman;                     // NULL for a particle filter
    ParticleSet particles;
    Batch draws, calls;
};

vpw_status belief_create(const vpw_problem *problem, const Settings *settings, uint64_t seed,
                         vpw_belief **belief, vpw_error *error);

// Forgets all that it has seen, and leaves it unsound until it is filled.
void belief_start_afresh(vpw_belief *belief);

vpw_status belief_require_sound(const vpw_belief *belief, vpw_error *error);

// Draws equally weighted states through the caller's own engine, which leaves the belief free to
// be shared among threads. The belief must not be terminal.
vpw_status belief_draw(const vpw_belief *belief, Engine *engine, Batch *batch, Key key,
                       size_t count, float *states, vpw_error *error);

#endif
