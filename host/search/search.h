// What a planner and its solver share.
#ifndef VPW_SEARCH_SEARCH_H
#define VPW_SEARCH_SEARCH_H

#include "search/budget.h"
#include "search/decision.h"
#include "search/voo.h"

typedef struct {
    Engine *engine; // runs the search
    Engine *home;   // is on the beliefs' device, and may be the same
    const Settings *settings;
    size_t steps_left;        // in the episode of each decision in hand; SIZE_MAX if not known
    ActionSpace root_actions; // the engine's, less what is illegal in some state of the belief
    Budget budget;
    KernelSet kernels; // that its solver may launch, which says so when it is created
    const char *note;  // what the solver had to settle for; otherwise empty

    vpw_progress_callback progress;
    void *progress_context;
    double progress_interval, progress_due; // the caller hears nothing before that time
    size_t decisions_done, decisions_in_all;
    double reported; // the share of them that the caller last heard of
    Watch watch;     // ends work that the solver cannot, once the budget is overrun

    Batch draws, suggestions, predictions;
    float *states; // the latest draws
    size_t states_capacity;
    struct Support *support; // of the decision in hand, once a solver has asked for it
} Search;

typedef struct {
    // The state is for `destroy` even after a failure.
    vpw_status (*create)(Search *search, void **state, vpw_error *error);
    void (*destroy)(void *state);

    // Plans for the first *count decisions, or lowers *count to as many as it can do side by side.
    // No belief is terminal. A decision keeps its fallback mark unless decision_choose is called.
    vpw_status (*plan)(void *state, Decision *const *decisions, size_t *count, vpw_error *error);

    // Roughly the model steps in a typical launch for one decision.
    double (*launch_size)(const Settings *settings);
} Solver;

#define DECLARE_SOLVER(id, solver, ...) extern const Solver solver;
SOLVERS(DECLARE_SOLVER) // NOLINT(readability-redundant-declaration): some rows share one
#undef DECLARE_SOLVER

static inline double search_now(const Search *search)
{
    return clock_read(&search->engine->problem->device->clock);
}

static inline size_t memory_bytes(const Settings *settings)
{
    return settings->memory_mb << 20;
}

// The steps that the search looks ahead.
static inline size_t search_depth(const Search *search)
{
    return MIN(search->settings->depth, search->steps_left);
}

// Whether the horizon is so far, for the discount, that one step less makes no difference.
static inline bool search_is_endless(const Search *search)
{
    return pow(search->engine->discount, (double)search_depth(search)) < 0.06;
}

// The total discount of so many steps.
static inline double discounted_steps(double discount, size_t steps)
{
    return discount < 1 ? (1 - pow(discount, (double)steps)) / (1 - discount) : (double)steps;
}

// The steps that a rollout takes before the model's value ends it, or SIZE_MAX if there is none.
static inline size_t steps_before_value(const Search *search)
{
    if (!model_has(search->engine->model, VPW_VALUE))
        return SIZE_MAX;
    return search->settings->leaf_rollouts > 0 ? search->settings->value_after : 0;
}

// The rollouts that value a leaf. The model's value alone counts as one.
static inline size_t search_leaf_rollouts(const Search *search)
{
    return steps_before_value(search) == 0 ? 1 : search->settings->leaf_rollouts;
}

// The horizon of a rollout that starts `depth` steps below the root with some planned actions, and
// may take `steps` in all.
static inline VpwHorizon search_horizon(const Search *search, size_t depth, size_t planned,
                                        size_t steps)
{
    const size_t taken = MIN(steps, planned + MIN(steps, steps_before_value(search)));
    return (VpwHorizon){(unsigned)taken, model_has(search->engine->model, VPW_VALUE) &&
                                             depth + taken < search->steps_left};
}

// Whether plans must keep a bound on their risk.
static inline bool search_is_constrained(const Search *search)
{
    return model_has(search->engine->model, VPW_SAFE) && search->settings->risk_bound < 1;
}

// Whether rollouts act on the belief. Without a policy, their actions are random whatever they see.
static inline bool search_filters_rollouts(const Search *search)
{
    return search->settings->rollouts == ROLLOUTS_ON_BELIEF &&
           model_has(search->engine->model, VPW_POLICY) && !search_is_constrained(search);
}

// Progressive widening: the least N for which count <= k * N^alpha.
static inline uint32_t visits_to_widen(size_t count, double k, double alpha)
{
    if ((double)count <= k)
        return count > 0;
    const double visits = ceil(pow((double)count / k, 1 / alpha) - 1e-9);
    return visits < UINT32_MAX ? (uint32_t)visits : UINT32_MAX;
}

// The key for the nth draw of a node's action. With common noise, its other actions have the same.
static inline Key draw_key(const Settings *settings, Key node, uint64_t action, size_t nth)
{
    return key_child(node, (settings->common_noise ? 0 : action << 32) | nth);
}

// A poor first estimate could keep an action from ever being tried again, so each of a node's
// actions gets at least this many of its visits.
static inline float fewest_visits(size_t node_visits, size_t actions)
{
    return sqrtf((float)node_visits / (float)actions) / 2 - 1;
}

// Starts the budget and the watch of the decisions in hand. No deadline is an infinite one.
void search_start(Search *search, double seconds, size_t queries);

// Ends the watch, before work that must be done whatever the time.
void search_end(Search *search);

Voo search_voo(Search *search, bool voronoi);

// The draws from the belief that a search starts from: root_particles, or what a risk_bound needs,
// if memory_mb has room.
size_t search_root_particles(const Search *search);

// Tells the caller how much of the decisions in hand is done. The status is VPW_CANCELLED if the
// caller asks to stop.
vpw_status search_report(Search *search, size_t decisions, double fraction);

// Draws from the decision's belief into search->states.
vpw_status search_draw(Search *search, const Decision *decision, size_t count, vpw_error *error);

// Draws sets that each span the belief, and stores them one after another from an offset.
vpw_status search_draw_sets(Search *search, const Decision *decision, size_t sets, size_t particles,
                            const Buffer *buffer, size_t offset, vpw_error *error);

// The rollout policy's action at a belief's mean.
vpw_status search_policy_action(Search *search, const double *mean, Key key, float *action,
                                vpw_error *error);

#endif
