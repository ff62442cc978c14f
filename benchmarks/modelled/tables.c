// Prints how the solvers would drive a large GPU. The host's time is measured, and the device's is
// modelled. Usage: vpw_modelled [PROBLEM].
#include <stdio.h>
#include <string.h>

#include "model/action_space.h"
#include "modelled/device.h"

// 100 compute units. At this step time they make 3e11 model steps a second.
static const GpuModel large_gpu = {
    .latency_seconds = 1e-5, .threads = 153600, .step_seconds = 5e-7, .bytes_a_second = 1e10};

typedef struct {
    const char *problem, *solver;
    char settings[256]; // "name=value name=value"
    GpuModel model;
    size_t plans; // to take the mean of
} Trial;

typedef struct {
    double seconds, occupancy, megabytes_up;
    double value, queries, launches;
} Outcome;

typedef struct {
    ModelledGpu gpu;
    vpw_device *device;
    vpw_problem *problem;
    vpw_options *options;
    vpw_belief *belief;
    vpw_planner *planner;
} Handles;

static vpw_status plan(Trial trial, Handles *h, Outcome *outcome, vpw_error *error)
{
    TRY(vpw_device_create("opencl", &h->device, error));
    modelled_gpu_attach(&h->gpu, trial.model, h->device);
    TRY(vpw_problem_create(h->device, trial.problem, &h->problem, error));
    TRY(vpw_options_create(h->problem, trial.solver, NULL, &h->options, error));
    for (char *rest = trial.settings, *name = NULL; (name = strsep(&rest, "=")) && rest;)
        TRY(vpw_options_set(h->options, name, strsep(&rest, " "), error));
    TRY(vpw_belief_create(h->problem, h->options, 1, &h->belief, error));
    TRY(vpw_planner_create(h->problem, h->options, 1, &h->planner, error));

    // The first plan also pays for the memory that it touches.
    float action[MAX_ACTION_SIZE];
    TRY(vpw_planner_plan(h->planner, h->belief, action, error));
    const GpuLog *log = &h->gpu.log;
    memset(&h->gpu.log, 0, sizeof h->gpu.log);
    const double start = modelled_gpu_now(&h->gpu), plans = (double)MAX(trial.plans, 1);
    *outcome = (Outcome){0};
    for (uint64_t run = 1; (double)run <= plans; ++run) {
        TRY(vpw_planner_plan_many(h->planner, 1, (const vpw_belief *[]){h->belief}, &run, error));
        outcome->value += vpw_planner_decision(h->planner, 0)->value / plans;
        outcome->queries += (double)vpw_planner_decision(h->planner, 0)->queries / plans;
    }
    const double seconds = modelled_gpu_now(&h->gpu) - start;
    outcome->seconds = seconds / plans;
    outcome->occupancy = log->thread_seconds / seconds / (double)trial.model.threads;
    outcome->megabytes_up = 1e-6 * (double)log->bytes_up / plans;
    outcome->launches = (double)log->launches / plans;
    return VPW_OK;
}

static Outcome run(Trial trial)
{
    static Handles handles;
    Outcome outcome;
    vpw_error error;
    if (plan(trial, &handles, &outcome, &error) != VPW_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
    vpw_planner_destroy(handles.planner);
    vpw_belief_destroy(handles.belief);
    vpw_options_destroy(handles.options);
    vpw_problem_destroy(handles.problem);
    vpw_device_destroy(handles.device);
    return outcome;
}

static void print_plan(Trial trial)
{
    const Outcome o = run(trial);
    printf("| %s | `%s` | %s | %.3g | %.3g%% | %.0f | %.0f | %.3g | %.5g |\n", trial.problem,
           trial.solver, trial.settings, o.seconds, 100 * o.occupancy, o.queries, o.launches,
           o.megabytes_up, o.value);
    fflush(stdout);
}

static void print_plans(const char *only)
{
    enum { PLANS = 4 };
    static const char *const plans[][3] = {
        {"lqg", "vowss", "state_width=256"},
        {"lqg", "vowss", "state_width=4096"},
        {"lqg", "vowss", "state_width=65536 observation_width=64"},
        {"lander", "vowss", "depth=2"},
        {"lander", "cem-mpc", "time=0.05"},
        {"lander", "cem-mpc", "time=0.05 grow_rounds=0"},
        {"lqg-8", "auto", "time=0.05"},
        {"light-dark", "auto", "time=0.05"},
        {"rock-sample", "auto", "time=0.05"},
        {"vdp-tag", "pft-vpw", "time=0.05"},
        {"vdp-tag", "vomcpow", "time=0.05"}};
    puts("| problem | solver | options | modelled seconds | modelled occupancy | queries | "
         "launches | MB up | value |");
    puts("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    for (size_t i = 0; i < COUNT_OF(plans); ++i) {
        Trial trial = {plans[i][0], plans[i][1], "", large_gpu, PLANS};
        snprintf(trial.settings, sizeof trial.settings, "%s", plans[i][2]);
        if (!only || strcmp(plans[i][0], only) == 0)
            print_plan(trial);
    }
}

// The host is modelled here too, which makes the counts repeatable. A query has at most 8 steps.
static double share_of_the_best_wave(const char *solver, double kernel_seconds, size_t *automatic)
{
    Trial trial = {"vdp-tag", solver, "time=0.05 depth=8", large_gpu, 1};
    trial.model.step_seconds = kernel_seconds / 8;
    trial.model.host_job_seconds = 1.5e-6;
    *automatic = (size_t)run(trial).queries;
    size_t best = 0;
    for (size_t wave = 32; wave <= 8192; wave *= 2) {
        snprintf(trial.settings, sizeof trial.settings, "time=0.05 depth=8 wave=%zu", wave);
        const size_t queries = (size_t)run(trial).queries;
        best = MAX(best, queries);
    }
    return (double)*automatic / (double)best;
}

static void print_pacing(void)
{
    puts("\n| solver | modelled kernel | queries with the automatic wave | share of the best fixed "
         "wave's |");
    puts("| --- | --- | --- | --- |");
    const char *const solvers[] = {"pft-vpw", "vomcpow"};
    const double kernels[] = {3e-5, 1.2e-4, 5e-4, 2e-3};
    for (size_t i = 0; i < COUNT_OF(solvers) * COUNT_OF(kernels); ++i) {
        const char *solver = solvers[i / COUNT_OF(kernels)];
        const double kernel = kernels[i % COUNT_OF(kernels)];
        size_t queries = 0;
        const double share = share_of_the_best_wave(solver, kernel, &queries);
        printf("| `%s` | %g µs | %zu | %.0f%% |\n", solver, 1e6 * kernel, queries, 100 * share);
    }
}

int main(int argc, char **argv)
{
    print_plans(argc > 1 ? argv[1] : NULL);
    if (argc == 1)
        print_pacing();
    return EXIT_SUCCESS;
}
