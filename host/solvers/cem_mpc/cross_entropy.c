#include "solvers/cem_mpc/cross_entropy.h"

#include "search/pace.h"

// On a GPU, a round takes more sets while more than this share of its time is fixed. Many rounds
// matter more here than in a tree.
#define FIXED_SHARE 0.33

// A risk takes many particles to count, so under a constraint each round is this share of all the
// work before it.
#define RISK_GROWTH 0.4

enum {
    EXPLORING_ROUNDS = 8,
    MOST_AUTOMATIC_TASKS = 8192,
    // Later rounds score on more sets, so that a large budget goes on lowering the noise.
    ROUNDS_FOR_ANOTHER_SET = 32,
    // Finalists that differ from the mean in their first action alone.
    ALTERNATIVES = 4,
    MOST_LEADERS = CROSS_ENTROPY_FINALISTS - ALTERNATIVES - 1
};

size_t cross_entropy_tasks(const Settings *settings, size_t device_threads)
{
    if (!settings->grow_rounds)
        return settings->plan_candidates;
    const size_t filling = device_threads / MIN(settings->node_particles, VPW_MAX_TEAM);
    return MAX(settings->plan_candidates, MIN(filling, MOST_AUTOMATIC_TASKS));
}

static size_t elites_among(const Settings *settings, size_t candidates)
{
    return MAX(1, (size_t)(settings->plan_elites * (double)candidates));
}

vpw_status cross_entropy_create(CrossEntropy *method, Scorer *scorer, vpw_error *error)
{
    const Engine *engine = scorer->search->engine;
    const Settings *settings = scorer->search->settings;
    const size_t candidates = MIN(settings->plan_candidates, scorer->most_tasks),
                 elites = elites_among(settings, candidates);
    method->scorer = scorer;
    method->drawing.space = &engine->actions;
    method->drawing.first_space = &scorer->search->root_actions;
    method->drawing.normal_pool = engine->problem->device->normal_pool;
    ALLOCATE(method->drawing.floats, drawing_floats(scorer->longest, engine->action_size), error);
    ALLOCATE(method->weights, elites, error);
    TRY(plan_list_create(&method->elites, elites, scorer->floats, error));
    return plan_list_create(&method->candidates, candidates, 0, error);
}

void cross_entropy_destroy(CrossEntropy *method)
{
    free(method->drawing.floats);
    free(method->weights);
    plan_list_destroy(&method->elites);
    plan_list_destroy(&method->candidates);
}

static const ActionSpace *space_of(const CrossEntropy *method)
{
    return &method->scorer->search->engine->actions;
}

vpw_status gaussian_create(Gaussian *gaussian, size_t capacity, size_t action_size,
                           vpw_error *error)
{
    gaussian->capacity = capacity;
    ALLOCATE(gaussian->mean.actions, capacity * action_size, error);
    ALLOCATE(gaussian->deviation, capacity * action_size, error);
    return plan_list_create(&gaussian->leaders, MOST_LEADERS, capacity * action_size, error);
}

void gaussian_destroy(Gaussian *gaussian)
{
    free(gaussian->mean.actions);
    free(gaussian->deviation);
    plan_list_destroy(&gaussian->leaders);
}

void gaussian_start(Gaussian *gaussian, const Search *search, const float *previous_mean)
{
    const ActionSpace *space = &search->engine->actions;
    const size_t last = gaussian->capacity - 1;
    const float sigma = (float)search->settings->plan_sigma;
    gaussian->rounds = gaussian->leaders.count = 0;
    gaussian->outlived = true;
    gaussian->mean.length = MIN(gaussian->capacity, search_depth(search));
    gaussian->mean.rate = NAN;
    for (size_t step = 0; step <= last; ++step) {
        float *mean = gaussian->mean.actions + step * space->size;
        if (previous_mean)
            copy_floats(mean, previous_mean + MIN(step + 1, last) * space->size, space->size);
        else
            action_neutral(space, mean);
        const ActionSpace *own = step == 0 ? &search->root_actions : space;
        for (size_t c = 0; c < space->size; ++c) {
            mean[c] = own->kinds[c] == VPW_ACTION_INTERVAL ? action_confine_one(own, c, mean[c])
                                                           : mean[c];
            gaussian->deviation[step * space->size + c] =
                own->kinds[c] == VPW_ACTION_CHOICE ? 0 : sigma * (own->high[c] - own->low[c]);
        }
    }
}

