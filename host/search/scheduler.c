#include "search/scheduler.h"

enum {
    MOST_QUERIES_IN_FLIGHT = 8192, // over all trees
    LEAST_WAVE_TO_SPLIT = 16,
    FIRST_WAVE = 8,
    REHEARSED_QUERIES = 4
};

// Under a time budget a round grows until the launch is a small part of it, as long as the budget
// still has many rounds: queries in one round cannot learn from each other.
#define LAUNCHES_IN_A_ROUND 8.0
#define LEAST_ROUNDS 24.0

// How fast the rounds go.
typedef struct {
    double now, cycle; // the seconds for one round of every flight
    double wave;
    bool stopping;
} Pace;

void waves_init(Waves *waves, Search *search, const WaveRules *rules)
{
    waves->search = search;
    waves->rules = rules;
    const bool voronoi = (1U << search->settings->solver) & BY_VOO;
    waves->voo = voo_from(&search->engine->actions, search->settings, voronoi);
}

static void destroy_trees(Waves *waves)
{
    for (; waves->tree_capacity > 0; --waves->tree_capacity)
        arena_destroy(&waves->trees[waves->tree_capacity - 1].arena);
}

void waves_destroy(Waves *waves)
{
    for (size_t i = 0; i < COUNT_OF(waves->flights); ++i) {
        batch_destroy(&waves->flights[i].steps);
        batch_destroy(&waves->flights[i].rollouts);
    }
    destroy_trees(waves);
    free(waves->trees);
    free(waves->queries);
}

size_t waves_width(const Settings *settings)
{
    if (settings->wave)
        return settings->wave;
    return isnan(settings->time) ? MIN(1 + settings->queries / 48, 1024) : 2048;
}

static size_t slots_for(const Waves *waves, size_t wave)
{
    return waves->flight_count == 2 ? (wave + 1) / 2 : wave;
}

double waves_launch_size(const Settings *settings)
{
    const double rollout_steps = (double)(settings->leaf_rollouts * MIN(settings->depth, 10));
    return (double)waves_width(settings) * (1 + rollout_steps / 4);
}

vpw_status waves_prepare(Waves *waves, size_t wave, size_t tree_bytes, size_t query_bytes,
                         size_t *count, vpw_error *error)
{
    const Search *search = waves->search;
    const double fitting = (double)memory_bytes(search->settings) /
                           ((double)search->queries * (double)query_bytes + 65536);
    *count = MAX(1, MIN(MIN(*count, (size_t)fitting), MOST_QUERIES_IN_FLIGHT / wave));
    waves->tree_count = *count;
    waves->tree_bytes = tree_bytes;
    waves->wave = wave;
    const bool nothing_to_overlap =
        isfinite(search->deadline) && search->engine->backend->host_memory;
    waves->flight_count = wave >= LEAST_WAVE_TO_SPLIT && !nothing_to_overlap ? 2 : 1;
    waves->slots = slots_for(waves, wave);

    if (*count > waves->tree_capacity) {
        destroy_trees(waves);
        ALLOCATE_ANEW(waves->trees, *count, error);
        waves->tree_capacity = *count;
    }
    const size_t in_a_flight = *count * waves->slots, queries = in_a_flight * waves->flight_count;
    if (queries > waves->query_capacity) {
        waves->query_capacity = 0;
        ALLOCATE_ANEW(waves->queries, queries, error);
        waves->query_capacity = queries;
    }
    for (size_t i = 0; i < waves->flight_count; ++i)
        waves->flights[i].queries = waves->queries + i * in_a_flight;
    return VPW_OK;
}

static vpw_status plant(Waves *waves, Tree *tree, Decision *decision, vpw_error *error)
{
    Search *search = waves->search;
    tree->settings = search->settings;
    tree->voo = &waves->voo;
    tree->discount = search->engine->discount;
    if (!tree_reset(tree, decision, waves->tree_bytes))
        return FAIL_MEMORY(error);
    if (search->settings->first_action != FIRST_ACTION_NONE) {
        float action[MAX_ACTION_SIZE];
        TRY(search_policy_action(search, decision->belief->gaussian, decision->key, action, error));
        tree->root->first_action = tree_keep(tree, action, search->engine->action_size);
    }
    return waves->rules->plant(waves, tree, error);
}

void query_enter(Query *query, Node *child)
{
    Visit *step = &query->path[query->depth - 1];
    step->reward = child->reward;
    step->surviving = child->surviving;
    query->node = child;
    query->stage = QUERY_AT_NODE;
    if (child->surviving == 0 || query_steps_left(query) == 0)
        query_finish(query, 0);
}

static size_t query_limit(const Search *search)
{
    return search->rehearsal ? REHEARSED_QUERIES : MIN(search->queries, (size_t)MOST_QUERIES);
}

// Starts a query if the tree has budget left. The wave opens gradually, since a young tree has few
// places for queries to go.
static void start_query(const Waves *waves, const Pace *pace, Tree *tree, Query *query)
{
    const size_t allowed = MIN((size_t)pace->wave, FIRST_WAVE + tree->finished / 2);
    if (tree->started >= query_limit(waves->search) || tree->started - tree->finished >= allowed)
        return;
    ++tree->started;
    query->stage = QUERY_AT_NODE;
    query->tree = tree;
    query->node = tree->root;
    query->depth = 0;
    query->slot = (size_t)(query - waves->queries);
}

