#include "solvers/point_based/alpha_vectors.h"

#include "core/normals.h"

// A belief drops a lighter state, before its chance can become denormal.
#define LEAST_CHANCE 1e-12F

// A smaller gain, as a share of the value, is no gain.
#define ROUNDING 1e-6

vpw_status alpha_work_create(AlphaWork *work, const FiniteModel *model, size_t capacity,
                             vpw_error *error)
{
    const size_t states = model->states.count, observations = model->observations.count;
    work->model = model;
    work->capacity = capacity;
    ALLOCATE(work->branches, observations, error);
    ALLOCATE(work->ahead, states, error);
    ALLOCATE(work->scores, observations * capacity, error);
    ALLOCATE(work->places, observations, error);
    ALLOCATE(work->next, observations, error);
    ALLOCATE(work->after, states, error);
    ALLOCATE(work->fresh, model->actions * states, error);
    return VPW_OK;
}

void alpha_work_destroy(AlphaWork *work)
{
    free(work->branches);
    free(work->ahead);
    free(work->scores);
    free(work->places);
    free(work->next);
    free(work->after);
    free(work->fresh);
    *work = (AlphaWork){0};
}

// The value of each of a set's vectors in a state.
static float *values_in(const AlphaWork *work, AlphaSet *set, size_t state)
{
    return set->numbers + (1 + state) * work->capacity;
}

VECTORISED static void add_scaled(float *restrict sums, const float *restrict values, float scale,
                                  size_t count)
{
    for (size_t i = 0; i < count; ++i)
        sums[i] += scale * values[i];
}

static uint32_t place_of_highest(const float *values, size_t count)
{
    uint32_t best = 0;
    float highest = values[0];
    for (uint32_t i = 1; i < count; ++i)
        if (values[i] > highest)
            highest = values[best = i];
    return best;
}

// ---- Looking ahead ----

// Returns the expected reward.
static double step_belief(AlphaWork *work, const float *belief, size_t action)
{
    const FiniteModel *model = work->model;
    double reward = 0;
    memset(work->ahead, 0, model->states.count * sizeof *work->ahead);
    for (size_t state = 0; state < model->states.count; ++state) {
        if (belief[state] == 0)
            continue;
        const size_t pair = pair_of(model, state, action);
        reward += belief[state] * model->rewards[pair];
        for (const Chance *to = row_begin(&model->moves, pair); to < row_end(&model->moves, pair);
             ++to)
            work->ahead[to->index] += belief[state] * to->chance;
    }
    return reward;
}

static size_t branch_for(AlphaWork *work, uint32_t observation, size_t vectors)
{
    uint32_t *place = &work->places[observation];
    if (*place >= work->branch_count || work->branches[*place].observation != observation) {
        *place = (uint32_t)work->branch_count++;
        work->branches[*place] = (Branch){.observation = observation};
        memset(work->scores + *place * vectors, 0, vectors * sizeof *work->scores);
    }
    return *place;
}

double alpha_look_ahead(AlphaWork *work, AlphaSet *later, const float *belief, size_t action)
{
    const FiniteModel *model = work->model;
    const size_t vectors = later->count;
    double q = step_belief(work, belief, action);
    work->branch_count = 0;
    for (size_t state = 0; state < model->states.count; ++state) {
        const size_t pair = pair_of(model, state, action);
        for (const Chance *seen = row_begin(&model->readings, pair);
             work->ahead[state] > 0 && seen < row_end(&model->readings, pair); ++seen) {
            const size_t branch = branch_for(work, seen->index, vectors);
            const float chance = work->ahead[state] * seen->chance;
            work->branches[branch].chance += chance;
            add_scaled(work->scores + branch * vectors, values_in(work, later, state), chance,
                       vectors);
        }
    }
    for (size_t i = 0; i < work->branch_count; ++i) {
        Branch *branch = &work->branches[i];
        branch->vector = place_of_highest(work->scores + i * vectors, vectors);
        branch->value = work->scores[i * vectors + branch->vector];
        later->numbers[branch->vector] = later->backups;
        q += model->engine->discount * branch->value;
    }
    return q;
}

void alpha_posterior(const AlphaWork *work, size_t action, const Branch *branch, float *belief)
{
    const FiniteModel *model = work->model;
    for (size_t state = 0; state < model->states.count; ++state) {
        const size_t pair = pair_of(model, state, action);
        float chance = 0;
        for (const Chance *seen = row_begin(&model->readings, pair);
             work->ahead[state] > 0 && seen < row_end(&model->readings, pair); ++seen)
            chance += seen->index == branch->observation ? seen->chance : 0;
        chance *= work->ahead[state] / branch->chance;
        belief[state] = chance > LEAST_CHANCE ? chance : 0;
    }
}