// ---- Refitting ----

// Draws the best candidates again, with their scores. Their weights fall with rank, as in CMA-ES,
// and sum to 1.
static void take_elites(CrossEntropy *method)
{
    PlanList *elites = &method->elites;
    elites->count = elites_among(method->scorer->search->settings, method->candidates.count);
    float total = 0;
    for (size_t rank = 0; rank < elites->count; ++rank) {
        float *actions = elites->plans[rank].actions;
        elites->plans[rank] = method->candidates.plans[rank];
        elites->plans[rank].actions = actions;
        drawing_candidate(&method->drawing, elites->plans[rank].place, actions);
        total += method->weights[rank] = logf(((float)elites->count + 1) / ((float)rank + 1));
    }
    for (size_t rank = 0; rank < elites->count; ++rank)
        method->weights[rank] /= total;
}

// The plans share the best of their rates, which never makes ending the episode look like a way
// out.
static void rank_candidates(PlanList *list, Gaussian *gaussian)
{
    double rate = -INFINITY;
    gaussian->outlived = false;
    for (const Plan *plan = list->plans; plan < list->plans + list->count; ++plan) {
        rate = fmax(rate, plan_own_rate(plan));
        gaussian->outlived |= plan->going_on > 0;
    }
    for (Plan *plan = list->plans; plan < list->plans + list->count; ++plan)
        plan->rate = rate;
    plans_rank(list->plans, list->count);
}

// The spread is taken about the old mean, so that it stays wide while the mean is moving.
static void refit(CrossEntropy *method, Gaussian *gaussian)
{
    const ActionSpace *space = space_of(method);
    const float keep = (float)method->scorer->search->settings->plan_smoothing;
    const Plan *ranked = method->elites.plans;
    float *mean = gaussian->mean.actions;
    for (size_t i = 0; i < gaussian->mean.length * space->size; ++i) {
        const size_t c = i % space->size;
        if (space->kinds[c] == VPW_ACTION_CHOICE) {
            mean[i] = ranked[0].actions[i];
            continue;
        }
        float shift = 0, squares = 0;
        for (size_t rank = 0; rank < method->elites.count; ++rank) {
            const float offset = ranked[rank].actions[i] - mean[i];
            shift += method->weights[rank] * offset;
            squares += method->weights[rank] * offset * offset;
        }
        const float moved = mean[i] + shift;
        mean[i] = space->kinds[c] == VPW_ACTION_ANGLE ? moved : action_confine_one(space, c, moved);
        gaussian->deviation[i] = keep * gaussian->deviation[i] + (1 - keep) * sqrtf(squares);
    }
}

// The mean of plans that pass on either side of something hits it, so the best plans of the first,
// second, fourth and so on round are kept as well as the latest.
static void keep_leader(Gaussian *gaussian, const Plan *best, size_t action_size)
{
    PlanList *leaders = &gaussian->leaders;
    const bool milestone = (gaussian->rounds & (gaussian->rounds - 1)) == 0;
    if (!milestone || leaders->count == leaders->capacity)
        --leaders->count;
    Plan *leader = plan_list_add(leaders, best, action_size);
    float *actions = leader->actions;
    *leader = *best;
    leader->actions = actions;
    ++gaussian->rounds;
}

// ---- Rounds ----

static size_t candidates_in_a_round(const CrossEntropy *method, double share)
{
    const Search *search = method->scorer->search;
    const double queries =
        fmax(0, share * (double)search->budget.queries - (double)method->scorer->queries);
    return (size_t)fmin(queries, (double)method->candidates.capacity);
}

