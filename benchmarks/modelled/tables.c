// Prints how the solvers would drive a large GPU. The host's time is measured, and the device's is
// modelled. Usage: vpw_modelled [WIDEST], for the widest VOWSS to run; 4096 takes minutes.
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
} Trial;

typedef struct {
    double seconds, occupancy, megabytes_up;
    double value;
    size_t queries, launches, median_launch;
} Outcome;

typedef struct {
    ModelledGpu gpu;
    vpw_device *device;
    vpw_problem *problem;
    vpw_options *options;
    vpw_belief *belief;
    vpw_planner *planner;
} Handles;

static vpw_status plan_once(Trial trial, Handles *h, Outcome *outcome, vpw_error *error)
{
    TRY(vpw_device_create("opencl", &h->device, error));
    modelled_gpu_attach(&h->gpu, trial.model, h->device);
    TRY(vpw_problem_create(h->device, trial.problem, &h->problem, error));
    TRY(vpw_options_create(h->problem, trial.solver, NULL, &h->options, error));
    for (char *rest = trial.settings, *name = NULL; (name = strsep(&rest, "=")) && rest;)
        TRY(vpw_options_set(h->options, name, strsep(&rest, " "), error));
    TRY(vpw_belief_create(h->problem, h->options, 1, &h->belief, error));
    TRY(vpw_planner_create(h->problem, h->options, 1, &h->planner, error));

    float action[MAX_ACTION_SIZE];
    const GpuLog *log = &h->gpu.log;
    memset(&h->gpu.log, 0, sizeof h->gpu.log);
    const double start = modelled_gpu_now(&h->gpu);
    TRY(vpw_planner_plan(h->planner, h->belief, action, error));
    const double seconds = modelled_gpu_now(&h->gpu) - start;
    *outcome = (Outcome){.seconds = seconds,
                         .occupancy = log->thread_seconds / seconds / (double)trial.model.threads,
                         .megabytes_up = 1e-6 * (double)log->bytes_up,
                         .value = vpw_planner_decision(h->planner, 0)->value,
                         .queries = vpw_planner_decision(h->planner, 0)->queries,
                         .launches = log->launches,
                         .median_launch = modelled_gpu_median_launch(&h->gpu)};
    return VPW_OK;
}

static Outcome run(Trial trial)
{
    static Handles handles;
    Outcome outcome;
    vpw_error error;
    if (plan_once(trial, &handles, &outcome, &error) != VPW_OK) {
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
    printf("| %s | `%s` | %s | %.3g | %.3g%% | %zu | %zu | %zu | %.3g |\n", trial.problem,
           trial.solver, trial.settings, o.seconds, 100 * o.occupancy, o.queries, o.launches,
           o.median_launch, o.megabytes_up);
    fflush(stdout);
}

static void print_plans(size_t widest)
{
    puts("| problem | solver | options | modelled seconds | modelled occupancy | queries | "
         "launches | median work-items | MB up |");
    puts("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    for (size_t width = 256; width <= widest; width *= 2) {
        Trial trial = {"lqg", "vowss", "", large_gpu};
        snprintf(trial.settings, sizeof trial.settings, "state_width=%zu", width);
        print_plan(trial);
    }
    print_plan((Trial){"lander", "vowss", "state_width=65536", large_gpu});
    const char *const timed[][2] = {{"lander", "vowss"},
                                    {"vdp-tag", "pft-vpw"},
                                    {"vdp-tag", "vomcpow"},
                                    {"vdp-tag", "pomcpow"},
                                    {"lander", "bomcp"},
                                    {"lander", "cem-mpc"},
                                    {"light-dark", "belief-graph"},
                                    {"light-dark", "auto"}};
    for (size_t i = 0; i < COUNT_OF(timed); ++i)
        print_plan((Trial){timed[i][0], timed[i][1], "time=0.05", large_gpu});
}

// The host is modelled here too, which makes the counts repeatable. A query has at most 8 steps.
static double share_of_the_best_wave(const char *solver, double kernel_seconds, size_t *automatic)
{
    Trial trial = {"vdp-tag", solver, "time=0.05 depth=8", large_gpu};
    trial.model.step_seconds = kernel_seconds / 8;
    trial.model.host_job_seconds = 1.5e-6;
    *automatic = run(trial).queries;
    size_t best = 0;
    for (size_t wave = 32; wave <= 8192; wave *= 2) {
        snprintf(trial.settings, sizeof trial.settings, "time=0.05 depth=8 wave=%zu", wave);
        const size_t queries = run(trial).queries;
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
    print_plans(argc > 1 ? strtoul(argv[1], NULL, 10) : 1024);
    print_pacing();
    return EXIT_SUCCESS;
}
