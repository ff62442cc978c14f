/* vpw: online planning in continuous POMDPs, with the particle work on an OpenCL device.
 *
 * Rules for the whole interface (docs/api.md has a guided tour):
 *  - A fallible call returns a status and, if its last argument is not NULL, a message there.
 *  - A failed create leaves NULL. Destroying NULL does nothing. Destroy a handle before the
 *    handles that it was created from. Options are copied, so they may go at any time.
 *  - A handle passed as const may be shared among threads; any other belongs to one at a time.
 *  - Structs returned by pointer belong to the library and may gain members at their end. They
 *    last until the next call that changes their handle.
 *  - States, actions and observations are float arrays of the problem's sizes. Sets of states are
 *    one state after another. */
#ifndef VPW_VPW_H
#define VPW_VPW_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define VPW_API __attribute__((visibility("default")))
#else
#define VPW_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct vpw_device vpw_device;
typedef struct vpw_problem vpw_problem;
typedef struct vpw_options vpw_options;
typedef struct vpw_belief vpw_belief;
typedef struct vpw_planner vpw_planner;
typedef struct vpw_world vpw_world;
typedef struct vpw_particles vpw_particles;

typedef enum vpw_status {
    VPW_OK = 0,
    VPW_ERROR_INPUT = 1,  /* a bad name, value, argument or model file */
    VPW_ERROR_MODEL = 2,  /* a model function returned NaN or infinity, or left an output unset */
    VPW_ERROR_DEVICE = 3, /* an OpenCL call failed, or there is no such device */
    VPW_ERROR_MEMORY = 4,
    VPW_ERROR_SYSTEM = 5, /* any other refusal by the operating system, such as a full disk */
    VPW_CANCELLED = 6 /* the progress callback asked to stop */
} vpw_status;

typedef struct vpw_error {
    char message[4096];
} vpw_error;

VPW_API const char *vpw_version(void);

/* ---- Devices ---- */

typedef struct vpw_device_info {
    const char *name;
    const char *kind;   /* "gpu", "cpu", "accelerator" or "native" */
    const char *driver; /* platform and driver version */
    const char *note;   /* why "auto" did not get OpenCL; otherwise empty */
    size_t compute_units;
    uint64_t memory_bytes; /* 0 for native */
} vpw_device_info;

/* Seconds spent by a device's handles while profiling was on. */
typedef struct vpw_device_times {
    double kernels;
    double transfers;
    double waiting; /* the host's wait for both, which includes the driver's overhead */
} vpw_device_times;

/* Counts the OpenCL devices. Having no driver is a count of 0, not an error. */
VPW_API vpw_status vpw_device_count(size_t *count, vpw_error *error);

/* selector: "auto" or NULL, "opencl", "native", "native-all" (every core), an index, or part of
 * a device's name. "auto:N" and "opencl:N" take turn N round the GPUs, to spread processes. */
VPW_API vpw_status vpw_device_create(const char *selector, vpw_device **device, vpw_error *error);
VPW_API void vpw_device_destroy(vpw_device *device);
VPW_API const vpw_device_info *vpw_device_describe(const vpw_device *device);

/* Turns profiling on or off, and returns the times since the previous call. Profiling runs one
 * command at a time, so it slows the work that it measures. */
VPW_API const vpw_device_times *vpw_device_profile(vpw_device *device, int enable);

/* ---- Named values: a problem's parameters and a solver's options ---- */

typedef enum vpw_field_kind {
    VPW_FIELD_INTEGER = 0,
    VPW_FIELD_REAL = 1,
    VPW_FIELD_VECTOR = 2,
    VPW_FIELD_CHOICE = 3
} vpw_field_kind;

typedef struct vpw_field {
    const char *name;
    const char *summary;
    const char *range; /* the values allowed, in words */
    const char *text;  /* the current value, in the form that the setter reads */
    vpw_field_kind kind;
    int used; /* 0 for an option that the chosen solver ignores */
    double minimum, maximum;
    size_t count; /* of numbers; 0 when the value is "auto" */
    const double *numbers;
} vpw_field;

/* ---- Problems ---- */

typedef enum vpw_action_kind {
    VPW_ACTION_INTERVAL = 0,
    VPW_ACTION_ANGLE = 1, /* in [0, 2 pi), and wraps */
    VPW_ACTION_CHOICE = 2 /* a whole number from low to high */
} vpw_action_kind;

typedef struct vpw_problem_info {
    const char *name;
    const char *summary;
    const char *source; /* the text of the model file */
    const char *note;   /* why the model runs one lane wide on a wide device; otherwise empty */
    size_t state_size, action_size, observation_size;
    const char *const *state_names;
    const char *const *action_names;
    const char *const *observation_names;
    const vpw_action_kind *action_kinds;
    const float *action_low;
    const float *action_high;
    double discount;
    int has_policy;
    size_t lanes; /* particles in one work-item; 0 without a device */
} vpw_problem_info;

