#include "solvers/cem_mpc/cross_entropy.h"

#include "core/normals.h"
#include "search/pace.h"

// The previous plan is already good, so its first round is this much narrower.
#define WARM_NARROWING 0.5F

// Half of the candidates have noise that carries over this much from one step to the next, which
// finds the sustained pushes that independent steps would cancel.
#define PERSISTENCE 0.8F

// A round grows while more than this share of its time is fixed. Many rounds matter more
// here than in a tree.
#define FIXED_SHARE 0.5

enum {

    MOST_AUTOMATIC_CANDIDATES = 8192,
    LEAST_AUTOMATIC_ROUNDS = 32, // that a query budget should last
    // Later rounds score on more sets, so that a large budget goes on lowering the noise.
    ROUNDS_FOR_ANOTHER_SET = 32,
    MOST_SETS_IN_A_ROUND = 16,
    // Finalists that differ from the mean in their first action alone.
    ALTERNATIVES = 4
};

size_t cross_entropy_candidates(const Settings *settings, size_t device_threads)
{
    if (!settings->grow_rounds)
        return settings->plan_candidates;
    const size_t filling = device_threads / MIN(settings->node_particles, VPW_MAX_TEAM);
    return MAX(settings->plan_candidates, MIN(filling, MOST_AUTOMATIC_CANDIDATES));
}

vpw_status cross_entropy_create(CrossEntropy *method, Scorer *scorer, vpw_error *error)
{
    const Search *search = scorer->search;
    const size_t candidates =
        MIN(scorer->most_jobs, cross_entropy_candidates(search->settings, search->engine->threads));
    method->scorer = scorer;
    ALLOCATE(method->mean, scorer->floats, error);
    ALLOCATE(method->deviation, scorer->floats, error);
    ALLOCATE(method->noise, candidates / 2 * scorer->floats + NORMALS_AT_ONCE, error);
    ALLOCATE(method->weights, candidates, error);
    TRY(plan_list_create(&method->leader, 1, scorer->floats, error));
    return plan_list_create(&method->candidates, candidates, scorer->floats, error);
}

void cross_entropy_destroy(CrossEntropy *method)
{
    free(method->mean);
    free(method->deviation);
    free(method->noise);
    plan_list_destroy(&method->leader);
    free(method->weights);
    plan_list_destroy(&method->candidates);
}

static const ActionSpace *space_of(const CrossEntropy *method)
{
    return &method->scorer->search->engine->actions;
}

void cross_entropy_start(CrossEntropy *method, const float *previous_mean)
{
    const ActionSpace *space = space_of(method);
    const size_t length = method->scorer->longest;
    const float sigma =
        (float)method->scorer->search->settings->plan_sigma * (previous_mean ? WARM_NARROWING : 1);
    method->pairs_drawn = method->leader.count = 0;
    for (size_t step = 0; step < length; ++step) {
        float *mean = method->mean + step * space->size;
        if (previous_mean)
            copy_floats(mean, previous_mean + MIN(step + 1, length - 1) * space->size, space->size);
        else
            action_neutral(space, mean);
        for (size_t c = 0; c < space->size; ++c)
            method->deviation[step * space->size + c] = sigma * (space->high[c] - space->low[c]);
    }
}

// ---- Drawing ----

// Noise does not depend on the Gaussian that it will move, so it can be drawn a round ahead.
static void draw_noise(CrossEntropy *method, size_t candidates, Random *random)
{
    const ActionSpace *space = space_of(method);
    const size_t floats = method->scorer->floats;
    const size_t pairs = action_space_continuous_size(space) > 0 ? candidates / 2 : 0;
    for (; method->pairs_drawn < pairs; ++method->pairs_drawn) {
        float *normals = method->noise + method->pairs_drawn * floats;
        random_normals(random, floats, normals);
        if (random_below(random, 2))
            for (size_t i = space->size; i < floats; ++i)
                normals[i] = PERSISTENCE * normals[i - space->size] +
                             sqrtf(1 - PERSISTENCE * PERSISTENCE) * normals[i];
    }
}

