// The work of each check, at small sizes that are no multiple of anything.
#include <string.h>

#include "verify/trial.h"

enum { PARTICLES = 1031, DRAWS = 67, LARGEST_STATE = 6 };

vpw_status verified_problem_open(const vpw_device *device, VerifiedProblem which,
                                 vpw_problem **problem, vpw_error *error)
{
    const char *const names[] = {"lqg", "lander", "vdp-tag", "classic-tiger"};
    if (which != DRIFT)
        return vpw_problem_create(device, names[which], problem, error);
    TRY(vpw_problem_create_from_text(device, "drift.cl", (const char *)drift_source, problem,
                                     error));
    return vpw_problem_change_table(*problem, "prizes", 1, 3, (const float[]){1, 2, 9}, error);
}

static void expect(Trial *trial, const char *name, double value, double expected, double tolerance)
{
    if (trial->count < MOST_FIGURES)
        trial->figures[trial->count++] = (Figure){name, value, expected, tolerance};
}

static void note(Trial *trial, const char *name, double value)
{
    expect(trial, name, value, NAN, NAN);
}

static void note_floats(Trial *trial, const char *name, const float *values, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        note(trial, name, values[i]);
}

// ---- Sets of particles ----

// One that lqg, lander and vdp-tag all accept.
static const float any_action[] = {1, 1, 0.5F};

static vpw_status note_particles(Trial *trial, vpw_error *error)
{
    float states[PARTICLES * LARGEST_STATE];
    double weights[PARTICLES];
    TRY(vpw_particles_read(trial->particles, states, weights, error));
    note_floats(trial, "a coordinate of a state", states,
                PARTICLES * trial->problem->info.state_size);
    for (size_t i = 0; i < PARTICLES; ++i)
        note(trial, "a relative weight", PARTICLES * weights[i]);
    return VPW_OK;
}

static vpw_status make_particles(Trial *trial, vpw_error *error)
{
    return vpw_particles_create(trial->problem, PARTICLES, trial->seed, &trial->particles, error);
}

static vpw_status draw(Trial *trial, vpw_error *error)
{
    TRY(make_particles(trial, error));
    return note_particles(trial, error);
}

static vpw_status step(Trial *trial, vpw_error *error)
{
    float rewards[PARTICLES];
    TRY(make_particles(trial, error));
    TRY(vpw_particles_propagate(trial->particles, any_action, rewards, error));
    note_floats(trial, "a reward", rewards, PARTICLES);
    return note_particles(trial, error);
}

static vpw_status weigh(Trial *trial, vpw_error *error)
{
    TRY(make_particles(trial, error));
    TRY(vpw_particles_weigh(trial->particles, any_action, (const float[]){-10, 10}, error));
    return note_particles(trial, error);
}

static vpw_status roll_out(Trial *trial, vpw_error *error)
{
    float returns[PARTICLES];
    double mean = 0;
    TRY(make_particles(trial, error));
    TRY(vpw_particles_rollout(trial->particles, 3, returns, NULL, error));
    TRY(vpw_particles_rollout(trial->particles, 3, NULL, &mean, error));
    note_floats(trial, "a return", returns, PARTICLES);
    note(trial, "the mean return", mean);
    note(trial, "the count of steps", (double)vpw_particles_model_steps(trial->particles));
    return VPW_OK;
}

// The last of lqg's coordinates counts the steps, of which it has two.
static vpw_status end_some(Trial *trial, vpw_error *error)
{
    float states[PARTICLES][3] = {{0}};
    for (size_t i = 0; i < PARTICLES; ++i)
        states[i][2] = (float)(i % 3);
    TRY(make_particles(trial, error));
    TRY(vpw_particles_write(trial->particles, PARTICLES, states[0], NULL, error));
    return note_particles(trial, error);
}

static vpw_status simulate(Trial *trial, vpw_error *error)
{
    TRY(vpw_world_create(trial->problem, trial->seed, &trial->world, error));
    TRY(vpw_world_step(trial->world, any_action, error));
    const vpw_world_info *world = vpw_world_describe(trial->world);
    note_floats(trial, "a coordinate of the state", world->state, trial->problem->info.state_size);
    note_floats(trial, "a reading", world->observation, trial->problem->info.observation_size);
    note(trial, "the reward", world->reward);
    return VPW_OK;
}

