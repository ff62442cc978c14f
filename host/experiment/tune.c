#include "experiment/tune.h"

#include <stdio.h>
#include <string.h>

#include "experiment/episodes.h"
#include "support/random.h"

// The final score's episodes start far beyond those of the rounds.
#define FIRST_FRESH_RUN ((uint64_t)1 << 40)

// The share of the old deviation that a refit keeps, so that noise cannot collapse the search.
#define KEPT_DEVIATION 0.5

// Stands in for 0 on a logarithmic scale.
#define SMALLEST_SCALE 1e-3

typedef struct {
    double score;
    double position[MOST_KNOBS];
} Candidate;

// ---- Knobs ----

static vpw_status read_range(const vpw_field *field, const char *range, double *low, double *high,
                             vpw_error *error)
{
    const char *at = text_read_number(range, low);
    at = at && *at == ':' ? text_read_number(at + 1, high) : NULL;
    if (!at || *at || *low >= *high || *low < field->minimum || *high > field->maximum)
        return FAIL_INPUT(error, "write the range of %s as LOW:HIGH, from %g to %g, not '%.80s'",
                          field->name, field->minimum, field->maximum, range);
    return VPW_OK;
}

static double onto_scale(const Knob *knob, double value)
{
    return knob->logarithmic ? log(fmax(value, knob->whole ? 0.5 : SMALLEST_SCALE)) : value;
}

static vpw_status find_numeric(const Tuning *tuning, const char *name, const vpw_field **field,
                               vpw_error *error)
{
    const vpw_options *options = tuning->experiment->options;
    Suggestion suggestion = suggestion_for(name);
    for (size_t i = 0; (*field = vpw_options_field(options, i)); ++i) {
        if ((*field)->kind == VPW_FIELD_CHOICE)
            continue;
        // A command that names no solver may have been written for an earlier default.
        if (strcmp((*field)->name, name) == 0 && ((*field)->used || !tuning->recipe->solver))
            return VPW_OK;
        if ((*field)->used)
            suggestion_offer(&suggestion, (*field)->name);
    }
    return FAIL_INPUT(error, "'%.80s' is not a numeric option of %s; %s", name,
                      vpw_options_solver(options), suggestion_advice(&suggestion));
}

vpw_status tuning_vary(Tuning *tuning, const char *name, const char *range, vpw_error *error)
{
    const vpw_field *field = NULL;
    TRY(find_numeric(tuning, name, &field, error));
    double low = field->minimum, high = field->maximum;
    if (range)
        TRY(read_range(field, range, &low, &high, error));
    else if (field->count == 0)
        return FAIL_INPUT(
            error, "%s is '%s'; give it a start with --set, or a range with --vary %s=LOW:HIGH",
            name, field->text, name);

    for (size_t i = 0; i < MAX(field->count, 1); ++i) {
        if (tuning->knob_count == MOST_KNOBS)
            return FAIL_INPUT(error, "at most %d numbers can be tuned at once", MOST_KNOBS);
        Knob *knob = &tuning->knobs[tuning->knob_count++];
        *knob = (Knob){.whole = field->kind == VPW_FIELD_INTEGER,
                       .logarithmic = range ? low > 0 && high >= 8 * low : high > 1};
        snprintf(knob->name, sizeof knob->name, "%s", name);
        knob->low = onto_scale(knob, low);
        knob->high = onto_scale(knob, high);
        knob->mean = field->count
                         ? fmin(fmax(onto_scale(knob, field->numbers[i]), knob->low), knob->high)
                         : (knob->low + knob->high) / 2;
        knob->deviation = knob->logarithmic && !range ? 1 : (knob->high - knob->low) / 4;
    }
    return VPW_OK;
}

vpw_status tuning_vary_usual(Tuning *tuning, vpw_error *error)
{
    const vpw_options *options = tuning->experiment->options;
    const bool fixed_exploration = vpw_options_find(options, "ucb_c")->count > 0;
    const char *const names[] = {fixed_exploration ? "ucb_c" : "ucb_spread",
                                 "k_action",
                                 "alpha_action",
                                 "k_obs",
                                 "alpha_obs",
                                 "omega",
                                 "plan_sigma",
                                 "plan_elites",
                                 "plan_smoothing"};
    for (size_t i = 0; i < COUNT_OF(names); ++i)
        if (vpw_options_find(options, names[i])->used)
            TRY(tuning_vary(tuning, names[i], NULL, error));
    if (tuning->knob_count == 0)
        return FAIL_INPUT(error, "name the options of %s to tune with --vary",
                          vpw_options_solver(options));
    return VPW_OK;
}

