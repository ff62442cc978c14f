#include "experiment/bench.h"

#include <stdio.h>
#include <string.h>

#include "experiment/statistics.h"
#include "support/clock.h"

enum { MOST_REPEATS = 51 };

// Quick work is repeated until each back end has spent about this long.
#define ENOUGH_SECONDS 0.1

const TaskInfo task_infos[TASK_COUNT] = {
    {"propagate", "particles", "steps"},    {"weight", "particles", "particles"},
    {"resample", "particles", "particles"}, {"rollout", "particles", "steps"},
    {"filter", "particles", "particles"},   {"vowss", "state_width", "steps"},
    {"tree", "queries", "queries"}};

// One back end's handles for a task.
typedef struct {
    const Experiment *experiment;
    Task task;
    size_t size;
    vpw_options *options;
    vpw_particles *particles;
    vpw_belief *belief;
    vpw_planner *planner;
    vpw_world *world; // gives a likely observation
    float *action, *states;
    double units; // of the last run
    double seconds[MOST_REPEATS], spent;
    size_t repeats;
} Rig;

static vpw_status set_count(vpw_options *options, const char *name, size_t count, vpw_error *error)
{
    char text[32];
    snprintf(text, sizeof text, "%zu", count);
    return vpw_options_set(options, name, text, error);
}

// vowss runs the paper's tree with its rejection sampling capped. The tree is the recipe's solver,
// or else pft-vpw.
static vpw_status choose_options(Rig *rig, const Recipe *given, vpw_error *error)
{
    const vpw_problem *problem = rig->experiment->problem;
    if (rig->task == TASK_VOWSS) {
        TRY(vpw_options_create(problem, "vowss", "paper", &rig->options, error));
        TRY(vpw_options_set(rig->options, "voo_tries", "20", error));
        return set_count(rig->options, "state_width", rig->size, error);
    }
    Recipe recipe = *given;
    recipe.solver = recipe.solver ? recipe.solver : "pft-vpw";
    TRY(recipe_options(&recipe, problem, &rig->options, error));
    TRY(vpw_options_set(rig->options, "resample_below", "1", error));
    return set_count(rig->options, rig->task == TASK_TREE ? "queries" : "filter_particles",
                     rig->size, error);
}

// The upper end of each choice and the middle of each range, and an observation that follows.
static vpw_status choose_step(Rig *rig, vpw_error *error)
{
    const vpw_problem_info *info = vpw_problem_describe(rig->experiment->problem);
    ALLOCATE(rig->action, info->action_size, error);
    for (size_t i = 0; i < info->action_size; ++i)
        rig->action[i] = info->action_kinds[i] == VPW_ACTION_CHOICE
                             ? info->action_high[i]
                             : (info->action_low[i] + info->action_high[i]) / 2;
    TRY(vpw_world_create(rig->experiment->problem, rig->experiment->seed, &rig->world, error));
    for (uint64_t run = 1; run < 100 && vpw_world_describe(rig->world)->terminal; ++run)
        TRY(vpw_world_reset(rig->world, run, error));
    return vpw_world_step(rig->world, rig->action, error);
}

static vpw_status open_rig(Rig *rig, const Recipe *recipe, vpw_error *error)
{
    const Experiment *experiment = rig->experiment;
    TRY(choose_options(rig, recipe, error));
    TRY(choose_step(rig, error));
    if (rig->task >= TASK_VOWSS)
        TRY(vpw_planner_create(experiment->problem, rig->options, experiment->seed, &rig->planner,
                               error));
    if (rig->task >= TASK_FILTER)
        return vpw_belief_create(experiment->problem, rig->options, experiment->seed, &rig->belief,
                                 error);
    ALLOCATE(rig->states, rig->size * vpw_problem_describe(experiment->problem)->state_size, error);
    TRY(vpw_particles_create(experiment->problem, rig->size, experiment->seed, &rig->particles,
                             error));
    return vpw_particles_read(rig->particles, rig->states, NULL, error);
}

static void close_rig(Rig *rig)
{
    vpw_planner_destroy(rig->planner);
    vpw_belief_destroy(rig->belief);
    vpw_particles_destroy(rig->particles);
    vpw_world_destroy(rig->world);
    vpw_options_destroy(rig->options);
    free(rig->action);
    free(rig->states);
}

// Brings the set to where a filter would have it before the task.
static vpw_status prepare(Rig *rig, vpw_error *error)
{
    if (rig->task == TASK_FILTER)
        return vpw_belief_reset(rig->belief, 0, error);
    if (rig->task > TASK_RESAMPLE)
        return VPW_OK;
    TRY(vpw_particles_write(rig->particles, rig->size, rig->states, NULL, error));
    if (rig->task > TASK_PROPAGATE)
        TRY(vpw_particles_propagate(rig->particles, rig->action, NULL, error));
    if (rig->task > TASK_WEIGHT)
        TRY(vpw_particles_weigh(rig->particles, rig->action,
                                vpw_world_describe(rig->world)->observation, error));
    return VPW_OK;
}

