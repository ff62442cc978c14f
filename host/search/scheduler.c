#include "search/scheduler.h"

enum {
    LEAST_WAVE_TO_SPLIT = 16,
    QUERIES_BETWEEN_CHECKS = 64 // of the watch
};

// A search's course through its rounds.
typedef struct {
    Wave wave;
    bool times_waits;    // for the device, which only a deadline and a queue call for
    size_t open_slots;   // of each group, that a tree has used
    size_t usable_slots; // that it may fill now
} Course;

void scheduler_init(Scheduler *scheduler, Search *search, const QueryPhases *phases)
{
    scheduler->search = search;
    scheduler->phases = phases;
    const bool voronoi = (1U << search->settings->solver) & BY_VOO;
    scheduler->voo = search_voo(search, voronoi);
}

static void destroy_trees(Scheduler *scheduler)
{
    for (; scheduler->tree_capacity > 0; --scheduler->tree_capacity)
        arena_destroy(&scheduler->trees[scheduler->tree_capacity - 1].arena);
}

void scheduler_destroy(Scheduler *scheduler)
{
    for (size_t i = 0; i < COUNT_OF(scheduler->groups); ++i) {
        batch_destroy(&scheduler->groups[i].steps);
        batch_destroy(&scheduler->groups[i].rollouts);
    }
    destroy_trees(scheduler);
    free(scheduler->trees);
    free(scheduler->queries);
}

static size_t slots_for(const Scheduler *scheduler, size_t wave)
{
    return scheduler->group_count == 2 ? (wave + 1) / 2 : wave;
}

vpw_status scheduler_prepare(Scheduler *scheduler, size_t wave, size_t tree_bytes,
                             size_t query_bytes, size_t *count, vpw_error *error)
{
    const Search *search = scheduler->search;
    const double fitting = (double)memory_bytes(search->settings) /
                           ((double)search->budget.queries * (double)query_bytes + 65536);
    wave = MIN(wave, memory_bytes(search->settings) / 4 / sizeof(Query));
    *count = MAX(1, MIN(MIN(*count, (size_t)fitting), MOST_QUERIES_IN_FLIGHT / wave));
    scheduler->tree_count = *count;
    scheduler->tree_bytes = tree_bytes;
    scheduler->wave = wave;
    const bool nothing_to_overlap =
        isfinite(search->budget.deadline) && search->engine->backend->host_memory;
    scheduler->group_count = wave >= LEAST_WAVE_TO_SPLIT && !nothing_to_overlap ? 2 : 1;
    scheduler->slots = slots_for(scheduler, wave);

    if (*count > scheduler->tree_capacity) {
        destroy_trees(scheduler);
        ALLOCATE_ANEW(scheduler->trees, *count, error);
        scheduler->tree_capacity = *count;
    }
    const size_t in_a_group = *count * scheduler->slots,
                 queries = in_a_group * scheduler->group_count;
    if (queries > scheduler->query_capacity) {
        scheduler->query_capacity = 0;
        ALLOCATE_ANEW(scheduler->queries, queries, error);
        scheduler->query_capacity = queries;
    }
    for (size_t i = 0; i < scheduler->group_count; ++i)
        scheduler->groups[i].queries = scheduler->queries + i * in_a_group;
    return VPW_OK;
}

static vpw_status start_tree(Scheduler *scheduler, Tree *tree, Decision *decision, vpw_error *error)
{
    Search *search = scheduler->search;
    tree->settings = search->settings;
    tree->voo = &scheduler->voo;
    tree->depth = search_depth(search);
    tree->discount = search->engine->discount;
    if (!tree_reset(tree, decision, scheduler->tree_bytes))
        return FAIL_MEMORY(error);
    if (search->settings->first_action != FIRST_ACTION_NONE) {
        float action[MAX_ACTION_SIZE];
        TRY(search_policy_action(search, decision->belief->gaussian, decision->key, action, error));
        tree->root->first_action = tree_keep(tree, action, search->engine->action_size);
    }
    return scheduler->phases->start_tree(scheduler, tree, error);
}

static size_t query_limit(const Search *search)
{
    return MIN(search->budget.queries, (size_t)MOST_QUERIES);
}

// Starts a query if the tree has budget left.
static void start_query(const Scheduler *scheduler, size_t allowed, Tree *tree, Query *query)
{
    if (tree->started >= query_limit(scheduler->search) ||
        tree->started - tree->finished >= allowed)
        return;
    ++tree->started;
    query->phase = PHASE_SELECT;
    query->tree = tree;
    query->node = tree->root;
    query->depth = 0;
    query->slot = (size_t)(query - scheduler->queries);
}

static vpw_status begin_jobs(Scheduler *scheduler, QueryGroup *group, vpw_error *error)
{
    Engine *engine = scheduler->search->engine;
    const size_t queries = scheduler->tree_count * scheduler->slots;
    if (scheduler->phases->expand)
        TRY(batch_begin_as(&group->steps, engine, &scheduler->steps, queries, error));
    if (scheduler->phases->evaluate)
        TRY(batch_begin_as(&group->rollouts, engine, &scheduler->rollouts, queries, error));
    return VPW_OK;
}

static double wait_clock(const Scheduler *scheduler, const Course *course)
{
    return course->times_waits ? search_now(scheduler->search) : 0;
}