// Of the sets in a round. They grow only where they would otherwise leave a GPU idle.
static Pace first_pace(const Scorer *scorer)
{
    const Search *search = scorer->search;
    const bool grows = search->settings->grow_rounds && search->engine->threads > 0 &&
                       isfinite(search->budget.deadline);
    return pace_from(1, 1, grows ? MOST_SETS_IN_A_TASK * scorer->most_tasks : 1, FIXED_SHARE);
}

static size_t sets_in_a_round(const CrossEntropy *method, const Gaussian *gaussian)
{
    const Scorer *scorer = method->scorer;
    if (!search_is_constrained(scorer->search))
        return 1 + gaussian->rounds / ROUNDS_FOR_ANOTHER_SET;
    const double sets = RISK_GROWTH * (double)scorer->queries / (double)method->candidates.count;
    return MIN(1 + (size_t)sets, risk_enough_sets(&scorer->risk));
}

static vpw_status run_round(CrossEntropy *method, Gaussian *gaussian, size_t sets, Key key,
                            vpw_error *error)
{
    const Plan *mean = &gaussian->mean;
    PlanList *list = &method->candidates;
    method->drawing.header =
        (VpwDrawing){job_key(key), (unsigned)mean->length, gaussian->rounds < EXPLORING_ROUNDS};
    drawing_fill(&method->drawing, mean->actions, gaussian->deviation);
    for (Plan *plan = list->plans; plan < list->plans + list->count; ++plan)
        *plan =
            (Plan){.length = mean->length, .origin = mean->origin, .hands_over = mean->hands_over};
    TRY(scorer_run(method->scorer, list->plans, list->count, sets, &method->drawing, error));
    rank_candidates(list, gaussian);
    take_elites(method);
    refit(method, gaussian);
    keep_leader(gaussian, method->elites.plans, space_of(method)->size);
    return VPW_OK;
}

vpw_status cross_entropy_improve(CrossEntropy *method, Gaussian *gaussian, double share,
                                 Random *random, vpw_error *error)
{
    const Scorer *scorer = method->scorer;
    const size_t count = method->candidates.count = candidates_in_a_round(method, share);
    Pace pace = first_pace(scorer);
    for (size_t most = 0; count > 0 && (most = scorer_affordable_sets(scorer, count, share)) > 0;) {
        const size_t wanted = MAX((size_t)pace.size, sets_in_a_round(method, gaussian));
        TRY(run_round(method, gaussian, MIN(wanted, most), random_bits(random), error));
        pace_record(
            &pace,
            (Round){.jobs = (double)scorer->launch_queries, .seconds = scorer->launch_seconds},
            scorer->launch_seconds);
    }
    return VPW_OK;
}

// A round ranks on few particles, and so is blind to rare disasters. Other first actions give the
// final a way out.
void cross_entropy_add_finalists(const CrossEntropy *method, const Gaussian *gaussian,
                                 Random *random, PlanList *finalists)
{
    const ActionSpace *space = space_of(method);
    plan_list_add(finalists, &gaussian->mean, space->size);
    for (size_t i = 0; i < gaussian->leaders.count; ++i)
        plan_list_add(finalists, &gaussian->leaders.plans[i], space->size)->rate =
            gaussian->mean.rate;

    float coordinates[MAX_ACTION_SIZE * (1 + ALTERNATIVES)];
    Sites tried = {coordinates, 1 + ALTERNATIVES, 1};
    sites_set(&tried, space->size, 0, gaussian->mean.actions);
    while (tried.count < tried.stride && (double)tried.count < action_space_count(space)) {
        Plan *plan = plan_list_add(finalists, &gaussian->mean, space->size);
        voo_draw_uniform(&method->scorer->search->root_actions, &tried, random, plan->actions);
        sites_set(&tried, space->size, tried.count++, plan->actions);
    }
}