// ---- Filters ----

static vpw_status make_belief(Trial *trial, vpw_error *error)
{
    return vpw_belief_create(trial->problem, trial->options, trial->seed, &trial->belief, error);
}

// The first coordinate of lqg starts at -10, and its start, step and reading each have a variance
// of 0.01. So the gain is 2/3.
static vpw_status filter(Trial *trial, vpw_error *error)
{
    float drawn[DRAWS * 3];
    TRY(make_belief(trial, error));
    TRY(vpw_belief_update(trial->belief, any_action, (const float[]){-8.85F, 11}, error));
    TRY(vpw_belief_sample(trial->belief, DRAWS, drawn, error));
    const vpw_belief_info *belief = vpw_belief_describe(trial->belief);
    expect(trial, "the mean", belief->mean[0], -8.9, 0.02);
    expect(trial, "the variance", belief->covariance[0], 0.02 / 3, 0.002);
    note(trial, "the effective size", belief->effective_size);
    note_floats(trial, "a coordinate of a draw", drawn, COUNT_OF(drawn));
    return VPW_OK;
}

// The current has a variance of 1 and the step one of 1/4, so the gain is 4/5.
static vpw_status learn_from_an_exact_reading(Trial *trial, vpw_error *error)
{
    TRY(make_belief(trial, error));
    TRY(vpw_belief_update(trial->belief, (const float[]){0}, (const float[]){1}, error));
    const vpw_belief_info *belief = vpw_belief_describe(trial->belief);
    expect(trial, "the place", belief->mean[0], 1, 1e-4);
    expect(trial, "the current", belief->mean[1], 0.8, 0.05);
    expect(trial, "the current's variance", belief->covariance[4], 0.2, 0.04);
    return VPW_OK;
}

// They lie on both sides of the place where an angle wraps.
static vpw_status average_headings(Trial *trial, vpw_error *error)
{
    TRY(make_belief(trial, error));
    const vpw_belief_info *belief = vpw_belief_describe(trial->belief);
    expect(trial, "the mean's size", fabs(belief->mean[2]), M_PI, 0.03);
    expect(trial, "the variance", belief->covariance[8], 0.01, 0.004);
    return VPW_OK;
}

// ---- Plans ----

static vpw_status make_plan(Trial *trial, const vpw_decision **decision, vpw_error *error)
{
    float action[MAX_ACTION_SIZE];
    TRY(make_belief(trial, error));
    TRY(vpw_planner_create(trial->problem, trial->options, trial->seed, &trial->planner, error));
    TRY(vpw_planner_plan(trial->planner, trial->belief, action, error));
    *decision = vpw_planner_decision(trial->planner, 0);
    return VPW_OK;
}

static vpw_status plan(Trial *trial, vpw_error *error)
{
    const vpw_decision *decision = NULL;
    TRY(make_plan(trial, &decision, error));
    note(trial, "the count of actions tried", (double)decision->root_count);
    for (size_t i = 0; i < decision->root_count; ++i)
        note(trial, "an action's Q", decision->root_q[i]);
    note_floats(trial, "a coordinate of the action", decision->action,
                trial->problem->info.action_size);
    return VPW_OK;
}

static vpw_status solve_the_tiger(Trial *trial, vpw_error *error)
{
    const vpw_decision *decision = NULL;
    TRY(make_plan(trial, &decision, error));
    expect(trial, "the value", decision->value, 19.37, 0.5);
    return VPW_OK;
}

// The best legal prize is 2. It is taken twice, and then comes the value.
static vpw_status keep_the_rules(Trial *trial, vpw_error *error)
{
    const vpw_decision *decision = NULL;
    TRY(make_plan(trial, &decision, error));
    expect(trial, "the action", decision->action[0], 1, 0);
    expect(trial, "the value", decision->value, 2 + 0.5 * 2 + 0.25 * 8, 0.002);
    expect(trial, "the illegal share", decision->illegal_share, 0, 0);
    return VPW_OK;
}

// ---- Mistakes in a model ----

