// Tests a model for common mistakes, on states that random actions and the policy reach.
#include "check/checker.h"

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
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i)
        checker_add(checker,
                    VPW_POLICY | (checker->ended[i] || checker->ended[i ^ 1] ? VPW_INITIAL : 0),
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

static void check_kinds(Checker *checker, const float *state)
{
    const Model *model = checker->engine.model;
    const StateRanges *ranges = &checker->engine.ranges;
    for (size_t c = 0; c < model->state_size; ++c)
        if (range_clip(ranges, c, state[c]) != state[c])
            error_format(&checker->findings[CHECK_KINDS],
                         "%s is declared to be from %g to %g, but came to be %.9g; clip it, or "
                         "widen its range",
                         model->state_names[c], ranges->low[c], ranges->high[c], state[c]);
        else if (state_is_whole(model, c) && state[c] != floorf(state[c]))
            error_format(
                &checker->findings[CHECK_KINDS],
                "%s is declared whole, but came to be %.9g; round it, or drop the declaration",
                model->state_names[c], state[c]);
}

static vpw_status step_walkers(Checker *checker, vpw_error *error)
{
    const Engine *engine = &checker->engine;
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        checker->stepped[i] = !checker->ended[i];
        copy_floats(checker->earlier[i], checker->states[i], engine->state_size);
        checker->keys[i] =
            checker_add(checker, checker->ended[i] ? 0 : VPW_LEGAL | VPW_STEP | VPW_VALUE,
                        checker->states[i], checker->actions[i], NULL);
    }
    TRY(calls_run(&checker->calls, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        const Answer answer = calls_answer(&checker->calls, i);
        checker->ended[i] = answer.terminal;
        copy_floats(checker->states[i], answer.state, engine->state_size);
        copy_floats(checker->actions[i], answer.action, engine->action_size);
        check_kinds(checker, answer.state);
    }
    return VPW_OK;
}

// The step that ends an episode is observed like any other.
static vpw_status observe_ends(Checker *checker, vpw_error *error)
{
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i)
        checker_add(checker,
                    checker->stepped[i] && checker->ended[i] ? VPW_OBSERVE | VPW_LIKELIHOOD : 0,
                    checker->states[i], checker->actions[i], NULL);
    const vpw_status status = calls_run(&checker->calls, error);
    if (status == VPW_ERROR_MODEL)
        error_prefix(error, "at a terminal state, which the world observes too: ");
    return status;
}

static vpw_status check_exact_readings(Checker *checker, vpw_error *error)
{
    const Model *model = checker->engine.model;
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; model->exact_count > 0 && i < WALKERS; ++i)
        if (checker->stepped[i])
            checker_add(checker, VPW_OBSERVE, checker->states[i], checker->actions[i], NULL);
    TRY(calls_run(&checker->calls, error));
    for (size_t i = 0; i < checker->calls.count; ++i) {
        const Answer answer = calls_answer(&checker->calls, i);
        for (size_t k = 0; k < model->exact_count; ++k)
            if (answer.observation[model->exact[k].observation] !=
                answer.state[model->exact[k].state])
                error_format(&checker->findings[CHECK_KINDS],
                             "%s is declared exact, but model_observe makes it differ from %s; "
                             "leave it unwritten, or drop the declaration",
                             model->observation_names[model->exact[k].observation],
                             model->state_names[model->exact[k].state]);
    }
    return VPW_OK;
}

static vpw_status explore(Checker *checker, vpw_error *error)
{
    for (size_t i = 0; i < WALKERS; ++i)
        checker->ended[i] = true;
    for (size_t step = 0; step < STEPS; ++step) {
        TRY(choose_actions(checker, error));
        TRY(step_walkers(checker, error));
        TRY(observe_ends(checker, error));
        TRY(check_exact_readings(checker, error));
        TRY(measure_steps(checker, error));
        for (size_t c = 0; c <= checker->engine.state_size; ++c)
            TRY(compare_likelihoods(checker, c, error));
    }
    judge_likelihood(checker);
    judge_resolution(checker);
    return VPW_OK;
}

static vpw_status run_checks(Checker *checker, const vpw_problem *problem,
                             vpw_check_callback report, void *context, vpw_error *error)
{
    static const char *const names[CHECK_COUNT] = {"outputs are finite",
                                                   "outputs are written",
                                                   "the policy keeps to the action bounds",
                                                   "the likelihood matches the observations",
                                                   "whole and exact coordinates are as declared",
                                                   "steps are large enough for float"};
    TRY(engine_open(&checker->engine, problem, false, error));
    vpw_error fault;
    const vpw_status status = explore(checker, &fault);
    if (status != VPW_OK && status != VPW_ERROR_MODEL)
        return FAIL(error, status, "%s", fault.message);
    if (status == VPW_ERROR_MODEL) {
        const bool unwritten = fault_is_unwritten(&checker->calls.fault);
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
