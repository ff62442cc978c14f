// Closed-loop episodes. An episode is: draw the world's state; then, until that is terminal or
// max_steps have passed, plan on the belief, step the world, and update the belief with the action
// and the observation. Its return is the sum of discount^t * reward from t = 0.
#ifndef VPW_EXPERIMENT_EPISODES_H
#define VPW_EXPERIMENT_EPISODES_H

#include "experiment/recipe.h"

enum { MOST_SEATS = 64 };

typedef struct {
    uint64_t run;
    size_t seat; // tells apart the episodes that are under way together
    double total, plan_seconds;
    size_t decisions, fallbacks, recoveries;
} Episode;

// One step, after the world has moved and before the belief has.
typedef struct {
    const Episode *episode;
    const float *state; // before the step
    vpw_belief *belief;
    const vpw_decision *decision;
    const vpw_world_info *world;
    double plan_seconds;
} Moment;

// A caller's particles.
typedef struct {
    size_t count;
    float *states;
    double *weights; // or NULL
} Cloud;

// Any function may be NULL.
typedef struct {
    void *context;
    vpw_status (*on_step)(void *context, const Moment *moment, vpw_error *error);
    vpw_status (*on_episode)(void *context, const Episode *episode, vpw_error *error); // in order
    bool (*should_stop)(void);
} Audience;

typedef struct {
    vpw_world *world;
    vpw_belief *belief;
    Episode episode;
    double discount; // so far
    bool playing;
} Seat;

typedef struct {
    const Setup *setup;
    const Cloud *start; // replaces the initial belief, if not NULL
    vpw_planner *planner;
    Seat seats[MOST_SEATS];
    size_t seat_count;
    float *state;
} Table;

// Makes room for as many of `episodes` as may run side by side. The table must start zeroed, and
// needs table_close even after a failure.
vpw_status table_open(Table *table, const Setup *setup, size_t episodes, vpw_error *error);
void table_close(Table *table);

// If it is stopped or fails, the episodes that had finished are still reported.
vpw_status table_play(Table *table, uint64_t first_run, size_t count, const Audience *audience,
                      vpw_error *error);

#endif
