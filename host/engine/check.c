// Tests a model for common mistakes, on states that random actions and the policy reach.
#include "engine/calls.h"
#include "engine/fault.h"

enum { PAIRS = 256, WALKERS = 2 * PAIRS, STEPS = 40 };

// In standard deviations, which a correct model all but never reaches.
#define MISMATCH_THRESHOLD 6.0

enum { CHECK_FINITE, CHECK_WRITTEN, CHECK_BOUNDS, CHECK_LIKELIHOOD, CHECK_COUNT };

// Evidence on whether the likelihood's odds between two states come true as often as they say.
typedef struct {
    double score, variance;
} Calibration;

typedef struct {
    Engine engine;
    Batch calls;
    Random random;
    float states[WALKERS][MAX_STATE_SIZE];
    float actions[WALKERS][MAX_ACTION_SIZE];
    bool ended[WALKERS];

    // Pairs of states that differ in one coordinate, or in all (the last calibration).
    float rivals[WALKERS][MAX_STATE_SIZE];
    float observations[WALKERS][MAX_OBSERVATION_SIZE];
    Calibration calibrations[MAX_STATE_SIZE + 1];
    vpw_error findings[CHECK_COUNT];
} Checker;

static vpw_status begin(Checker *checker, size_t count, vpw_error *error)
{
    return calls_begin(&checker->calls, &checker->engine, count, false, error);
}

static void add(Checker *checker, unsigned functions, const float *state, const float *action,
                const float *observation)
{
    calls_add(&checker->calls,
              &(Call){functions, random_bits(&checker->random), state, action, observation});
}

static void check_bounds(Checker *checker, const float *state, const float *action)
{
    const Model *model = checker->engine.model;
    vpw_error *finding = &checker->findings[CHECK_BOUNDS];
    if (finding->message[0] ||
        action_validate(&checker->engine.actions, model->action_names, action, finding) == VPW_OK)
        return;
    error_prefix(finding, "model_policy: ");
    Text text = {finding->message, sizeof finding->message, strlen(finding->message)};
    fault_add_values(&text, ", given state", model->state_names, state, model->state_size);
    text_add(&text, "; limit it with vpw_clip");
}

