// vpw run: closed-loop episodes.
#include "cli/commands.h"
#include "cli/saved_belief.h"
#include "cli/trace.h"
#include "experiment/statistics.h"
#include "support/clock.h"

enum { DEFAULT_EPISODES = 10, MOST_EPISODES = 100000000, DEFAULT_TRACED_PARTICLES = 64 };

typedef struct {
    const Arguments *arguments;
    Experiment experiment;
    BeliefFile start;
    EpisodeRunner runner;
    Trace trace;
    size_t episodes;
    ProgressBar progress;
    Series runs, returns, plan_seconds;
    size_t decisions, fallbacks, recoveries, illegal, too_risky, violations;
    vpw_belief *last_belief;
    json_t *warnings; // how often the filter gave each
} Running;

static vpw_status on_step(void *context, const Transition *transition, vpw_error *error)
{
    Running *running = context;
    TRY(series_add(&running->plan_seconds, transition->plan_seconds, error));
    running->illegal += transition->decision->illegal_share > 0;
    running->too_risky += transition->decision->risk > transition->decision->risk_allowed;
    return running->trace.path ? trace_step(&running->trace, transition, error) : VPW_OK;
}

static void on_warning(void *context, const char *warning)
{
    json_t *warnings = ((Running *)context)->warnings;
    json_object_set_new(warnings, warning,
                        json_integer(json_integer_value(json_object_get(warnings, warning)) + 1));
}

static vpw_status on_episode(void *context, const Episode *episode, vpw_error *error)
{
    Running *running = context;
    TRY(series_add(&running->runs, (double)episode->run, error));
    TRY(series_add(&running->returns, episode->total, error));
    running->decisions += episode->decisions;
    running->fallbacks += episode->fallbacks;
    running->violations += episode->violated;
    running->last_belief = running->runner.slots[episode->slot].belief;
    running->recoveries += episode->recoveries;
    progress_update(&running->progress, (double)running->returns.count / (double)running->episodes);
    return running->trace.path ? trace_episode(&running->trace, episode, error) : VPW_OK;
}

static vpw_status prepare(Running *running, vpw_error *error)
{
    const Arguments *arguments = running->arguments;
    const char *belief_path = flag_text(arguments, "belief"),
               *trace_path = flag_text(arguments, "trace");
    Experiment *experiment = &running->experiment;
    size_t traced_particles = DEFAULT_TRACED_PARTICLES;
    TRY(flag_count(arguments, "episodes", 1, MOST_EPISODES, &running->episodes, error));
    TRY(flag_count(arguments, "trace-particles", 0, 100000, &traced_particles, error));
    TRY(experiment_open(experiment, &arguments->recipe, error));
    console_note_experiment(experiment, &arguments->recipe);
    if (belief_path) {
        TRY(console_read_belief(belief_path, experiment, &running->start, error));
        running->runner.start = &running->start.particles;
    }
    if (trace_path)
        TRY(trace_open(&running->trace, trace_path, arguments, experiment, traced_particles,
                       error));
    if (flag_text(arguments, "trajectory") && !trace_path)
        return FAIL_INPUT(error, "--trajectory needs --trace FILE");
    size_t trajectory_steps = 0;
    TRY(flag_count(arguments, "trajectory", 0, SIZE_MAX, &trajectory_steps, error));
    if (flag_text(arguments, "save-belief"))
        TRY(output_check(flag_text(arguments, "save-belief"), &saved_belief_kind, arguments,
                         experiment, error));
    TRY(runner_open(&running->runner, experiment, running->episodes, error));
    console_note_planner(running->runner.planner);
    return vpw_planner_set_trajectory_steps(running->runner.planner, trajectory_steps, error);
}