/* The name of a built-in problem, or NULL past the last. */
VPW_API const char *vpw_problem_builtin(size_t index);

/* Compiles a built-in problem, or the model file at a path, for a device. With a NULL device the
 * problem can be described but not run. */
VPW_API vpw_status vpw_problem_create(const vpw_device *device, const char *name_or_path,
                                      vpw_problem **problem, vpw_error *error);
VPW_API void vpw_problem_destroy(vpw_problem *problem);
VPW_API const vpw_problem_info *vpw_problem_describe(const vpw_problem *problem);

/* Sets a parameter, for the handles that are created from the problem afterwards. */
VPW_API vpw_status vpw_problem_set(vpw_problem *problem, const char *name, const char *value,
                                   vpw_error *error);

/* A parameter, or NULL past the last. */
VPW_API const vpw_field *vpw_problem_field(const vpw_problem *problem, size_t index);

/* Receives the outcome of one check. finding is NULL if it passed. */
typedef void (*vpw_check_callback)(void *context, const char *check, const char *finding);

/* Tests a model for common mistakes. Findings are not errors: the status is still VPW_OK. */
VPW_API vpw_status vpw_problem_check(const vpw_problem *problem, uint64_t seed,
                                     vpw_check_callback report, void *context, vpw_error *error);

/* ---- Options ---- */

/* A solver's name and summary, or NULL past the last. */
VPW_API const char *vpw_solver_name(size_t index);
VPW_API const char *vpw_solver_summary(size_t index);

/* solver: NULL for the best known for the problem. preset: "paper", or NULL for the best known
 * settings. problem: NULL for the library's defaults alone. */
VPW_API vpw_status vpw_options_create(const vpw_problem *problem, const char *solver,
                                      const char *preset, vpw_options **options, vpw_error *error);
VPW_API void vpw_options_destroy(vpw_options *options);
VPW_API const char *vpw_options_solver(const vpw_options *options);
VPW_API vpw_status vpw_options_set(vpw_options *options, const char *name, const char *value,
                                   vpw_error *error);

/* An option by position or by name, or NULL if there is none. */
VPW_API const vpw_field *vpw_options_field(const vpw_options *options, size_t index);
VPW_API const vpw_field *vpw_options_find(const vpw_options *options, const char *name);

/* ---- Beliefs ---- */

/* What the filter did about an update that it could not apply as given. */
typedef enum vpw_recovery {
    VPW_RECOVERY_NONE = 0,
    VPW_RECOVERY_TEMPERED = 1, /* every weight underflowed: the observation counted for less */
    VPW_RECOVERY_IGNORED = 2,  /* no particle explained it: the observation was left out */
    VPW_RECOVERY_HELD = 3      /* every particle terminated: the belief stayed as it was */
} vpw_recovery;

typedef struct vpw_belief_info {
    const double *mean;
    const double *covariance; /* state_size rows of state_size */
    size_t particles;         /* 0 for a Gaussian belief */
    double effective_size;    /* after the last observation, before any resampling */
    double terminal_share;    /* of the weight, dropped as terminal by the last change */
    int terminal;             /* nothing but terminal states is left */
    int resampled;
    vpw_recovery recovery;
    uint64_t updates;
} vpw_belief_info;

/* Creates the problem's initial belief, for run 0. options may be NULL. */
VPW_API vpw_status vpw_belief_create(const vpw_problem *problem, const vpw_options *options,
                                     uint64_t seed, vpw_belief **belief, vpw_error *error);
VPW_API void vpw_belief_destroy(vpw_belief *belief);
VPW_API const vpw_belief_info *vpw_belief_describe(const vpw_belief *belief);

/* Returns to the initial belief, with the random numbers of another run. */
VPW_API vpw_status vpw_belief_reset(vpw_belief *belief, uint64_t run, vpw_error *error);

/* Replaces the belief with the caller's particles. weights may be NULL, and need not sum to 1. */
VPW_API vpw_status vpw_belief_assign(vpw_belief *belief, size_t count, const float *states,
                                     const double *weights, vpw_error *error);

/* Conditions on an action, the observation that followed it, and the episode going on. */
VPW_API vpw_status vpw_belief_update(vpw_belief *belief, const float *action,
                                     const float *observation, vpw_error *error);

/* Draws equally weighted states, without disturbing later results. */
VPW_API vpw_status vpw_belief_sample(vpw_belief *belief, size_t count, float *states,
                                     vpw_error *error);

/* ---- Planners ---- */