// The phases that ask for jobs: select and evaluate.
static vpw_status submit(Scheduler *scheduler, QueryGroup *group, Course *course, vpw_error *error)
{
    TRY(begin_jobs(scheduler, group, error));
    for (size_t t = 0; t < scheduler->tree_count; ++t) {
        Tree *tree = &scheduler->trees[t];
        for (size_t slot = 0; slot < course->open_slots; ++slot) {
            Query *query = &group->queries[t * scheduler->slots + slot];
            if (query->phase == PHASE_IDLE && slot < course->usable_slots)
                start_query(scheduler, wave_allows(&course->wave, tree->finished), tree, query);
            if (query->phase == PHASE_SELECT)
                TRY(scheduler->phases->select(scheduler, query, &group->steps, error));
            if (query->phase == PHASE_EVALUATE)
                scheduler->phases->evaluate(scheduler, query, &group->rollouts);
            if ((slot + 1) % QUERIES_BETWEEN_CHECKS == 0)
                TRY(watch_check(&scheduler->search->watch));
        }
    }
    course->wave.in_flight += group->steps.count + group->rollouts.count;
    const double before = wait_clock(scheduler, course);
    TRY(batch_submit(&group->steps, &scheduler->steps.work, error));
    TRY(batch_submit(&group->rollouts, &scheduler->rollouts.work, error));
    if (course->times_waits && group->steps.count + group->rollouts.count > 0)
        course->wave.submission =
            fmin(course->wave.submission, wait_clock(scheduler, course) - before);
    return VPW_OK;
}

// The phases that take their results: expand and back up.
static vpw_status collect(Scheduler *scheduler, QueryGroup *group, Course *course, vpw_error *error)
{
    course->wave.waited -= wait_clock(scheduler, course);
    TRY(batch_wait(&group->steps, error));
    TRY(batch_wait(&group->rollouts, error));
    course->wave.waited += wait_clock(scheduler, course);
    course->wave.round.jobs += (double)(group->steps.count + group->rollouts.count);
    course->wave.round.kind += group->rollouts.count > 0;
    course->wave.in_flight -= group->steps.count + group->rollouts.count;
    for (size_t t = 0; t < scheduler->tree_count; ++t) {
        for (size_t slot = 0; slot < course->open_slots; ++slot) {
            Query *query = &group->queries[t * scheduler->slots + slot];
            if (query->phase == PHASE_EXPAND)
                scheduler->phases->expand(scheduler, query, &group->steps);
            else if (query->phase == PHASE_BACK_UP)
                scheduler->phases->back_up(query, &group->rollouts);
        }
    }
    return VPW_OK;
}

// The fewest queries that any tree has finished.
static vpw_status least_finished(const Scheduler *scheduler, size_t *finished, vpw_error *error)
{
    *finished = SIZE_MAX;
    for (size_t t = 0; t < scheduler->tree_count; ++t) {
        if (scheduler->trees[t].arena.failed)
            return FAIL_MEMORY(error);
        *finished = MIN(*finished, scheduler->trees[t].finished);
    }
    return VPW_OK;
}

// Empties the slots that come into use, which may hold queries that the last search cut short.
static void open_slots(Scheduler *scheduler, Course *course, size_t round)
{
    course->usable_slots = slots_for(scheduler, wave_bound(&course->wave, round));
    for (; course->open_slots < course->usable_slots; ++course->open_slots)
        for (size_t t = 0; t < scheduler->tree_count * scheduler->group_count; ++t)
            scheduler->queries[t * scheduler->slots + course->open_slots].phase = PHASE_IDLE;
}

static vpw_status run_rounds(Scheduler *scheduler, vpw_error *error)
{
    Search *search = scheduler->search;
    const bool timed = isfinite(search->budget.deadline);
    Course course = {.wave = wave_start(search, scheduler->wave, scheduler->group_count),
                     .times_waits = timed && !search->engine->backend->host_memory};
    bool has_time = course.wave.began <= search->budget.deadline;
    size_t finished = 0;
    for (size_t round = 0; has_time && finished < query_limit(search); ++round) {
        open_slots(scheduler, &course, round);
        for (size_t i = 0; i < scheduler->group_count; ++i) {
            TRY(collect(scheduler, &scheduler->groups[i], &course, error));
            TRY(submit(scheduler, &scheduler->groups[i], &course, error));
        }
        TRY(least_finished(scheduler, &finished, error));
        has_time = !timed || wave_keep_pace(&course.wave, finished);
        if (round % 16 == 0)
            TRY(search_report(search, scheduler->tree_count,
                              budget_spent(&search->budget, finished, course.wave.began)));
    }
    for (size_t i = 0; i < scheduler->group_count; ++i)
        TRY(collect(scheduler, &scheduler->groups[i], &course, error));
    return least_finished(scheduler, &finished, error);
}

vpw_status scheduler_search(Scheduler *scheduler, Decision *const *decisions, vpw_error *error)
{
    for (size_t t = 0; t < scheduler->tree_count; ++t)
        TRY(start_tree(scheduler, &scheduler->trees[t], decisions[t], error));

    // This discards whatever a search that was cut short left in flight.
    for (size_t i = 0; i < scheduler->group_count; ++i)
        TRY(begin_jobs(scheduler, &scheduler->groups[i], error));
    TRY_UNTIL_EXPIRED(run_rounds(scheduler, error));
    return VPW_OK;
}

vpw_status scheduler_answer(const Scheduler *scheduler, vpw_error *error)
{
    for (size_t t = 0; t < scheduler->tree_count; ++t)
        TRY(tree_answer(&scheduler->trees[t], error));
    return VPW_OK;
}
