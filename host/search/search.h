// What a planner and its solver share.
#ifndef VPW_SEARCH_SEARCH_H
#define VPW_SEARCH_SEARCH_H

#include "belief/belief.h"
#include "support/clock.h"

// One decision: the belief that it is for, and what the solver found.
typedef struct {
    vpw_decision result;
    const vpw_belief *belief;
    Key key;
    uint64_t run, step;
    float action[MAX_ACTION_SIZE];

    size_t root_capacity;
    float *root_actions;
    double *root_q;
    uint64_t *root_visits;

    // What the run's previous decision left for this one, and what this one leaves for the next.
    const float *warm_start;
    float *next_warm_start;
    size_t warm_start_size, next_warm_start_size;
} Decision;

typedef struct {
    Engine *engine; // runs the search
    Engine *home;   // is on the beliefs' device, and may be the same
    const Settings *settings;
    double deadline;       // infinite without a time budget
    size_t queries;        // SIZE_MAX without a query budget
    double launch_seconds; // the measured cost of a launch on the engine
    bool rehearsal;        // only to build kernels and buffers: do the least that uses them all

    vpw_progress_callback progress;
    void *progress_context;
    size_t decisions_done, decisions_in_all;

    Batch draws, calls;
    float *states; // the latest draws
    size_t states_capacity;
} Search;

typedef struct {
    // The state is for `destroy` even after a failure.
    vpw_status (*create)(Search *search, void **state, vpw_error *error);
    void (*destroy)(void *state);

    // Plans for the first *count roots, or lowers *count to as many as it can do side by side.
    // No belief is terminal. A root keeps its fallback mark unless decision_choose is called.
    vpw_status (*plan)(void *state, Decision *const *decisions, size_t *count, vpw_error *error);

    // Roughly the model steps in a typical launch for one root.
    double (*launch_size)(const Settings *settings);
} Solver;

#define DECLARE_SOLVER(id, solver, ...) extern const Solver solver;
SOLVERS(DECLARE_SOLVER) // NOLINT(readability-redundant-declaration): some rows share one
#undef DECLARE_SOLVER

static inline size_t memory_bytes(const Settings *settings)
{
    return settings->memory_mb << 20;
}

// Tells the caller how much of the roots in hand is done, and fails if the caller cancels.
vpw_status search_report(const Search *search, size_t decisions, double fraction, vpw_error *error);

// The share of the budget that is spent.
double search_spent(const Search *search, size_t queries, double now);

// Draws from the root's belief into search->states.
vpw_status search_draw(Search *search, const Decision *decision, size_t count, vpw_error *error);

// Draws sets that each span the belief, and stores them one after another from an offset.
vpw_status search_draw_sets(Search *search, const Decision *decision, size_t sets, size_t particles,
                            const Buffer *buffer, size_t offset, vpw_error *error);

// The rollout policy's action at a belief's mean.
vpw_status search_policy_action(Search *search, const double *mean, Key key, float *action,
                                vpw_error *error);

// Adds an evaluated action to those that the decision lists.
vpw_status decision_list(Decision *decision, const float *action, double q, uint64_t visits,
                         vpw_error *error);

void decision_choose(Decision *decision, const float *action, double value);

// Makes root->next_warm_start an array of this size, for the solver to fill.
vpw_status decision_reserve_warm_start(Decision *decision, size_t size, vpw_error *error);

void decision_destroy(Decision *decision);

#endif
