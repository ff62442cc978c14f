// cem-mpc: model-predictive control on the belief, by the cross-entropy method.
//
// A plan is a fixed sequence of actions followed by the rollout policy, and its score is the mean
// return over particles from the belief. Each round scores many plans in one launch and refits a
// Gaussian to the best. A tree improves its first few actions; this improves them all, but a plan
// ignores future observations, so it never pays for information.
#include "core/normals.h"
#include "search/search.h"

// The chance that a candidate redraws a choice.
#define MUTATION 0.2

// An inherited plan is already good, so its first round is this much narrower.
#define WARM_NARROWING 0.5F

typedef struct {
    float score;
    uint32_t candidate;
} ScoredPlan;

// The search for one root. Its arrays are [length][action_size].
typedef struct {
    float *mean, *deviation;
    Random random;
    double value;
} Distribution;

typedef struct {
    Search *search;
    size_t length, floats; // of a plan
    size_t sets, set_words;
    size_t group, capacity;
    Distribution *distributions;
    float *numbers; // behind the distributions
    float *normals; // for one plan
    ScoredPlan *ranks;
    float *weights; // of the elites
    Buffer pool;
    Batch batch;
} Mpc;

static void start_distribution(const Mpc *mpc, const Decision *decision, Distribution *distribution)
{
    const Settings *settings = mpc->search->settings;
    const ActionSpace *space = &mpc->search->engine->actions;
    const bool warm = settings->warm_start && decision->warm_start_size == mpc->floats;
    distribution->random = random_from(key_child(decision->key, 0));
    for (size_t step = 0; step < mpc->length; ++step) {
        float *mean = distribution->mean + step * space->size;
        action_neutral(space, mean);
        if (warm)
            copy_floats(mean, decision->warm_start + MIN(step + 1, mpc->length - 1) * space->size,
                        space->size);
        for (size_t c = 0; c < space->size; ++c)
            distribution->deviation[step * space->size + c] = (float)settings->plan_sigma *
                                                              (space->high[c] - space->low[c]) *
                                                              (warm ? WARM_NARROWING : 1);
    }
}

// Draws two plans that mirror each other about the mean. Angles are left unwrapped until the end,
// so that they average correctly.
static void draw_pair(const Mpc *mpc, Distribution *distribution, float *plan, float *mirror)
{
    const ActionSpace *space = &mpc->search->engine->actions;
    random_normals(&distribution->random, mpc->floats, mpc->normals);
    for (size_t step = 0, i = 0; step < mpc->length; ++step) {
        for (size_t c = 0; c < space->size; ++c, ++i) {
            const float mean = distribution->mean[i];
            if (space->kinds[c] == VPW_ACTION_CHOICE) {
                const size_t choices = (size_t)space->high[c] + 1;
                const bool mutates = random_uniform(&distribution->random) < 2 * MUTATION;
                plan[i] = mutates ? (float)random_below(&distribution->random, choices) : mean;
                mirror[i] = mean;
                continue;
            }
            const float offset = distribution->deviation[i] * mpc->normals[i];
            const bool bounded = space->kinds[c] == VPW_ACTION_INTERVAL;
            const float low = bounded ? space->low[c] : -INFINITY,
                        high = bounded ? space->high[c] : INFINITY;
            plan[i] = MIN(MAX(mean + offset, low), high);
            mirror[i] = MIN(MAX(mean - offset, low), high);
        }
    }
}

// Each round has particles and noise of its own, so that plans cannot overfit to them.
static void add_candidates(Mpc *mpc, const Decision *decision, size_t index, size_t round,
                           size_t count)
{
    const Settings *settings = mpc->search->settings;
    const size_t states = (index * mpc->sets + round % mpc->sets) * mpc->set_words;
    VpwRolloutJob job = {
        .set = {(unsigned)states, VPW_EQUAL_WEIGHTS, (unsigned)settings->node_particles},
        .max_steps = (unsigned)search_depth(mpc->search)};
    const Key key = key_child(decision->key, 1 + round);
    float *unpaired = NULL;
    for (size_t i = 0; i < count; ++i) {
        job.key = job_key(settings->common_noise ? key : key_child(key, i));
        float *plan = BATCH_ADD(&mpc->batch, job);
        if (unpaired)
            draw_pair(mpc, &mpc->distributions[index], unpaired, plan);
        unpaired = unpaired ? NULL : plan;
    }
    if (unpaired)
        copy_floats(unpaired, mpc->distributions[index].mean, mpc->floats);
}

