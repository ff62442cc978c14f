// Closed-loop episodes. An episode is: draw the world's state; then, until that is terminal or
// max_steps have passed, plan on the belief, step the world, and update the belief with the action
// and the observation. Its return is the sum of discount^t * reward from t = 0.
#ifndef VPW_EXPERIMENT_EPISODES_H
#define VPW_EXPERIMENT_EPISODES_H

#include "experiment/recipe.h"

enum { MOST_EPISODES_AT_ONCE = 64 };

typedef struct {
    uint64_t run;
    size_t slot; // tells apart the episodes that are under way together
    double total, plan_seconds;
    size_t decisions, fallbacks, recoveries;
    bool violated; // some step led to an unsafe state
} Episode;

// One step, after the world has moved and before the belief has.
typedef struct {
    const Episode *episode;
    const float *state; // before the step
    vpw_belief *belief;
    const vpw_decision *decision;
    const vpw_world_info *world;
    double plan_seconds;
} Transition;

// A caller's particles.
typedef struct {
    size_t count;
    float *states;
    double *weights; // or NULL
} WeightedStates;

// Any function may be NULL.
typedef struct {
    void *context;
    vpw_status (*on_step)(void *context, const Transition *transition, vpw_error *error);
    vpw_status (*on_episode)(void *context, const Episode *episode, vpw_error *error); // in order
    bool (*should_stop)(void);
    void (*on_warning)(void *context, const char *warning); // of a filter
} EpisodeCallbacks;

typedef struct {
    vpw_world *world;
    vpw_belief *belief;
    Episode episode;
    double discount; // so far
    bool playing;
} EpisodeSlot;

typedef struct {
    const Experiment *experiment;
    const WeightedStates *start; // replaces the initial belief, if not NULL
    vpw_planner *planner;
    EpisodeSlot slots[MOST_EPISODES_AT_ONCE];
    size_t slot_count, played;
    float *state;
} EpisodeRunner;

// Tells a belief, and so the planner, that a whole episode lies ahead.
vpw_status belief_begin_episode(vpw_belief *belief, const Experiment *experiment, vpw_error *error);

// Makes room for as many of `episodes` as may run side by side. The runner must start zeroed, and
// needs runner_close even after a failure.
vpw_status runner_open(EpisodeRunner *runner, const Experiment *experiment, size_t episodes,
                       vpw_error *error);
void runner_close(EpisodeRunner *runner);

// Episodes that are played side by side are reported together, so a stop drops the whole of their
// group.
vpw_status runner_play(EpisodeRunner *runner, uint64_t first_run, size_t count,
                       const EpisodeCallbacks *callbacks, vpw_error *error);

#endif