// Moves two copies of the mean in opposite directions.
static void move_pair(const CrossEntropy *method, const float *normals, float *plan, float *mirror)
{
    const ActionSpace *space = space_of(method);
    const size_t floats = method->scorer->floats;
    for (size_t c = 0; c < space->size; ++c) {
        const bool bounded = space->kinds[c] == VPW_ACTION_INTERVAL;
        const float low = bounded ? space->low[c] : -INFINITY,
                    high = bounded ? space->high[c] : INFINITY;
        for (size_t i = c; space->kinds[c] != VPW_ACTION_CHOICE && i < floats; i += space->size) {
            const float offset = method->deviation[i] * normals[i];
            plan[i] = MIN(MAX(plan[i] + offset, low), high);
            mirror[i] = MIN(MAX(mirror[i] - offset, low), high);
        }
    }
}

// Sets one or more stretches of a plan to a random choice each. Short stretches are the likeliest.
static void redraw_choices(const ActionSpace *space, Random *random, Plan *plan)
{
    do {
        size_t c = random_below(random, space->size);
        while (space->kinds[c] != VPW_ACTION_CHOICE)
            c = (c + 1) % space->size;
        const float choice = (float)random_below(random, (size_t)space->high[c] + 1);
        const size_t steps = random_log_uniform(random, plan->length);
        const size_t first = random_below(random, plan->length - steps + 1);
        for (size_t step = first; step < first + steps; ++step)
            plan->actions[step * space->size + c] = choice;
    } while (random_below(random, 3) > 0);
}

static void draw_candidates(CrossEntropy *method, size_t count, Random *random)
{
    const ActionSpace *space = space_of(method);
    const size_t continuous = action_space_continuous_size(space);
    PlanList *list = &method->candidates;
    for (list->count = 0; list->count < count;)
        plan_list_add(list, method->mean, method->scorer->longest, space->size);
    draw_noise(method, count, random);
    for (size_t i = 0; continuous > 0 && i + 1 < count; i += 2)
        move_pair(method, method->noise + i / 2 * method->scorer->floats, list->plans[i].actions,
                  list->plans[i + 1].actions);
    method->pairs_drawn = 0;

    // The first keeps the mean's choices, and so does half of a hybrid space's Gaussian draws.
    const size_t every = continuous > 0 ? 2 : 1;
    for (size_t i = 1; continuous < space->size && i < count; i += every) {
        Plan within_reach = list->plans[i];
        within_reach.length = MIN(within_reach.length, search_depth(method->scorer->search));
        redraw_choices(space, random, &within_reach);
    }
}

// ---- Refitting ----

// Weights that fall with rank, as in CMA-ES, and sum to 1.
static size_t weigh_elites(CrossEntropy *method)
{
    const double share = method->scorer->search->settings->plan_elites;
    const size_t elites = MAX(1, (size_t)(share * (double)method->candidates.count));
    float total = 0;
    for (size_t rank = 0; rank < elites; ++rank)
        total += method->weights[rank] = logf(((float)elites + 1) / ((float)rank + 1));
    for (size_t rank = 0; rank < elites; ++rank)
        method->weights[rank] /= total;
    return elites;
}

// The spread is taken about the old mean, so that it stays wide while the mean is moving.
static void refit(CrossEntropy *method)
{
    const ActionSpace *space = space_of(method);
    const float keep = (float)method->scorer->search->settings->plan_smoothing;
    const Plan *ranked = method->candidates.plans;
    const size_t elites = weigh_elites(method);
    for (size_t i = 0; i < method->scorer->floats; ++i) {
        float shift = 0, squares = 0;
        for (size_t rank = 0; rank < elites; ++rank) {
            const float offset = ranked[rank].actions[i] - method->mean[i];
            shift += method->weights[rank] * offset;
            squares += method->weights[rank] * offset * offset;
        }
        const size_t c = i % space->size;
        const float moved =
            space->kinds[c] == VPW_ACTION_CHOICE ? ranked[0].actions[i] : method->mean[i] + shift;
        method->mean[i] =
            space->kinds[c] == VPW_ACTION_ANGLE ? moved : action_confine_one(space, c, moved);
        method->deviation[i] = keep * method->deviation[i] + (1 - keep) * sqrtf(squares);
    }
}