static int by_score(const void *a, const void *b)
{
    const ScoredPlan *left = a, *right = b;
    if (left->score != right->score)
        return left->score > right->score ? -1 : 1;
    return left->candidate < right->candidate ? -1 : 1;
}

static const float *ranked_plan(const Mpc *mpc, size_t rank)
{
    const Batch *batch = &mpc->batch;
    return (const float *)batch->jobs.host + mpc->ranks[rank].candidate * batch->job_words +
           WORDS(VpwRolloutJob);
}

// Weights that fall with rank, as in CMA-ES, and sum to 1.
static size_t weigh_elites(Mpc *mpc, size_t count)
{
    const size_t elites = MAX(1, (size_t)(mpc->search->settings->plan_elites * (double)count));
    float total = 0;
    for (size_t rank = 0; rank < elites; ++rank)
        total += mpc->weights[rank] = logf(((float)elites + 1) / ((float)rank + 1));
    for (size_t rank = 0; rank < elites; ++rank)
        mpc->weights[rank] /= total;
    return elites;
}

static void refit(Mpc *mpc, size_t index, size_t count)
{
    const ActionSpace *space = &mpc->search->engine->actions;
    const float keep = (float)mpc->search->settings->plan_smoothing;
    Distribution *distribution = &mpc->distributions[index];
    for (size_t i = 0; i < count; ++i) {
        const size_t job = index * count + i;
        const float score = batch_take_value(&mpc->batch, job);
        mpc->ranks[i] = (ScoredPlan){isnan(score) ? INFINITY : score, (uint32_t)job};
    }
    qsort(mpc->ranks, count, sizeof *mpc->ranks, by_score);
    const size_t elites = weigh_elites(mpc, count);
    distribution->value = 0;
    for (size_t rank = 0; rank < elites; ++rank)
        distribution->value += mpc->weights[rank] * mpc->ranks[rank].score;

    // The spread is taken about the old mean, so that it stays wide while the mean is moving.
    for (size_t i = 0; i < mpc->floats; ++i) {
        float shift = 0, squares = 0;
        for (size_t rank = 0; rank < elites; ++rank) {
            const float offset = ranked_plan(mpc, rank)[i] - distribution->mean[i];
            shift += mpc->weights[rank] * offset;
            squares += mpc->weights[rank] * offset * offset;
        }
        const bool choice = space->kinds[i % space->size] == VPW_ACTION_CHOICE;
        distribution->mean[i] = choice ? ranked_plan(mpc, 0)[i] : distribution->mean[i] + shift;
        distribution->deviation[i] =
            keep * distribution->deviation[i] + (1 - keep) * sqrtf(squares);
    }
}

static vpw_status run_round(Mpc *mpc, Decision *const *decisions, size_t round, size_t count,
                            vpw_error *error)
{
    const Settings *settings = mpc->search->settings;
    TRY(batch_begin(&mpc->batch, mpc->search->engine, KERNEL_rollout,
                    mpc->group * settings->plan_candidates, WORDS(VpwRolloutJob) + mpc->floats,
                    WORDS(VpwOutcome), error));
    for (size_t i = 0; i < mpc->group; ++i)
        add_candidates(mpc, decisions[i], i, round, count);
    const Work work = {.source = &mpc->pool,
                       .width = settings->node_particles,
                       .steps = settings->depth,
                       .launch = {.source_stride = (unsigned)stride_for(settings->node_particles),
                                  .planned = (unsigned)mpc->length,
                                  .repeats = 1}};
    TRY(batch_run(&mpc->batch, &work, error));
    for (size_t i = 0; i < mpc->group; ++i)
        refit(mpc, i, count);
    return VPW_OK;
}

