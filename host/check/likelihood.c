// Whether model_log_likelihood matches model_observe.
#include "check/checker.h"

// In standard deviations, which a correct model all but never reaches.
#define MISMATCH_THRESHOLD 6.0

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

// An exact reading would tell two states apart by itself.
static bool differs(const Model *model, size_t coordinate, size_t c)
{
    return (c == coordinate || coordinate == model->state_size) && !state_is_exact(model, c);
}

// Gives each walker a rival with one coordinate of its partner, or all of them. Partners are
// exchangeable, so a coin decides which of the two states is observed.
vpw_status compare_likelihoods(Checker *checker, size_t coordinate, vpw_error *error)
{
    const Engine *engine = &checker->engine;
    const float *truths[WALKERS], *others[WALKERS];
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        for (size_t c = 0; c < engine->state_size; ++c)
            checker->rivals[i][c] =
                checker->states[differs(engine->model, coordinate, c) ? i ^ 1 : i][c];
        const bool swapped = random_below(&checker->random, 2);
        truths[i] = swapped ? checker->rivals[i] : checker->states[i];
        others[i] = swapped ? checker->states[i] : checker->rivals[i];
        const bool usable = !checker->ended[i] && !checker->ended[i ^ 1];
        checker_add(checker, usable ? VPW_OBSERVE | VPW_LIKELIHOOD : 0, truths[i],
                    checker->actions[i], NULL);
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
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i)
        checker_add(checker, checker->ended[i] || checker->ended[i ^ 1] ? 0 : VPW_LIKELIHOOD,
                    others[i], checker->actions[i], checker->observations[i]);
    TRY(calls_run(&checker->calls, error));
    for (size_t i = 0; i < WALKERS; ++i)
        if (own[i] > -INFINITY)
            calibrate(&checker->calibrations[coordinate],
                      (double)own[i] - calls_answer(&checker->calls, i).log_likelihood);
    return VPW_OK;
}

void judge_likelihood(Checker *checker)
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
