#include "solvers/cem_mpc/cross_entropy.h"

#include "core/normals.h"

// The first rounds explore, and scale each pair's noise by a factor in this range. The wide ones
// find distant rewards, and the narrow ones improve on a warm start that is good already.
#define EXPLORING_ROUNDS 8
#define NARROWEST 0.5F
#define WIDEST 4.0F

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
    ALTERNATIVES = 4,
    MOST_LEADERS = CROSS_ENTROPY_FINALISTS - ALTERNATIVES - 1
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
    ALLOCATE(method->noise, candidates / 2 * scorer->floats, error);
    ALLOCATE(method->knots, scorer->floats + 2 * MAX_ACTION_SIZE + NORMALS_AT_ONCE, error);
    ALLOCATE(method->weights, candidates, error);
    return plan_list_create(&method->candidates, candidates, scorer->floats, error);
}

void cross_entropy_destroy(CrossEntropy *method)
{
    free(method->noise);
    free(method->knots);
    free(method->weights);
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
        for (size_t c = 0; c < space->size; ++c)
            gaussian->deviation[step * space->size + c] = sigma * (space->high[c] - space->low[c]);
    }
}

// ---- Drawing ----

// Noise runs straight between knots, which may be as far apart as the plan is long. That finds the
// sustained pushes that independent steps would cancel. Later, half of the pairs refine single
// steps.
static void draw_pair_noise(CrossEntropy *method, const Gaussian *gaussian, Random *random,
                            float *noise)
{
    const bool exploring = gaussian->rounds < EXPLORING_ROUNDS;
    const size_t size = space_of(method)->size, length = gaussian->mean.length;
    const size_t spacing =
        exploring || random_below(random, 2) ? random_log_uniform(random, length) : 1;
    const float scale =
        exploring ? NARROWEST * powf(WIDEST / NARROWEST, (float)random_uniform(random)) : 1;
    const float *knot = method->knots;
    size_t past = random_below(random, spacing);
    random_normals(random, ((past + length - 1) / spacing + 2) * size, method->knots);
    for (float *step = noise; step < noise + length * size; step += size) {
        const float share = (float)past / (float)spacing;
        for (size_t c = 0; c < size; ++c)
            step[c] = scale * (knot[c] + share * (knot[size + c] - knot[c]));
        if (++past == spacing) {
            past = 0;
            knot += size;
        }
    }
}

// Noise does not depend on the Gaussian that it will move, so it can be drawn a round ahead.
static void draw_noise(CrossEntropy *method, const Gaussian *gaussian, size_t candidates,
                       Random *random)
{
    const size_t pairs = action_space_continuous_size(space_of(method)) > 0 ? candidates / 2 : 0;
    for (; method->pairs_drawn < pairs; ++method->pairs_drawn)
        draw_pair_noise(method, gaussian, random,
                        method->noise + method->pairs_drawn * method->scorer->floats);
}

// Moves two copies of the mean in opposite directions.
static void move_pair(const ActionSpace *space, const Gaussian *gaussian, const float *noise,
                      float *plan, float *mirror)
{
    const size_t floats = gaussian->mean.length * space->size;
    for (size_t c = 0; c < space->size; ++c) {
        const bool bounded = space->kinds[c] == VPW_ACTION_INTERVAL;
        const float low = bounded ? space->low[c] : -INFINITY,
                    high = bounded ? space->high[c] : INFINITY;
        for (size_t i = c; space->kinds[c] != VPW_ACTION_CHOICE && i < floats; i += space->size) {
            const float offset = gaussian->deviation[i] * noise[i];
            plan[i] = MIN(MAX(plan[i] + offset, low), high);
            mirror[i] = MIN(MAX(mirror[i] - offset, low), high);
        }
    }
}

