#include "solvers/point_based/finite_model.h"

#include "search/support.h"

enum {
    MOST_PAIRS = 8192,
    MOST_INDICES = MOST_LISTED_STATES, // of states, and of observations
    // A survey with few draws finds how many pairs must share the draws that measure them.
    SURVEY_DRAWS = 32,
    ALL_DRAWS = 1 << 19,
    LEAST_DRAWS = 256,
    MOST_DRAWS = 16384
};

// ---- Noise ----

// Newton's method, which the shape of the distribution function keeps from overshooting.
static float normal_quantile(double chance)
{
    double x = 0;
    for (double step = 1; fabs(step) > 1e-4; x -= step)
        step = (erfc(-x / M_SQRT2) / 2 - chance) * sqrt(2 * M_PI) * exp(x * x / 2);
    return (float)x;
}

static float *noise_of(const FiniteModel *model, NoiseUse use, size_t draw)
{
    return model->noise + (use * model->draws + draw) * model_noise_size(model->engine->model);
}

// A Latin hypercube: each noise takes every one of its quantiles once. So a chance that depends on
// one noise is right to within a draw.
static vpw_status spread_noise(FiniteModel *model, size_t draws, vpw_error *error)
{
    const Model *declared = model->engine->model;
    Random random = random_from(0);
    model->draws = draws;
    ALLOCATE_ANEW(model->noise, NOISE_USES * draws * model_noise_size(declared), error);
    for (NoiseUse use = 0; use < NOISE_USES; ++use) {
        for (size_t c = 0; c < declared->normals[use] + declared->uniforms[use]; ++c) {
            for (size_t i = 0; i < draws; ++i) {
                const double share = ((double)i + 0.5) / (double)draws;
                float *shuffled = noise_of(model, use, random_below(&random, i + 1)) + c;
                noise_of(model, use, i)[c] = *shuffled;
                *shuffled = c < declared->normals[use] ? normal_quantile(share) : (float)share;
            }
        }
    }
    return VPW_OK;
}

static size_t draws_of(const FiniteModel *model, NoiseUse use)
{
    const Model *declared = model->engine->model;
    return declared->normals[use] + declared->uniforms[use] > 0 ? model->draws : 1;
}

static void add_calls(FiniteModel *model, NoiseUse use, Call call)
{
    const unsigned functions[NOISE_USES] = {VPW_INITIAL, VPW_STEP, VPW_OBSERVE};
    call.functions = functions[use];
    for (size_t i = 0; i < draws_of(model, use); ++i)
        copy_floats(calls_add(&model->calls, &call), noise_of(model, use, i),
                    model_noise_size(model->engine->model));
}

// ---- Counting ----

static size_t number_of(FiniteModel *model, RowSet *set, const float *row)
{
    const size_t number = row_set_add(set, row);
    if (number == NO_ROW)
        model->stage = TOO_LARGE;
    return number;
}

// Makes a pair's row from the answers to its calls, which start at *call.
static vpw_status count_row(FiniteModel *model, NoiseUse use, size_t pair, size_t *call,
                            vpw_error *error)
{
    Distributions *table = use == NOISE_STEP ? &model->moves : &model->readings;
    const size_t first = table->count, draws = draws_of(model, use);
    if (first + MOST_INDICES > table->capacity) {
        GROW(table->entries, 2 * first + MOST_INDICES, error);
        table->capacity = 2 * first + MOST_INDICES;
    }
    double rewards = 0;
    for (size_t i = 0; i < draws && model->stage != TOO_LARGE; ++i) {
        const Answer answer = calls_answer(&model->calls, *call + i);
        rewards += answer.reward;
        const size_t index = use == NOISE_OBSERVE
                                 ? number_of(model, &model->observations, answer.observation)
                             : answer.terminal ? NO_ROW
                                               : number_of(model, &model->states, answer.state);
        if (index == NO_ROW)
            continue;
        size_t *place = &model->places[index];
        if (*place < first || *place >= table->count || table->entries[*place].index != index) {
            *place = table->count++;
            table->entries[*place] = (Chance){(uint32_t)index, 0};
        }
        ++table->entries[*place].chance;
    }
    for (size_t i = first; i < table->count; ++i)
        table->entries[i].chance /= (float)draws;
    table->ends[pair] = table->count;
    if (use == NOISE_STEP)
        model->rewards[pair] = (float)(rewards / (double)draws);
    *call += draws;
    return VPW_OK;
}