static vpw_status report(Running *running, double setup_seconds, bool complete, vpw_error *error)
{
    Series *times = &running->plan_seconds;
    const size_t count = running->returns.count;
    const Estimate result = estimate_mean(running->returns.values, count);
    const double plan_seconds = estimate_mean(times->values, times->count).mean;
    const double p99 = quantile(times->values, times->count, 0.99),
                 longest = quantile(times->values, times->count, 1);
    const char *warning = NULL;
    json_t *updates = NULL;
    json_object_foreach (running->warnings, warning, updates)
        console_note("in %lld of the filter's updates, %s", json_integer_value(updates), warning);
    if (running->illegal)
        console_note("in %zu decisions no action was legal in every state of the belief, so the "
                     "least illegal was taken; let model_legal allow one always",
                     running->illegal);
    if (running->too_risky)
        console_note("in %zu of %zu decisions no plan was shown to keep risk_bound, so the least "
                     "risky was taken; if that is common, " RISK_ADVICE,
                     running->too_risky, running->decisions);
    if (running->fallbacks)
        console_note("%zu of %zu decisions were fallbacks; raise the budget", running->fallbacks,
                     running->decisions);

    if (!flag_text(running->arguments, "json")) {
        printf("mean return %.2f ± %.2f over %zu episodes\n%s on %s: %zu decisions, %.3g s each "
               "(99th percentile %.3g s)\n",
               result.mean, result.error, count, vpw_options_solver(running->experiment.options),
               vpw_planner_describe(running->runner.planner)->device, running->decisions,
               plan_seconds, p99);
        if (vpw_problem_describe(running->experiment.problem)->has_constraint)
            printf("%zu of %zu episodes reached an unsafe state\n", running->violations, count);
        return VPW_OK;
    }
    json_t *returns = json_array(), *runs = json_array();
    for (size_t i = 0; i < count; ++i) {
        json_array_append_new(returns, json_number(running->returns.values[i]));
        json_array_append_new(runs, json_count((uint64_t)running->runs.values[i]));
    }
    json_t *object =
        json_plan_report(&running->experiment, vpw_planner_describe(running->runner.planner),
                         setup_seconds, plan_seconds);
    json_object_update_new(
        object, json_pack("{so so so so sf sf so so sO sb so}", "returns", returns, "mean_return",
                          count ? json_number(result.mean) : json_null(), "stderr",
                          json_number(result.error), "decisions", json_count(running->decisions),
                          "plan_seconds_p99", p99, "plan_seconds_max", longest, "fallbacks",
                          json_count(running->fallbacks), "filter_recoveries",
                          json_count(running->recoveries), "filter_warnings", running->warnings,
                          "complete", complete, "episode_numbers", runs));
    json_object_update_new(object,
                           json_pack("{so so}", "violations", json_count(running->violations),
                                     "decisions_over_bound", json_count(running->too_risky)));
    return json_print(object, error);
}

static vpw_status play(Running *running, vpw_error *error)
{
    const double start = clock_now();
    TRY(prepare(running, error));
    const double setup_seconds = clock_now() - start;

    running->progress = progress_start("episodes");
    const EpisodeCallbacks callbacks = {running, on_step, on_episode, console_interrupted,
                                        on_warning};
    const vpw_status status =
        runner_play(&running->runner, 0, running->episodes, &callbacks, error);
    progress_clear(&running->progress);
    if (running->returns.count > 0 ||
        (status == VPW_CANCELLED && flag_text(running->arguments, "json")))
        TRY(report(running, setup_seconds, status == VPW_OK, error));
    const char *belief_path = flag_text(running->arguments, "save-belief");
    if (status != VPW_OK || !belief_path)
        return status;
    return saved_belief_write(belief_path, running->experiment.problem, running->last_belief,
                              error);
}

static vpw_status run(const Arguments *arguments, vpw_error *error)
{
    Running running = {
        .arguments = arguments, .episodes = DEFAULT_EPISODES, .warnings = json_object()};
    const vpw_status status = play(&running, error);
    json_decref(running.warnings);
    free(running.runs.values);
    free(running.returns.values);
    free(running.plan_seconds.values);
    trace_close(&running.trace);
    runner_close(&running.runner);
    belief_file_close(&running.start);
    experiment_close(&running.experiment);
    return status;
}

const Command run_command = {
    "run", NULL,
    SETUP_FLAGS ",world-param,belief,episodes,trace,trace-particles,trajectory,save-belief",
    "Play closed-loop episodes, 10 by default", run};