// Sets one or more stretches of a plan to a random choice each. Short stretches are the likeliest.
static void redraw_choices(const ActionSpace *space, Random *random, Plan *plan)
{
    do {
        const size_t c = action_pick_choice(space, random);
        const float choice = action_draw_choice(space, c, random);
        const size_t steps = random_log_uniform(random, plan->length);
        const size_t first = random_below(random, plan->length - steps + 1);
        for (size_t step = first; step < first + steps; ++step)
            plan->actions[step * space->size + c] = choice;
    } while (random_below(random, 3) > 0);
}

static void draw_candidates(CrossEntropy *method, const Gaussian *gaussian, size_t count,
                            Random *random)
{
    const ActionSpace *space = space_of(method);
    const size_t continuous = action_space_continuous_size(space);
    PlanList *list = &method->candidates;
    for (list->count = 0; list->count < count;)
        plan_list_add(list, &gaussian->mean, space->size);
    draw_noise(method, gaussian, count, random);
    for (size_t i = 0; continuous > 0 && i + 1 < count; i += 2)
        move_pair(space, gaussian, method->noise + i / 2 * method->scorer->floats,
                  list->plans[i].actions, list->plans[i + 1].actions);
    method->pairs_drawn = 0;

    // The first keeps the mean's choices, and so does half of a hybrid space's Gaussian draws.
    const size_t every = continuous > 0 ? 2 : 1;
    for (size_t i = 1; continuous < space->size && i < count; i += every)
        redraw_choices(space, random, &list->plans[i]);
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
    const Plan *ranked = method->candidates.plans;
    const size_t elites = weigh_elites(method);
    float *mean = gaussian->mean.actions;
    for (size_t i = 0; i < gaussian->mean.length * space->size; ++i) {
        float shift = 0, squares = 0;
        for (size_t rank = 0; rank < elites; ++rank) {
            const float offset = ranked[rank].actions[i] - mean[i];
            shift += method->weights[rank] * offset;
            squares += method->weights[rank] * offset * offset;
        }
        const size_t c = i % space->size;
        const float moved =
            space->kinds[c] == VPW_ACTION_CHOICE ? ranked[0].actions[i] : mean[i] + shift;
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

// Only an automatic round under a time budget changes its size.
static Pace first_pace(const CrossEntropy *method, double share)
{
    const Search *search = method->scorer->search;
    const double queries =
        fmax(0, share * (double)search->budget.queries - (double)method->scorer->queries);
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
static vpw_status score_candidates(CrossEntropy *method, const Gaussian *gaussian, size_t sets,
                                   double share, Pace *pace, Random *random, vpw_error *error)
{
    Scorer *scorer = method->scorer;
    const PlanList *list = &method->candidates;
    do {
        TRY(scorer_submit(scorer, list->plans, list->count, 1, error));
        draw_noise(method, gaussian, list->count, random);
        TRY(scorer_collect(scorer, list->plans, list->count, error));
    } while (--sets > 0 && scorer_affords(scorer, list->count, share));
    pace_record(pace, (Round){.jobs = (double)list->count, .seconds = scorer->launch_seconds},
                scorer->waited);
    return VPW_OK;
}

vpw_status cross_entropy_improve(CrossEntropy *method, Gaussian *gaussian, double share,
                                 Random *random, vpw_error *error)
{
    Pace pace = first_pace(method, share);
    method->pairs_drawn = 0;
    while (pace.size > 0 && scorer_affords(method->scorer, (size_t)pace.size, share)) {
        draw_candidates(method, gaussian, (size_t)pace.size, random);
        const size_t sets =
            MIN(1 + gaussian->rounds / ROUNDS_FOR_ANOTHER_SET, MOST_SETS_IN_A_ROUND);
        TRY(score_candidates(method, gaussian, sets, share, &pace, random, error));
        rank_candidates(&method->candidates, gaussian);
        refit(method, gaussian);
        keep_leader(gaussian, method->candidates.plans, space_of(method)->size);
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
        voo_draw_uniform(space, &tried, random, plan->actions);
        sites_set(&tried, space->size, tried.count++, plan->actions);
    }
}