static vpw_status make_room(Mpc *mpc, size_t *count, vpw_error *error)
{
    const Settings *settings = mpc->search->settings;
    const size_t words = mpc->sets * mpc->set_words +
                         2 * settings->plan_candidates * (mpc->floats + WORDS(VpwRolloutJob));
    mpc->group = *count = MAX(1, MIN(*count, memory_bytes(settings) / sizeof(float) / words));
    if (mpc->group <= mpc->capacity)
        return VPW_OK;
    mpc->capacity = 0;
    TRY(buffer_reserve(mpc->search->engine, &mpc->pool, mpc->group * mpc->sets * mpc->set_words,
                       error));
    ALLOCATE_ANEW(mpc->distributions, mpc->group, error);
    ALLOCATE_ANEW(mpc->numbers, mpc->group * 2 * mpc->floats, error);
    for (size_t i = 0; i < mpc->group; ++i) {
        mpc->distributions[i].mean = mpc->numbers + 2 * i * mpc->floats;
        mpc->distributions[i].deviation = mpc->distributions[i].mean + mpc->floats;
    }
    mpc->capacity = mpc->group;
    return VPW_OK;
}

static vpw_status answer(const Mpc *mpc, const Distribution *distribution, size_t queries,
                         Decision *decision, vpw_error *error)
{
    float action[MAX_ACTION_SIZE];
    copy_floats(action, distribution->mean, mpc->search->engine->action_size);
    action_confine(&mpc->search->engine->actions, action);
    decision->result.queries = queries;
    TRY(decision_list(decision, action, distribution->value, queries, error));
    decision_choose(decision, action, distribution->value);
    TRY(decision_reserve_warm_start(decision, mpc->floats, error));
    copy_floats(decision->next_warm_start, distribution->mean, mpc->floats);
    return VPW_OK;
}

static vpw_status mpc_plan(void *state, Decision *const *decisions, size_t *count, vpw_error *error)
{
    Mpc *mpc = state;
    Search *search = mpc->search;
    const Settings *settings = search->settings;
    TRY(make_room(mpc, count, error));
    for (size_t i = 0; i < mpc->group; ++i) {
        TRY(search_draw_sets(search, decisions[i], mpc->sets, settings->node_particles, &mpc->pool,
                             i * mpc->sets * mpc->set_words, error));
        start_distribution(mpc, decisions[i], &mpc->distributions[i]);
    }

    // A remnant of the query budget is left unspent: a small last round would only add noise.
    const size_t candidates = MIN(settings->plan_candidates, search->queries);
    const size_t rounds = search->rehearsal ? 1 : search->queries / candidates;
    size_t round = 0;
    for (double now = clock_now(), cost = 0; round < rounds && now + cost < search->deadline;
         ++round) {
        TRY(run_round(mpc, decisions, round, candidates, error));
        cost = clock_now() - now;
        now += cost;
        TRY(search_report(search, mpc->group, search_spent(search, round * candidates, now),
                          error));
    }
    for (size_t i = 0; round > 0 && i < mpc->group; ++i)
        TRY(answer(mpc, &mpc->distributions[i], round * candidates, decisions[i], error));
    return VPW_OK;
}

static vpw_status mpc_create(Search *search, void **state, vpw_error *error)
{
    const Settings *settings = search->settings;
    Mpc *mpc = NULL;
    ALLOCATE(mpc, 1, error);
    *state = mpc;
    mpc->search = search;
    mpc->length = MIN(settings->plan_length, settings->depth);
    mpc->floats = mpc->length * search->engine->action_size;
    mpc->sets = MAX(1, settings->root_particles / settings->node_particles);
    mpc->set_words = search->engine->state_size * stride_for(settings->node_particles);
    ALLOCATE(mpc->normals, mpc->floats + NORMALS_AT_ONCE, error);
    ALLOCATE(mpc->ranks, settings->plan_candidates, error);
    ALLOCATE(mpc->weights, settings->plan_candidates, error);
    return VPW_OK;
}

static void mpc_destroy(void *state)
{
    Mpc *mpc = state;
    batch_destroy(&mpc->batch);
    buffer_release(mpc->search->engine, &mpc->pool);
    free(mpc->distributions);
    free(mpc->numbers);
    free(mpc->normals);
    free(mpc->ranks);
    free(mpc->weights);
    free(mpc);
}

static double mpc_launch_size(const Settings *settings)
{
    return (double)settings->plan_candidates * (double)settings->node_particles;
}

const Solver cem_mpc_solver = {mpc_create, mpc_destroy, mpc_plan, mpc_launch_size};
