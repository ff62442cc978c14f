// vpw tune: searches options, and writes the best as a configuration file.
#include "experiment/tune.h"
#include "cli/commands.h"
#include "cli/config.h"
#include "cli/output.h"
#include "support/clock.h"

typedef struct {
    Tuning tuning;
    Ranks ranks;
    Recipe recipe;
    Experiment experiment;
    const char *output;
    double setup_seconds;
    ProgressBar progress;
} Session;

static vpw_status save(const Session *session, const Recipe *recipe, const char *comment,
                       vpw_error *error)
{
    return config_write(session->output, recipe, &session->experiment, comment, error);
}

static void on_progress(void *context, double fraction)
{
    progress_update(&((Session *)context)->progress, fraction);
}

// Each round is saved, so that an interrupted search keeps what it found.
static vpw_status on_round(void *context, size_t round, double elite_return, vpw_error *error)
{
    Session *session = context;
    if (session->ranks.rank > 0)
        return VPW_OK;
    char comment[128];
    snprintf(comment, sizeof comment, "round %zu of %zu: the elites' mean return is %.2f",
             round + 1, session->tuning.rounds, elite_return);
    progress_clear(&session->progress);
    console_note("%s", comment);
    return save(session, &session->tuning.tuned, comment, error);
}

// By either of the comments that it is saved with. A configuration that someone typed is not one.
static bool starts_a_tuning(const char *text)
{
    int matched = 0;
    sscanf(text, "# round %*d of %*d: the elites%n", &matched);
    sscanf(text, "# on %*d fresh episodes:%n", &matched);
    return matched > 0;
}

static vpw_status prepare(Session *session, const Arguments *arguments, vpw_error *error)
{
    Tuning *tuning = &session->tuning;
    *tuning = (Tuning){.recipe = &session->recipe,
                       .experiment = &session->experiment,
                       .ranks = &session->ranks,
                       .rounds = 10,
                       .candidates = 24,
                       .episodes = 20,
                       .final_episodes = 200,
                       .should_stop = console_interrupted,
                       .on_progress = on_progress,
                       .on_round = on_round,
                       .context = session};
    TRY(flag_count(arguments, "rounds", 1, 100000, &tuning->rounds, error));
    TRY(flag_count(arguments, "candidates", 2, 100000, &tuning->candidates, error));
    tuning->elites = (tuning->candidates + 3) / 4;
    TRY(flag_count(arguments, "elites", 1, tuning->candidates, &tuning->elites, error));
    TRY(flag_count(arguments, "episodes", 1, 1000000, &tuning->episodes, error));
    TRY(flag_count(arguments, "final-episodes", 2, 10000000, &tuning->final_episodes, error));
    session->output = flag_text(arguments, "output") ? flag_text(arguments, "output") : "tuned.ini";

    session->recipe = arguments->recipe;
    session->recipe.device = ranks_device(&session->ranks, session->recipe.device);
    TRY(experiment_open(&session->experiment, &session->recipe, error));
    for (size_t i = 0; i < arguments->varied.count; ++i)
        TRY(tuning_vary(tuning, arguments->varied.items[i].name, arguments->varied.items[i].value,
                        error));
    if (tuning->knob_count == 0)
        TRY(tuning_vary_usual(tuning, error));
    if (session->ranks.rank > 0)
        return VPW_OK;
    console_note_experiment(&session->experiment, &session->recipe);
    console_note_unused(&session->experiment, &arguments->varied);
    TRY(output_check(session->output, &(OutputKind){"tuned configuration", starts_a_tuning},
                     arguments, &session->experiment, error));
    return config_require_problem(session->output, session->recipe.problem, error);
}

static json_t *estimate_json(Estimate estimate)
{
    return json_pack("{so so}", "mean_return", json_number(estimate.mean), "stderr",
                     json_number(estimate.error));
}

static vpw_status print_json(const Session *session, vpw_error *error)
{
    const Tuning *tuning = &session->tuning;
    Experiment tuned = session->experiment;
    const vpw_status status = recipe_options(&tuning->tuned, tuned.problem, &tuned.options, error);
    json_t *report =
        status == VPW_OK
            ? json_plan_report(&tuned, &tuning->planning, session->setup_seconds,
                               tuning->plan_seconds / (double)MAX(tuning->decisions, 1))
            : NULL;
    vpw_options_destroy(tuned.options);
    TRY(status);
    json_object_update_new(report, json_pack("{so so so so}", "output", json_text(session->output),
                                             "before", estimate_json(tuning->before), "after",
                                             estimate_json(tuning->after), "gain",
                                             estimate_json(tuning->gain)));
    return json_print(report, error);
}

static vpw_status report(const Session *session, bool as_json, vpw_error *error)
{
    const Tuning *tuning = &session->tuning;
    char comment[256];
    snprintf(comment, sizeof comment,
             "on %zu fresh episodes: %.2f ± %.2f before, %.2f ± %.2f after, a gain of %.2f ± %.2f",
             tuning->final_episodes, tuning->before.mean, tuning->before.error, tuning->after.mean,
             tuning->after.error, tuning->gain.mean, tuning->gain.error);
    TRY(save(session, &tuning->tuned, comment, error));
    if (as_json)
        return print_json(session, error);
    for (size_t i = 0; i < tuning->tuned.options.count; ++i)
        printf("%s=%s ", tuning->tuned.options.items[i].name, tuning->tuned.options.items[i].value);
    printf("\n%s\nuse it with --config %s\n", comment, session->output);
    return VPW_OK;
}

static vpw_status run_session(Session *session, const Arguments *arguments, vpw_error *error)
{
    const double start = clock_now();
    TRY(ranks_join(&session->ranks, error));
    TRY(ranks_agree(&session->ranks, prepare(session, arguments, error), error));
    session->setup_seconds = clock_now() - start;
    session->progress = progress_start("tuning");
    session->progress.enabled &= session->ranks.rank == 0;
    const vpw_status status = tuning_run(&session->tuning, error);
    progress_clear(&session->progress);
    TRY(status);
    return session->ranks.rank == 0 ? report(session, flag_text(arguments, "json") != NULL, error)
                                    : VPW_OK;
}

static vpw_status tune(const Arguments *arguments, vpw_error *error)
{
    Session *session = NULL;
    ALLOCATE(session, 1, error);
    const vpw_status status = run_session(session, arguments, error);
    experiment_close(&session->experiment);
    ranks_leave(&session->ranks, error);
    free(session);
    return status;
}

const Command tune_command = {
    "tune", NULL,
    SETUP_FLAGS ",world-param,vary,rounds,candidates,elites,episodes,final-episodes,output",
    "Search a solver's options by the cross-entropy method", tune};