// Makes tuning->tuned the recipe at a position. Four digits keep the written file readable.
static vpw_status adopt(Tuning *tuning, const double *position, vpw_error *error)
{
    tuning->tuned = *tuning->recipe;
    Text text = text_in(tuning->values, sizeof tuning->values);
    for (size_t i = 0; i < tuning->knob_count; ++i) {
        const Knob *knob = &tuning->knobs[i];
        const double value = knob->logarithmic ? exp(position[i]) : position[i];
        if (i > 0 && strcmp(knob->name, knob[-1].name) == 0) {
            text_add(&text, ",");
        } else {
            text.length += i > 0; // past the end of the last value
            TRY(assignments_put(&tuning->tuned.options,
                                (Assignment){.name = knob->name, .value = text.start + text.length},
                                error));
        }
        text_add(&text, knob->whole ? "%.0f" : "%.4g", value);
    }
    return VPW_OK;
}

// ---- Scoring ----

typedef struct {
    Tuning *tuning;
    Series *returns;
} Scorer;

static vpw_status keep_return(void *context, const Episode *episode, vpw_error *error)
{
    const Scorer *scorer = context;
    scorer->tuning->plan_seconds += episode->plan_seconds;
    scorer->tuning->decisions += episode->decisions;
    return series_add(scorer->returns, episode->total, error);
}

static vpw_status play(Tuning *tuning, const Recipe *recipe, uint64_t first_run, size_t count,
                       Series *returns, vpw_error *error)
{
    Experiment experiment = *tuning->experiment;
    EpisodeRunner runner = {0};
    const EpisodeCallbacks callbacks = {.context = &(Scorer){tuning, returns},
                                        .on_episode = keep_return,
                                        .should_stop = tuning->should_stop};
    vpw_status status = recipe_options(recipe, experiment.problem, &experiment.options, error);
    if (status == VPW_OK)
        status = runner_open(&runner, &experiment, count, error);
    if (status == VPW_OK)
        status = runner_play(&runner, first_run, count, &callbacks, error);
    if (runner.planner) {
        tuning->planning.device = vpw_planner_describe(runner.planner)->device;
        tuning->planning.model_steps += vpw_planner_describe(runner.planner)->model_steps;
    }
    runner_close(&runner);
    vpw_options_destroy(experiment.options);
    return status;
}

// Joins what each rank found for its consecutive share, unless one of them failed.
static vpw_status pool(const Tuning *tuning, vpw_status status, Series *mine, double **all,
                       vpw_error *error)
{
    char *bytes = NULL;
    size_t total = 0;
    status = ranks_agree(tuning->ranks, status, error);
    if (status == VPW_OK)
        status = ranks_pool(tuning->ranks, mine->values, mine->count * sizeof(double), &bytes,
                            &total, error);
    *all = (double *)bytes;
    free(mine->values);
    return status;
}

static size_t share_start(const Ranks *ranks, size_t rank, size_t count)
{
    return count * rank / ranks->count;
}

static vpw_status score_share(Tuning *tuning, const Candidate *candidates, size_t round,
                              Series *scores, vpw_error *error)
{
    const Ranks *ranks = tuning->ranks;
    const size_t first = share_start(ranks, ranks->rank, tuning->candidates);
    const size_t end = share_start(ranks, ranks->rank + 1, tuning->candidates);
    for (size_t i = first; i < end; ++i) {
        Series returns = {0};
        TRY(adopt(tuning, candidates[i].position, error));
        const vpw_status status = play(tuning, &tuning->tuned, round * tuning->episodes,
                                       tuning->episodes, &returns, error);
        const double mean = estimate_mean(returns.values, returns.count).mean;
        free(returns.values);

        // Settings that the planner refuses just lose, unless they are the mean itself.
        if (status != VPW_ERROR_INPUT || i == 0)
            TRY(status);
        TRY(series_add(scores, status == VPW_OK ? mean : -INFINITY, error));
        const double of_round = (double)(i + 1 - first) / (double)(end - first);
        tuning->on_progress(tuning->context, ((double)round + of_round) / (double)tuning->rounds);
    }
    return VPW_OK;
}