static vpw_status perform(Rig *rig, vpw_error *error)
{
    const float *observation = vpw_world_describe(rig->world)->observation;
    switch (rig->task) {
    case TASK_PROPAGATE:
        return vpw_particles_propagate(rig->particles, rig->action, NULL, error);
    case TASK_WEIGHT:
        return vpw_particles_weigh(rig->particles, rig->action, observation, error);
    case TASK_RESAMPLE:
        return vpw_particles_resample(rig->particles, error);
    case TASK_ROLLOUT:
        return vpw_particles_rollout(rig->particles, (size_t)option_number(rig->options, "depth"),
                                     NULL, NULL, error);
    case TASK_FILTER:
        return vpw_belief_update(rig->belief, rig->action, observation, error);
    default:
        return vpw_planner_plan(rig->planner, rig->belief, rig->action, error);
    }
}

static uint64_t model_steps(const Rig *rig)
{
    return rig->planner ? vpw_planner_describe(rig->planner)->model_steps
                        : vpw_particles_model_steps(rig->particles);
}

static vpw_status run_once(Rig *rig, bool profiled, double *seconds, vpw_error *error)
{
    TRY(prepare(rig, error));
    vpw_device_profile(rig->experiment->device, profiled);
    const uint64_t steps = model_steps(rig);
    const double start = clock_now();
    TRY(perform(rig, error));
    *seconds = clock_now() - start;
    const bool counts_steps = strcmp(task_infos[rig->task].unit, "steps") == 0;
    rig->units = (double)(counts_steps ? model_steps(rig) - steps : rig->size);
    return VPW_OK;
}

static vpw_status profile(Rig *rig, Timing *timing, vpw_error *error)
{
    double seconds = 0;
    TRY(run_once(rig, true, &seconds, error));
    const vpw_device_times *times = vpw_device_profile(rig->experiment->device, false);
    timing->host = 1 - times->waiting / seconds;
    timing->transfers = times->transfers / seconds;
    timing->kernels = times->kernels / seconds;
    timing->launches = MAX(1 - timing->host - timing->transfers - timing->kernels, 0);
    return VPW_OK;
}

static vpw_status take_turns(const Bench *bench, Rig *rigs, vpw_error *error)
{
    for (size_t turn = 0; turn < MOST_REPEATS; ++turn) {
        for (Rig *rig = rigs; rig < rigs + bench->count; ++rig) {
            if (bench->should_stop())
                return FAIL(error, VPW_CANCELLED, "interrupted");
            if (turn >= bench->least_repeats && rig->spent > ENOUGH_SECONDS)
                continue;
            const double start = clock_now();
            TRY(run_once(rig, false, &rig->seconds[rig->repeats++], error));
            rig->spent += clock_now() - start;
        }
    }
    return VPW_OK;
}

static vpw_status time_rigs(const Bench *bench, Rig *rigs, Timing *timings, vpw_error *error)
{
    for (size_t i = 0; i < bench->count; ++i)
        TRY(open_rig(&rigs[i], bench->recipe, error));
    // The driver compiles on first use. For the others, the median absorbs a cold first run.
    double warm_up = 0;
    if (!rigs[0].planner)
        TRY(run_once(&rigs[0], false, &warm_up, error));
    TRY(take_turns(bench, rigs, error));
    for (size_t i = 0; i < bench->count; ++i) {
        Rig *rig = &rigs[i];
        const double median = quantile(rig->seconds, rig->repeats, 0.5);
        timings[i] = (Timing){.median = median,
                              .fastest = rig->seconds[0],
                              .slowest = rig->seconds[rig->repeats - 1],
                              .repeats = rig->repeats,
                              .rate = rig->units / median};
    }
    return profile(&rigs[0], &timings[0], error);
}

vpw_status bench_time(const Bench *bench, Task task, size_t size, Timing *timings, vpw_error *error)
{
    Rig rigs[MOST_BACK_ENDS] = {0};
    for (size_t i = 0; i < MOST_BACK_ENDS; ++i)
        rigs[i] = (Rig){
            .experiment = &bench->setups[i < bench->count ? i : 0], .task = task, .size = size};
    const vpw_status status = time_rigs(bench, rigs, timings, error);
    for (size_t i = 0; i < bench->count; ++i)
        close_rig(&rigs[i]);
    return status;
}