static vpw_status land(Waves *waves, Flight *flight, size_t open_slots, vpw_error *error)
{
    TRY(batch_wait(&flight->steps, error));
    TRY(batch_wait(&flight->rollouts, error));
    for (size_t t = 0; t < waves->tree_count; ++t) {
        for (size_t slot = 0; slot < open_slots; ++slot) {
            Query *query = &flight->queries[t * waves->slots + slot];
            if (query->stage == QUERY_STEPPING || query->stage == QUERY_ROLLING)
                waves->rules->absorb(waves, flight, query);
        }
    }
    return VPW_OK;
}

static vpw_status take_off(Waves *waves, Flight *flight, size_t open_slots, size_t usable_slots,
                           const Pace *pace, vpw_error *error)
{
    TRY(waves->rules->board(waves, flight, waves->tree_count * waves->slots, error));
    for (size_t t = 0; t < waves->tree_count; ++t) {
        for (size_t slot = 0; slot < open_slots; ++slot) {
            Query *query = &flight->queries[t * waves->slots + slot];
            if (query->stage == QUERY_IDLE && slot < usable_slots)
                start_query(waves, pace, &waves->trees[t], query);
            if (query->stage != QUERY_IDLE)
                TRY(waves->rules->advance(waves, flight, query, error));
        }
    }
    return waves->rules->launch(waves, flight, error);
}

// Stops in time for what is in flight to land, and steers an automatic wave.
static void keep_pace(const Waves *waves, Pace *pace)
{
    const Search *search = waves->search;
    const double now = clock_now();
    pace->cycle = now - pace->now;
    pace->now = now;
    pace->stopping = now + pace->cycle > search->deadline;
    if (search->settings->wave)
        return;
    const double target =
        fmin(LAUNCHES_IN_A_ROUND * search->launch_seconds, search->settings->time / LEAST_ROUNDS);
    pace->wave *= pace->cycle < target ? 1.4 : 0.9;
    pace->wave = fmax((double)waves->flight_count, fmin(pace->wave, (double)waves->wave));
}

// The slots of each flight that a tree may fill now.
static size_t usable_slots(const Waves *waves, const Pace *pace, size_t round)
{
    // A bound that follows from the round alone is the same whichever trees are side by side.
    const double opened = FIRST_WAVE * (round < 64 ? pow(1.5, (double)round) : INFINITY);
    const size_t wave = (size_t)fmin(pace->wave, opened);
    return slots_for(waves, wave);
}

// The fewest queries that any tree has finished.
static vpw_status least_finished(const Waves *waves, size_t *finished, vpw_error *error)
{
    *finished = SIZE_MAX;
    for (size_t t = 0; t < waves->tree_count; ++t) {
        if (waves->trees[t].arena.failed)
            return FAIL_MEMORY(error);
        *finished = MIN(*finished, waves->trees[t].finished);
    }
    return VPW_OK;
}

// Empties the slots that come into use, which may hold queries that the last search cut short.
static void open_slots_up_to(Waves *waves, size_t *open_slots, size_t wanted)
{
    for (; *open_slots < wanted; ++*open_slots)
        for (size_t t = 0; t < waves->tree_count * waves->flight_count; ++t)
            waves->queries[t * waves->slots + *open_slots].stage = QUERY_IDLE;
}

vpw_status waves_search(Waves *waves, Decision *const *decisions, vpw_error *error)
{
    const Search *search = waves->search;
    for (size_t t = 0; t < waves->tree_count; ++t)
        TRY(plant(waves, &waves->trees[t], decisions[t], error));

    // Boarding discards whatever a failed search left in flight.
    for (size_t i = 0; i < waves->flight_count; ++i)
        TRY(waves->rules->board(waves, &waves->flights[i], waves->tree_count * waves->slots,
                                error));

    const bool timed = isfinite(search->deadline);
    Pace pace = {.now = clock_now(), .wave = (double)waves->wave};
    pace.stopping = pace.now > search->deadline;
    if (timed && !search->settings->wave)
        pace.wave = (double)MIN(waves->wave, FIRST_WAVE);

    size_t open_slots = 0, finished = 0;
    for (size_t round = 0; !pace.stopping && finished < query_limit(search); ++round) {
        const size_t usable = usable_slots(waves, &pace, round);
        open_slots_up_to(waves, &open_slots, usable);
        for (size_t i = 0; i < waves->flight_count; ++i) {
            TRY(land(waves, &waves->flights[i], open_slots, error));
            TRY(take_off(waves, &waves->flights[i], open_slots, usable, &pace, error));
        }
        if (timed)
            keep_pace(waves, &pace);
        TRY(least_finished(waves, &finished, error));
        if (round % 16 == 0)
            TRY(search_report(search, waves->tree_count, search_spent(search, finished, pace.now),
                              error));
    }
    for (size_t i = 0; i < waves->flight_count; ++i)
        TRY(land(waves, &waves->flights[i], open_slots, error));
    return least_finished(waves, &finished, error);
}

vpw_status waves_answer(const Waves *waves, vpw_error *error)
{
    for (size_t t = 0; t < waves->tree_count; ++t)
        TRY(tree_answer(&waves->trees[t], error));
    return VPW_OK;
}