// Takes as many of the pairs that are known as fill a launch. They may lead to more.
static vpw_status count_pairs(FiniteModel *model, vpw_error *error)
{
    const size_t calls = draws_of(model, NOISE_STEP) + draws_of(model, NOISE_OBSERVE),
                 end = MIN(model->states.count * model->actions,
                           model->pairs_done + 2 * MOST_DRAWS / calls);
    TRY(calls_begin(&model->calls, model->engine, (end - model->pairs_done) * calls, true, error));
    for (size_t pair = model->pairs_done; pair < end; ++pair) {
        float action[MAX_ACTION_SIZE];
        action_enumerate(&model->engine->actions, pair % model->actions, action);
        const Call call = {.state = row_set_get(&model->states, pair / model->actions),
                           .action = action};
        add_calls(model, NOISE_STEP, call);
        add_calls(model, NOISE_OBSERVE, call);
    }
    TRY(calls_run(&model->calls, error));
    for (size_t call = 0; model->pairs_done < end; ++model->pairs_done) {
        TRY(count_row(model, NOISE_STEP, model->pairs_done, &call, error));
        TRY(count_row(model, NOISE_OBSERVE, model->pairs_done, &call, error));
    }
    return VPW_OK;
}

// ---- Stages ----

static vpw_status begin_stage(FiniteModel *model, Tabulation stage, size_t draws, vpw_error *error)
{
    model->stage = stage;
    model->pairs_done = model->moves.count = model->readings.count = 0;
    TRY(spread_noise(model, draws, error));
    TRY(calls_begin(&model->calls, model->engine, draws, true, error));
    add_calls(model, NOISE_INITIAL, (Call){0});
    TRY(calls_run(&model->calls, error));
    for (size_t i = 0; i < model->calls.count; ++i)
        if (!calls_answer(&model->calls, i).terminal)
            number_of(model, &model->states, calls_answer(&model->calls, i).state);
    return VPW_OK;
}

static vpw_status begin(FiniteModel *model, vpw_error *error)
{
    const Engine *engine = model->engine;
    const double actions = action_space_count(&engine->actions);
    model->changes = engine->changes;
    if (actions > MOST_PAIRS || model_has(engine->model, VPW_LEGAL)) {
        model->stage = TOO_LARGE;
        return VPW_OK;
    }
    if (!model->places) {
        model->actions = (size_t)actions;
        TRY(row_set_create(&model->states, engine->state_size,
                           MIN(MOST_INDICES, MOST_PAIRS / model->actions), error));
        TRY(row_set_create(&model->observations, engine->observation_size, MOST_INDICES, error));
        ALLOCATE(model->rewards, MOST_PAIRS, error);
        ALLOCATE(model->moves.ends, MOST_PAIRS, error);
        ALLOCATE(model->readings.ends, MOST_PAIRS, error);
        ALLOCATE(model->places, MOST_INDICES, error);
    }
    row_set_clear(&model->states);
    row_set_clear(&model->observations);
    return begin_stage(model, SURVEYING, SURVEY_DRAWS, error);
}

static vpw_status advance(FiniteModel *model, vpw_error *error)
{
    const size_t pairs = model->states.count * model->actions;
    if (model->pairs_done < pairs)
        return count_pairs(model, error);
    if (model->stage == SURVEYING)
        return begin_stage(model, MEASURING,
                           MIN(MAX(ALL_DRAWS / MAX(pairs, 1), LEAST_DRAWS), MOST_DRAWS), error);
    model->stage = TABULATED;
    return VPW_OK;
}

// A model may fail in a state that no episode is long enough to reach, which is no fault of a plan.
vpw_status finite_model_update(FiniteModel *model, double until, vpw_error *error)
{
    const Clock *clock = &model->engine->problem->device->clock;
    const bool begun = model->stage == TOO_LARGE || model->noise;
    vpw_status status =
        begun && model->changes == model->engine->changes ? VPW_OK : begin(model, error);
    while (status == VPW_OK && model->stage < TABULATED && clock_read(clock) < until)
        status = advance(model, error);
    if (status == VPW_ERROR_MODEL)
        model->stage = TOO_LARGE;
    if (model->stage >= TABULATED)
        batch_destroy(&model->calls);
    return status == VPW_ERROR_MODEL ? VPW_OK : status;
}

void finite_model_destroy(FiniteModel *model)
{
    row_set_destroy(&model->states);
    row_set_destroy(&model->observations);
    free(model->rewards);
    free(model->moves.entries);
    free(model->moves.ends);
    free(model->readings.entries);
    free(model->readings.ends);
    free(model->noise);
    free(model->places);
    batch_destroy(&model->calls);
}