// ---- Rounds ----

// A round ranks on few particles, and so is blind to rare disasters. These give the final a way
// out.
static void add_alternatives(const CrossEntropy *method, Random *random, PlanList *finalists)
{
    const ActionSpace *space = space_of(method);
    float coordinates[MAX_ACTION_SIZE * (1 + ALTERNATIVES)];
    Sites tried = {coordinates, 1 + ALTERNATIVES, 1};
    sites_set(&tried, space->size, 0, method->mean);
    while (tried.count < tried.stride && (double)tried.count < action_space_count(space)) {
        Plan *plan = plan_list_add(finalists, method->mean, method->scorer->longest, space->size);
        voo_draw_uniform(space, &tried, random, plan->actions);
        sites_set(&tried, space->size, tried.count++, plan->actions);
    }
}

// Only an automatic round under a time budget changes its size.
static Pace first_pace(const CrossEntropy *method, double share)
{
    const Search *search = method->scorer->search;
    const double queries = share * (double)search->budget.queries;
    size_t most = (size_t)fmin((double)method->candidates.capacity, queries), least = most;
    if (search->settings->grow_rounds) {
        const size_t usual = search->settings->plan_candidates;
        most = MIN(most, (size_t)fmax((double)usual,
                                      fmin(queries / LEAST_AUTOMATIC_ROUNDS, (double)most)));
        least = isfinite(search->budget.deadline) ? MIN(most, usual) : most;
    }
    return pace_from(least, least, most, FIXED_SHARE);
}

// Scores the candidates on some sets, and meanwhile draws the next round's noise.
static vpw_status score_candidates(CrossEntropy *method, size_t sets, double share, Pace *pace,
                                   Random *random, vpw_error *error)
{
    Scorer *scorer = method->scorer;
    const PlanList *list = &method->candidates;
    do {
        TRY(scorer_submit(scorer, list->plans, list->count, 1, error));
        draw_noise(method, list->count, random);
        TRY(scorer_collect(scorer, list->plans, list->count, error));
    } while (--sets > 0 && scorer_affords(scorer, list->count, share));
    pace_record(pace, (Round){.jobs = (double)list->count, .seconds = scorer->launch_seconds},
                scorer->waited);
    return VPW_OK;
}

vpw_status cross_entropy_search(CrossEntropy *method, double share, Random *random,
                                PlanList *finalists, vpw_error *error)
{
    Scorer *scorer = method->scorer;
    PlanList *list = &method->candidates;
    const size_t size = space_of(method)->size;
    Pace pace = first_pace(method, share);
    Plan *mean = plan_list_add(finalists, method->mean, scorer->longest, size);
    size_t round = 0, milestones = 0;
    while (pace.size > 0 && scorer_affords(scorer, (size_t)pace.size, share)) {
        draw_candidates(method, (size_t)pace.size, random);
        const size_t sets = MIN(1 + round / ROUNDS_FOR_ANOTHER_SET, MOST_SETS_IN_A_ROUND);
        TRY(score_candidates(method, sets, share, &pace, random, error));
        plans_rank(list->plans, list->count);
        refit(method);
        method->leader.count = 0;
        Plan *leader =
            plan_list_add(&method->leader, list->plans[0].actions, scorer->longest, size);
        leader->total = list->plans[0].total;
        leader->sets = list->plans[0].sets;

        // The mean of plans that pass on either side of something hits it, so the best plans of the
        // first, second, fourth and so on round are finalists too.
        ++round;
        if ((round & (round - 1)) == 0 && milestones++ < CROSS_ENTROPY_FINALISTS - ALTERNATIVES - 2)
            plan_list_add(finalists, list->plans[0].actions, scorer->longest, size);
    }
    copy_floats(mean->actions, method->mean, scorer->floats);
    if (round & (round - 1))
        plan_list_add(finalists, list->plans[0].actions, scorer->longest, size);
    add_alternatives(method, random, finalists);
    return VPW_OK;
}
