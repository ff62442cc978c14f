#include "belief/missing.h"

enum { TRIALS = 32 };

// Of the log-likelihood: what may be put down to rounding, and what would hardly move a belief.
#define RELATIVE_ERROR 1e-5
#define HARMLESS_ERROR 0.02

// Which of a trial's readings have noise. The others are those with none.
enum { NO_NOISE, NOISY_SEEN, NOISY_MISSING, ALL_NOISY, MIXTURES };

typedef struct {
    Engine *engine;
    Batch *calls;
    const float *action, *given;
    float states[TRIALS * MAX_STATE_SIZE];
    float noisy[TRIALS][MAX_OBSERVATION_SIZE], plain[TRIALS][MAX_OBSERVATION_SIZE];
} Trials;

static bool is_filled_in(const Model *model, const float *observation, size_t i)
{
    return isnan(observation[i]) && (!model->optional[i] || observation_is_exact(model, i));
}

static vpw_status observe(Trials *trials, Key key, vpw_error *error)
{
    Engine *engine = trials->engine;
    const size_t size = engine->state_size;
    TRY(calls_begin(trials->calls, engine, TRIALS, false, error));
    for (size_t i = 0; i < TRIALS; ++i)
        calls_add(trials->calls, &(Call){VPW_STEP | VPW_OBSERVE, key_child(key, i),
                                         trials->states + i * size, trials->action, NULL});
    TRY(calls_run(trials->calls, error));
    for (size_t i = 0; i < TRIALS; ++i) {
        copy_floats(trials->states + i * size, calls_answer(trials->calls, i).state, size);
        copy_floats(trials->noisy[i], calls_answer(trials->calls, i).observation,
                    engine->observation_size);
    }

    TRY(calls_begin(trials->calls, engine, TRIALS, true, error));
    for (size_t i = 0; i < TRIALS; ++i) {
        float *noise = calls_add(trials->calls, &(Call){VPW_OBSERVE, 0, trials->states + i * size,
                                                        trials->action, NULL});
        for (size_t k = 0; k < engine->model->uniforms[NOISE_OBSERVE]; ++k)
            noise[engine->model->normals[NOISE_OBSERVE] + k] = 0.5F;
    }
    TRY(calls_run(trials->calls, error));
    for (size_t i = 0; i < TRIALS; ++i)
        copy_floats(trials->plain[i], calls_answer(trials->calls, i).observation,
                    engine->observation_size);
    return VPW_OK;
}

static vpw_status weigh_mixtures(Trials *trials, vpw_error *error)
{
    Engine *engine = trials->engine;
    TRY(calls_begin(trials->calls, engine, (size_t)TRIALS * MIXTURES, false, error));
    for (size_t row = 0; row < (size_t)TRIALS * MIXTURES; ++row) {
        const size_t trial = row / MIXTURES, mixture = row % MIXTURES;
        float observation[MAX_OBSERVATION_SIZE];
        for (size_t i = 0; i < engine->observation_size; ++i) {
            const bool filled = is_filled_in(engine->model, trials->given, i);
            const bool noisy =
                mixture == ALL_NOISY || mixture == (filled ? NOISY_MISSING : NOISY_SEEN);
            observation[i] = isnan(trials->given[i]) && !filled ? NAN
                             : noisy                            ? trials->noisy[trial][i]
                                                                : trials->plain[trial][i];
        }
        calls_add(trials->calls,
                  &(Call){VPW_LIKELIHOOD, 0, trials->states + trial * engine->state_size,
                          trials->action, observation});
    }
    return calls_run(trials->calls, error);
}

static bool differ(double a, double b)
{
    return !(fabs(a - b) <= HARMLESS_ERROR + RELATIVE_ERROR * (fabs(a) + fabs(b))) || isinf(a - b);
}

// Why filling in would mislead, or NULL.
static const char *objection(const Batch *calls)
{
    for (size_t trial = 0; trial < TRIALS; ++trial) {
        double fits[MIXTURES];
        for (size_t mixture = 0; mixture < MIXTURES; ++mixture)
            fits[mixture] = calls_answer(calls, trial * MIXTURES + mixture).log_likelihood;
        if (differ(fits[NO_NOISE], calls_answer(calls, NO_NOISE).log_likelihood))
            return "the sensors' noise depends on the state";
        if (differ(fits[NO_NOISE] + fits[ALL_NOISY], fits[NOISY_SEEN] + fits[NOISY_MISSING]))
            return "its noise is not independent of the other sensors'";
    }
    return NULL;
}

static vpw_status run_trials(Trials *trials, vpw_belief *belief, Key key, const char *name,
                             vpw_error *error)
{
    TRY(belief_draw(belief, &belief->engine, &belief->draws, key, TRIALS, trials->states, error));
    TRY(observe(trials, key, error));
    TRY(weigh_mixtures(trials, error));
    const char *cause = objection(trials->calls);
    if (cause)
        return FAIL_INPUT(
            error,
            "%s is missing, and vpw cannot leave it out because %s; declare '//@ optional "
            "%s' (in Python, may_be_missing), and skip it in the log-likelihood when it is NaN",
            name, cause, name);
    return VPW_OK;
}

vpw_status mark_missing(vpw_belief *belief, const float *action, const float *observation, Key key,
                        float *marked, vpw_error *error)
{
    const Model *model = belief->engine.model;
    const uint32_t mark = VPW_UNWRITTEN_BITS;
    const char *doubtful = NULL;
    for (size_t i = model->observation_size; i-- > 0;) {
        marked[i] = isnan(observation[i]) ? NAN : observation[i];
        if (!is_filled_in(model, observation, i))
            continue;
        memcpy(&marked[i], &mark, sizeof mark);
        doubtful = observation_is_exact(model, i) ? doubtful : model->observation_names[i];
    }
    if (!doubtful || belief->kalman || belief->info.terminal)
        return VPW_OK;
    Trials *trials = NULL;
    ALLOCATE(trials, 1, error);
    trials->engine = &belief->engine;
    trials->calls = &belief->calls;
    trials->action = action;
    trials->given = observation;
    const vpw_status status = run_trials(trials, belief, key, doubtful, error);
    free(trials);
    return status;
}