typedef struct vpw_decision {
    const float *action;
    double value;
    int fallback;    /* the search found nothing, so the action is only known to be valid */
    int memory_full; /* the tree stopped growing at memory_mb */
    uint64_t queries;
    size_t root_count; /* the actions that were evaluated at the root */
    const float *root_actions;
    const double *root_q;
    const uint64_t *root_visits;
} vpw_decision;

typedef struct vpw_planner_info {
    const char *device;   /* where the search runs; "auto" sends small searches to native */
    uint64_t model_steps; /* transitions of live particles, over all plans so far */
} vpw_planner_info;

/* Receives the share of a plan that is done. Returning non-zero cancels the plan. */
typedef int (*vpw_progress_callback)(void *context, double fraction);

/* Builds and warms up everything, so that the first decision keeps its budget too. options may be
 * NULL. */
VPW_API vpw_status vpw_planner_create(const vpw_problem *problem, const vpw_options *options,
                                      uint64_t seed, vpw_planner **planner, vpw_error *error);
VPW_API void vpw_planner_destroy(vpw_planner *planner);
VPW_API const vpw_planner_info *vpw_planner_describe(const vpw_planner *planner);
VPW_API void vpw_planner_set_progress(vpw_planner *planner, vpw_progress_callback progress,
                                      void *context);

/* Sets the budget of later decisions. 0 is no limit; a search ends at the first limit reached. */
VPW_API vpw_status vpw_planner_set_budget(vpw_planner *planner, double seconds, uint64_t queries,
                                          vpw_error *error);

/* Chooses an action, with the random numbers of the belief's run. */
VPW_API vpw_status vpw_planner_plan(vpw_planner *planner, const vpw_belief *belief, float *action,
                                    vpw_error *error);

/* Plans for several beliefs, sharing launches unless there is a time budget. Under a query budget
 * decision i depends on the seed, runs[i] and that run's beliefs, not on its neighbours. */
VPW_API vpw_status vpw_planner_plan_many(vpw_planner *planner, size_t count,
                                         const vpw_belief *const *beliefs, const uint64_t *runs,
                                         vpw_error *error);

/* A decision of the latest plan, or NULL past the last. */
VPW_API const vpw_decision *vpw_planner_decision(const vpw_planner *planner, size_t index);

/* ---- A simulated world, to stand in for the real system ---- */

typedef struct vpw_world_info {
    const float *state;
    const float *observation; /* of the last step */
    double reward;            /* of the last step */
    int terminal;
    uint64_t steps;
} vpw_world_info;

/* Draws the true state of run 0. The noise depends on the seed, the run and the step alone. */
VPW_API vpw_status vpw_world_create(const vpw_problem *problem, uint64_t seed, vpw_world **world,
                                    vpw_error *error);
VPW_API void vpw_world_destroy(vpw_world *world);
VPW_API const vpw_world_info *vpw_world_describe(const vpw_world *world);
VPW_API vpw_status vpw_world_reset(vpw_world *world, uint64_t run, vpw_error *error);
VPW_API vpw_status vpw_world_step(vpw_world *world, const float *action, vpw_error *error);

/* ---- Batch operations on a set of particles that stays on the device ---- */

/* Creates count equally weighted draws of the initial state. */
VPW_API vpw_status vpw_particles_create(const vpw_problem *problem, size_t count, uint64_t seed,
                                        vpw_particles **particles, vpw_error *error);
VPW_API void vpw_particles_destroy(vpw_particles *particles);

/* Replaces the set. weights may be NULL. Terminal states get no weight. */
VPW_API vpw_status vpw_particles_write(vpw_particles *particles, size_t count, const float *states,
                                       const double *weights, vpw_error *error);

/* Reads the states and their normalised weights. Either may be NULL. */
VPW_API vpw_status vpw_particles_read(vpw_particles *particles, float *states, double *weights,
                                      vpw_error *error);

/* Steps every particle that has weight. One that terminates pays its reward and loses its weight.
 * rewards, one a particle, may be NULL. */
VPW_API vpw_status vpw_particles_propagate(vpw_particles *particles, const float *action,
                                           float *rewards, vpw_error *error);

/* Multiplies each weight by the likelihood of the observation. */
VPW_API vpw_status vpw_particles_weigh(vpw_particles *particles, const float *action,
                                       const float *observation, vpw_error *error);

/* Resamples systematically to equal weights. */
VPW_API vpw_status vpw_particles_resample(vpw_particles *particles, vpw_error *error);

/* Follows the rollout policy from each particle for at most max_steps, and leaves the set as it
 * was. returns (discounted, one a particle) and mean (weighted) may be NULL. */
VPW_API vpw_status vpw_particles_rollout(vpw_particles *particles, size_t max_steps, float *returns,
                                         double *mean, vpw_error *error);

/* Transitions of live particles so far. */
VPW_API uint64_t vpw_particles_model_steps(const vpw_particles *particles);

#ifdef __cplusplus
}
#endif

#endif