// Starts afresh the pairs in which a walker has ended, and gives each pair one action.
static vpw_status choose_actions(Checker *checker, vpw_error *error)
{
    const Engine *engine = &checker->engine;
    TRY(begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i)
        add(checker, VPW_POLICY | (checker->ended[i] || checker->ended[i ^ 1] ? VPW_INITIAL : 0),
            checker->states[i], NULL, NULL);
    TRY(calls_run(&checker->calls, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        const Answer answer = calls_answer(&checker->calls, i);
        checker->ended[i] = answer.terminal;
        copy_floats(checker->states[i], answer.state, engine->state_size);
        if (!answer.terminal)
            check_bounds(checker, answer.state, answer.action);
        copy_floats(checker->actions[i], i % 2 ? checker->actions[i - 1] : answer.action,
                    engine->action_size);
        if (i % 4 == 0)
            action_draw(&engine->actions, &checker->random, checker->actions[i]);
        action_confine(&engine->actions, checker->actions[i]);
    }
    return VPW_OK;
}

static vpw_status step_walkers(Checker *checker, vpw_error *error)
{
    TRY(begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i)
        add(checker, checker->ended[i] ? 0 : VPW_STEP, checker->states[i], checker->actions[i],
            NULL);
    TRY(calls_run(&checker->calls, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        const Answer answer = calls_answer(&checker->calls, i);
        checker->ended[i] = answer.terminal;
        copy_floats(checker->states[i], answer.state, checker->engine.state_size);
    }
    return VPW_OK;
}

// The observation came from the first of two equally likely states. If the likelihood is right,
// the surprise at that has mean 0 whatever it is weighted by.
static void calibrate(Calibration *calibration, double log_odds)
{
    const double belief = 1 / (1 + exp(-log_odds)), weight = fmax(-4, fmin(log_odds, 4));
    calibration->score += (1 - belief) * weight;
    calibration->variance += belief * (1 - belief) * weight * weight;
}

static void report_impossible(Checker *checker, size_t walker)
{
    const Model *model = checker->engine.model;
    vpw_error *finding = &checker->findings[CHECK_LIKELIHOOD];
    Text text = text_in(finding->message, sizeof finding->message);
    fault_add_values(&text, "model_log_likelihood rules out the observation",
                     model->observation_names, checker->observations[walker],
                     model->observation_size);
    fault_add_values(&text, ", which model_observe drew from state", model->state_names,
                     checker->states[walker], model->state_size);
}

// Gives each walker a rival with one coordinate of its partner, or all of them. Partners are
// exchangeable, so a coin decides which of the two states is observed.
static vpw_status compare_likelihoods(Checker *checker, size_t coordinate, vpw_error *error)
{
    const Engine *engine = &checker->engine;
    const float *truths[WALKERS], *others[WALKERS];
    TRY(begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        for (size_t c = 0; c < engine->state_size; ++c)
            checker->rivals[i][c] =
                checker->states[c == coordinate || coordinate == engine->state_size ? i ^ 1 : i][c];
        const bool swapped = random_below(&checker->random, 2);
        truths[i] = swapped ? checker->rivals[i] : checker->states[i];
        others[i] = swapped ? checker->states[i] : checker->rivals[i];
        const bool usable = !checker->ended[i] && !checker->ended[i ^ 1];
        add(checker, usable ? VPW_OBSERVE | VPW_LIKELIHOOD : 0, truths[i], checker->actions[i],
            NULL);
    }
    TRY(calls_run(&checker->calls, error));

    float own[WALKERS];
    for (size_t i = 0; i < WALKERS; ++i) {
        const Answer answer = calls_answer(&checker->calls, i);
        own[i] = answer.log_likelihood;
        copy_floats(checker->observations[i], answer.observation, engine->observation_size);
        if (own[i] == -INFINITY && truths[i] == checker->states[i])
            report_impossible(checker, i);
    }
    TRY(begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i)
        add(checker, checker->ended[i] || checker->ended[i ^ 1] ? 0 : VPW_LIKELIHOOD, others[i],
            checker->actions[i], checker->observations[i]);
    TRY(calls_run(&checker->calls, error));
    for (size_t i = 0; i < WALKERS; ++i)
        if (own[i] > -INFINITY)
            calibrate(&checker->calibrations[coordinate],
                      (double)own[i] - calls_answer(&checker->calls, i).log_likelihood);
    return VPW_OK;
}

static void judge_likelihood(Checker *checker)
{
    const Model *model = checker->engine.model;
    double worst = MISMATCH_THRESHOLD;
    for (size_t c = 0; c <= model->state_size; ++c) {
        const Calibration *calibration = &checker->calibrations[c];
        const double z = calibration->score / sqrt(calibration->variance + 16);
        if (fabs(z) <= worst)
            continue;
        worst = fabs(z);
        error_format(
            &checker->findings[CHECK_LIKELIHOOD],
            "model_log_likelihood does not match model_observe: between states that differ in "
            "%s it is %s (%.0f standard deviations); check the means, deviations and "
            "normalising terms of both",
            c < model->state_size ? model->state_names[c] : "every coordinate",
            z < 0 ? "too sure of itself, or biased" : "too unsure", worst);
    }
}

static vpw_status explore(Checker *checker, vpw_error *error)
{
    for (size_t i = 0; i < WALKERS; ++i)
        checker->ended[i] = true;
    for (size_t step = 0; step < STEPS; ++step) {
        TRY(choose_actions(checker, error));
        TRY(step_walkers(checker, error));
        for (size_t c = 0; c <= checker->engine.state_size; ++c)
            TRY(compare_likelihoods(checker, c, error));
    }
    judge_likelihood(checker);
    return VPW_OK;
}

static vpw_status run_checks(Checker *checker, const vpw_problem *problem,
                             vpw_check_callback report, void *context, vpw_error *error)
{
    static const char *const names[CHECK_COUNT] = {"outputs are finite", "outputs are written",
                                                   "the policy keeps to the action bounds",
                                                   "the likelihood matches the observations"};
    TRY(engine_open(&checker->engine, problem, false, error));
    vpw_error fault;
    const vpw_status status = explore(checker, &fault);
    if (status != VPW_OK && status != VPW_ERROR_MODEL)
        return FAIL(error, status, "%s", fault.message);
    if (status == VPW_ERROR_MODEL) {
        const bool unwritten = fault_is_unwritten((const VpwFault *)checker->calls.results.host);
        checker->findings[unwritten ? CHECK_WRITTEN : CHECK_FINITE] = fault;
    }

    // A fault cuts the walk short, and then the other checks have not earned a pass.
    for (size_t i = 0; i < CHECK_COUNT; ++i) {
        const char *finding = checker->findings[i].message;
        if (*finding || status == VPW_OK)
            report(context, names[i], *finding ? finding : NULL);
    }
    return VPW_OK;
}

vpw_status vpw_problem_check(const vpw_problem *problem, uint64_t seed, vpw_check_callback report,
                             void *context, vpw_error *error)
{
    REQUIRE(report, error);
    Checker *checker = NULL;
    ALLOCATE(checker, 1, error);
    checker->random = random_from(key_for_run(seed, KEY_CHECK, 0));
    const vpw_status status = run_checks(checker, problem, report, context, error);
    batch_destroy(&checker->calls);
    engine_close(&checker->engine);
    free(checker);
    return status;
}