// ---- The method ----

static int best_first(const void *a, const void *b)
{
    const double left = ((const Candidate *)a)->score, right = ((const Candidate *)b)->score;
    return (left < right) - (left > right);
}

// The first candidate is the mean itself.
static void draw_candidates(const Tuning *tuning, size_t round, Candidate *candidates)
{
    Random random = random_from(key_for_run(tuning->experiment->seed, KEY_TUNING, round));
    for (size_t i = 0; i < tuning->candidates; ++i) {
        for (size_t k = 0; k < tuning->knob_count; ++k) {
            const Knob *knob = &tuning->knobs[k];
            const double drawn = knob->mean + (i ? knob->deviation * random_normal(&random) : 0);
            candidates[i].position[k] = fmin(fmax(drawn, knob->low), knob->high);
        }
    }
}

// Returns the elites' mean score.
static double refit(Tuning *tuning, Candidate *candidates, double *means)
{
    qsort(candidates, tuning->candidates, sizeof *candidates, best_first);
    size_t elites = 0;
    double score = 0;
    while (elites < tuning->elites && isfinite(candidates[elites].score))
        score += candidates[elites++].score;
    for (size_t k = 0; k < tuning->knob_count; ++k) {
        Knob *knob = &tuning->knobs[k];
        double shift = 0, squares = 0;
        for (size_t i = 0; i < elites; ++i) {
            const double offset = candidates[i].position[k] - knob->mean;
            shift += offset / (double)elites;
            squares += offset * offset / (double)elites;
        }
        means[k] = knob->mean += shift;
        knob->deviation = KEPT_DEVIATION * knob->deviation + (1 - KEPT_DEVIATION) * sqrt(squares);
    }
    return score / (double)elites;
}

static vpw_status run_round(Tuning *tuning, size_t round, Candidate *candidates, vpw_error *error)
{
    Series mine = {0};
    double *scores = NULL, means[MOST_KNOBS] = {0};
    draw_candidates(tuning, round, candidates);
    TRY(pool(tuning, score_share(tuning, candidates, round, &mine, error), &mine, &scores, error));
    for (size_t i = 0; i < tuning->candidates; ++i)
        candidates[i].score = scores[i];
    free(scores);
    const double elite_return = refit(tuning, candidates, means);
    TRY(adopt(tuning, means, error));
    return ranks_agree(tuning->ranks, tuning->on_round(tuning->context, round, elite_return, error),
                       error);
}

static vpw_status fresh_returns(Tuning *tuning, const Recipe *recipe, double **returns,
                                vpw_error *error)
{
    const Ranks *ranks = tuning->ranks;
    const size_t first = share_start(ranks, ranks->rank, tuning->final_episodes);
    const size_t end = share_start(ranks, ranks->rank + 1, tuning->final_episodes);
    Series mine = {0};
    return pool(tuning, play(tuning, recipe, FIRST_FRESH_RUN + first, end - first, &mine, error),
                &mine, returns, error);
}

// Both play the same episodes, so the gain is a paired difference.
static vpw_status compare_on_fresh_episodes(Tuning *tuning, vpw_error *error)
{
    const size_t count = tuning->final_episodes;
    double *before = NULL, *after = NULL;
    vpw_status status = fresh_returns(tuning, tuning->recipe, &before, error);
    if (status == VPW_OK)
        status = fresh_returns(tuning, &tuning->tuned, &after, error);
    if (status == VPW_OK) {
        tuning->before = estimate_mean(before, count);
        tuning->after = estimate_mean(after, count);
        for (size_t i = 0; i < count; ++i)
            after[i] -= before[i];
        tuning->gain = estimate_mean(after, count);
    }
    free(before);
    free(after);
    return status;
}

vpw_status tuning_run(Tuning *tuning, vpw_error *error)
{
    Candidate *candidates = NULL;
    ALLOCATE(candidates, tuning->candidates, error);
    vpw_status status = VPW_OK;
    for (size_t round = 0; status == VPW_OK && round < tuning->rounds; ++round)
        status = run_round(tuning, round, candidates, error);
    free(candidates);
    TRY(status);
    return compare_on_fresh_episodes(tuning, error);
}