// ---- Making vectors ----

static void go_on_as_found(AlphaWork *work)
{
    for (const Branch *branch = work->branches; branch < work->branches + work->branch_count;
         ++branch)
        work->next[branch->observation] = branch->vector;
}

// The vector that takes an action, and then the next one for what it observes.
static void make_vector(AlphaWork *work, AlphaSet *later, size_t action, float *vector)
{
    const FiniteModel *model = work->model;
    for (size_t state = 0; state < model->states.count; ++state) {
        const size_t pair = pair_of(model, state, action);
        const float *values = values_in(work, later, state);
        float sum = 0;
        for (const Chance *seen = row_begin(&model->readings, pair);
             seen < row_end(&model->readings, pair); ++seen)
            sum += seen->chance * values[work->next[seen->index]];
        work->after[state] = sum;
    }
    for (size_t state = 0; state < model->states.count; ++state) {
        const size_t pair = pair_of(model, state, action);
        float sum = 0;
        for (const Chance *to = row_begin(&model->moves, pair); to < row_end(&model->moves, pair);
             ++to)
            sum += to->chance * work->after[to->index];
        vector[state] = model->rewards[pair] + (float)model->engine->discount * sum;
    }
}

static void store_vector(const AlphaWork *work, AlphaSet *set, size_t place, const float *vector)
{
    set->numbers[place] = set->backups;
    for (size_t state = 0; state < work->model->states.count; ++state)
        values_in(work, set, state)[place] = vector ? vector[state] : 0;
}

void alpha_set_start(const AlphaWork *work, AlphaSet *set)
{
    *set = (AlphaSet){.count = 1};
    store_vector(work, set, 0, NULL);
}

// The choices of a uniform belief are kept, for observations that another belief cannot give.
static uint32_t *defaults_of(const AlphaWork *work, AlphaSet *set, size_t action)
{
    return (uint32_t *)values_in(work, set, work->model->states.count) +
           action * work->model->observations.count;
}

void alpha_set_seed(AlphaWork *work, AlphaSet *set, AlphaSet *later)
{
    const size_t states = work->model->states.count, observations = work->model->observations.count;
    for (size_t action = 0; action < work->model->actions; ++action) {
        float *vector = work->fresh + action * states;
        for (size_t state = 0; state < states; ++state)
            vector[state] = 1 / (float)states;
        alpha_look_ahead(work, later, vector, action);
        memset(work->next, 0, observations * sizeof *work->next);
        go_on_as_found(work);
        memcpy(defaults_of(work, set, action), work->next, observations * sizeof *work->next);
        make_vector(work, later, action, vector);
    }
    *set = (AlphaSet){.count = (uint32_t)work->model->actions};
    for (size_t action = 0; action < work->model->actions; ++action)
        store_vector(work, set, action, work->fresh + action * states);
}

// That of the best vector at the belief, if the new one is nowhere worse. Otherwise a free one, or
// else that of the vector which has gone unused for longest.
static size_t place_for(const AlphaWork *work, AlphaSet *set, size_t best, const float *vector)
{
    const size_t base = work->model->actions;
    bool dominates = best >= base;
    for (size_t state = 0; dominates && state < work->model->states.count; ++state)
        dominates = vector[state] >= values_in(work, set, state)[best];
    if (dominates)
        return best;
    if (set->count < work->capacity)
        return set->count++;
    size_t oldest = base;
    for (size_t i = base; i < work->capacity; ++i)
        oldest = set->numbers[i] < set->numbers[oldest] ? i : oldest;
    return oldest;
}

size_t alpha_back_up(AlphaWork *work, AlphaSet *set, AlphaSet *later, const float *belief)
{
    const FiniteModel *model = work->model;
    size_t chosen = 0;
    double highest = -INFINITY;
    ++later->backups;
    for (size_t action = 0; action < model->actions; ++action) {
        const double q = alpha_look_ahead(work, later, belief, action);
        if (q > highest) {
            highest = q;
            chosen = action;
            memcpy(work->next, defaults_of(work, set, action),
                   model->observations.count * sizeof *work->next);
            go_on_as_found(work);
        }
    }
    const size_t vectors = set->count;
    memset(work->scores, 0, vectors * sizeof *work->scores);
    for (size_t state = 0; state < model->states.count; ++state)
        if (belief[state] > 0)
            add_scaled(work->scores, values_in(work, set, state), belief[state], vectors);
    const size_t best = place_of_highest(work->scores, vectors);
    if (highest - work->scores[best] > ROUNDING * fabs(highest)) {
        make_vector(work, later, chosen, work->fresh);
        store_vector(work, set, place_for(work, set, best, work->fresh), work->fresh);
    }
    return chosen;
}