// The target's oscillator overflows from there.
static vpw_status report_an_overflow(Trial *trial, vpw_error *error)
{
    float states[DRAWS][4] = {{0}};
    for (size_t i = 0; i < DRAWS; ++i) {
        states[i][2] = i == 41 ? 6 : 1;
        states[i][3] = i == 41 ? -4 : 1;
    }
    TRY(make_particles(trial, error));
    TRY(vpw_particles_write(trial->particles, DRAWS, states[0], NULL, error));
    const vpw_status status = vpw_particles_propagate(trial->particles, any_action, NULL, error);
    const bool named =
        status == VPW_ERROR_MODEL && strstr(error->message, "target_x=6, target_y=-4");
    expect(trial, "the count of faults that name their state", named, 1, 0);
    return status == VPW_ERROR_MODEL ? VPW_OK : status;
}

static void count_function(void *count, const char *function, double seconds)
{
    (void)function;
    *(size_t *)count += seconds >= 0;
}

static vpw_status examine_a_model(Trial *trial, vpw_error *error)
{
    size_t timed = 0;
    TRY(vpw_problem_time(trial->problem, trial->seed, count_function, &timed, error));
    expect(trial, "the count of functions that were timed", (double)timed, 6, 0);
    TRY(vpw_problem_set(trial->problem, "overreads", "1", error));
    const vpw_status status = problem_probe(trial->problem, error);
    expect(trial, "the count of refusals for undeclared noise", status == VPW_ERROR_MODEL, 1, 0);
    TRY(vpw_problem_set(trial->problem, "overreads", "0", error));
    return status == VPW_ERROR_MODEL ? VPW_OK : status;
}

#define SPARSE "state_width=7 action_width=5"
#define TREE "queries=71 wave=19 leaf_rollouts=3 root_particles=77"
#define SETS "node_particles=37 root_particles=77"

const DeviceCheck device_checks[] = {
    {"initial states and their noise", draw, LQG, NULL, ""},
    {"terminal states", end_some, LQG, NULL, ""},
    {"steps of lqg", step, LQG, NULL, ""},
    {"steps of the lander", step, LANDER, NULL, ""},
    {"steps of vdp-tag", step, VDP_TAG, NULL, ""},
    {"the report of a NaN", report_an_overflow, VDP_TAG, NULL, ""},
    {"weights", weigh, LQG, NULL, ""},
    {"rollouts", roll_out, LANDER, NULL, ""},
    {"the simulated world", simulate, LQG, NULL, ""},
    {"the particle filter", filter, LQG, NULL, "filter_particles=1031 resample_below=1"},
    {"the Kalman filter", filter, LQG, NULL, "filter=kalman"},
    {"the mean of angles", average_headings, DRIFT, NULL, ""},
    {"exact readings", learn_from_an_exact_reading, DRIFT, NULL, "filter_particles=8209"},
    {"policy", plan, LQG, "policy", ""},
    {"voot", plan, LQG, "voot", "action_width=5"},
    {"voss", plan, LQG, "voss", SPARSE},
    {"powss", plan, LQG, "powss", SPARSE " pool_leaves=0"},
    {"vowss", plan, LQG, "vowss", "state_width=131 observation_width=67 action_width=3"},
    {"pomcpow", plan, LQG, "pomcpow", TREE},
    {"vomcpow", plan, LQG, "vomcpow", TREE},
    {"bomcp", plan, LQG, "bomcp", "queries=2"},
    {"pft-vpw, with rollouts on states", plan, LQG, "pft-vpw",
     SETS " queries=7 wave=3 rollouts=state"},
    {"pft-vpw, with rollouts on beliefs", plan, LQG, "pft-vpw", SETS " queries=7 wave=3"},
    {"cem-mpc, with rollouts on states", plan, LQG, "cem-mpc", SETS " queries=200 rollouts=state"},
    {"cem-mpc, with rollouts on beliefs", plan, LQG, "cem-mpc",
     SETS " queries=200 rollouts=belief"},
    {"belief-graph", plan, LQG, "belief-graph", "queries=9 graph_observations=2 root_particles=67"},
    {"auto", solve_the_tiger, CLASSIC_TIGER, "auto", "filter_particles=100000"},
    {"legal actions, tables and values in a plan", keep_the_rules, DRIFT, "vowss",
     "depth=2 state_width=3 width_decay=1"},
    {"the checks of a user's model", examine_a_model, DRIFT, NULL, ""},
    {0}};
