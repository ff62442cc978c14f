#include "solvers/cem_mpc/plans.h"

vpw_status plan_list_create(PlanList *list, size_t capacity, size_t floats, vpw_error *error)
{
    list->capacity = capacity;
    ALLOCATE(list->plans, capacity, error);
    ALLOCATE(list->storage, capacity * floats, error);
    for (size_t i = 0; i < capacity; ++i)
        list->plans[i].actions = list->storage + i * floats;
    return VPW_OK;
}

void plan_list_destroy(PlanList *list)
{
    free(list->plans);
    free(list->storage);
}

Plan *plan_list_add(PlanList *list, const float *actions, size_t length, size_t action_size)
{
    Plan *plan = &list->plans[list->count++];
    *plan = (Plan){.actions = plan->actions, .length = length};
    copy_floats(plan->actions, actions, length * action_size);
    return plan;
}

static int by_score(const void *a, const void *b)
{
    const Plan *left = a, *right = b;
    if (plan_score(left) != plan_score(right))
        return plan_score(left) > plan_score(right) ? -1 : 1;
    return left->place < right->place ? -1 : 1;
}

void plans_rank(Plan *plans, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        plans[i].place = i;
    qsort(plans, count, sizeof *plans, by_score);
}

static size_t set_words(const Scorer *scorer)
{
    return scorer->search->engine->state_size * scorer->stride;
}

static size_t scratch_words(const Scorer *scorer)
{
    const Search *search = scorer->search;
    return search_filters_rollouts(search)
               ? VPW_FILTER_COLUMNS(search->engine->state_size) * scorer->stride
               : 0;
}

vpw_status scorer_create(Scorer *scorer, Search *search, size_t least_plans, size_t most_plans,
                         vpw_error *error)
{
    const Settings *settings = search->settings;
    scorer->search = search;
    scorer->longest = MIN(settings->plan_length, settings->depth);
    scorer->floats = scorer->longest * search->engine->action_size;
    scorer->sets = MAX(1, search_root_particles(search) / settings->node_particles);
    scorer->stride = stride_for(settings->node_particles);
    scorer->format = (BatchFormat){
        .kernel = search_filters_rollouts(search) ? KERNEL_score : KERNEL_rollout,
        .job_words = WORDS(VpwScoreJob) + scorer->floats,
        .result_words = WORDS(VpwOutcome),
        .work = {.source = &scorer->pool,
                 .width = settings->node_particles,
                 .launch = {.source_stride = (unsigned)scorer->stride, .repeats = 1}}};

    // A plan is held as a candidate, as its noise, and as a job on the host and on the device.
    const size_t plan_bytes =
        sizeof(Plan) +
        sizeof(float) * (4 * scorer->floats + 2 * WORDS(VpwScoreJob) + scratch_words(scorer));
    scorer->most_jobs = MAX(least_plans, MIN(most_plans, memory_bytes(settings) / 2 / plan_bytes));
    return buffer_reserve(
        search->engine, &scorer->pool,
        scorer->sets * set_words(scorer) + scorer->most_jobs * scratch_words(scorer), error);
}

void scorer_destroy(Scorer *scorer)
{
    batch_destroy(&scorer->batch);
    buffer_release(scorer->search->engine, &scorer->pool);
}

vpw_status scorer_start(Scorer *scorer, const Decision *decision, vpw_error *error)
{
    Search *search = scorer->search;
    TRY(search_draw_sets(search, decision, scorer->sets, search->settings->node_particles,
                         &scorer->pool, 0, error));
    scorer->key = key_child(decision->key, 1);
    scorer->sets_used = scorer->queries = 0;
    scorer->launch_seconds = 0;
    scorer->now = search_now(search);
    return VPW_OK;
}

bool scorer_affords(const Scorer *scorer, size_t queries, double share)
{
    return budget_spent(&scorer->search->budget, scorer->queries + queries,
                        scorer->now + scorer->launch_seconds) <= share;
}

static void add_job(Scorer *scorer, const Plan *plan, size_t set)
{
    const Search *search = scorer->search;
    const ActionSpace *space = &search->engine->actions;
    const size_t index = scorer->batch.count, planned = MIN(plan->length, search_depth(search));
    const Key key = key_child(scorer->key, set);
    const VpwScoreJob job = {
        .rollout = {.key = job_key(search->settings->common_noise ? key : key_child(key, index)),
                    .set = {(unsigned)(set % scorer->sets * set_words(scorer)), VPW_EQUAL_WEIGHTS,
                            (unsigned)search->settings->node_particles},
                    .planned = (unsigned)planned,
                    .horizon = search_horizon(search, 0, scorer->longest, search_depth(search))},
        .scratch = (unsigned)(scorer->sets * set_words(scorer) + index * scratch_words(scorer))};
    float *actions = scorer->format.kernel == KERNEL_score ? BATCH_ADD(&scorer->batch, job)
                                                           : BATCH_ADD(&scorer->batch, job.rollout);
    copy_floats(actions, plan->actions, planned * space->size);
    for (size_t c = 0; c < space->size; ++c)
        for (size_t step = 0; space->kinds[c] == VPW_ACTION_ANGLE && step < planned; ++step)
            actions[step * space->size + c] =
                action_confine_one(space, c, actions[step * space->size + c]);
}

vpw_status scorer_submit(Scorer *scorer, const Plan *plans, size_t count, size_t sets,
                         vpw_error *error)
{
    TRY(batch_begin_as(&scorer->batch, scorer->search->engine, &scorer->format, scorer->most_jobs,
                       error));
    for (size_t set = 0; set < sets; ++set)
        for (size_t i = 0; i < count; ++i)
            add_job(scorer, &plans[i], scorer->sets_used + set);
    scorer->format.work.steps = search_depth(scorer->search);
    return batch_submit(&scorer->batch, &scorer->format.work, error);
}

vpw_status scorer_collect(Scorer *scorer, Plan *plans, size_t count, vpw_error *error)
{
    Search *search = scorer->search;
    const double before = search_now(search);
    TRY(batch_wait(&scorer->batch, error));
    const double now = search_now(search);
    for (size_t job = 0; job < scorer->batch.count; ++job) {
        // A sum that overflowed wins, so that the decision reports it.
        const double total = plans[job % count].total + batch_take_value(&scorer->batch, job);
        plans[job % count].total = isnan(total) ? INFINITY : total;
        ++plans[job % count].sets;
    }
    scorer->sets_used += scorer->batch.count / count;
    scorer->queries += scorer->batch.count;
    scorer->waited = now - before;
    scorer->launch_seconds = now - scorer->now;
    scorer->now = now;
    return search_report(search, 1, budget_spent(&search->budget, scorer->queries, now));
}

vpw_status scorer_run(Scorer *scorer, Plan *plans, size_t count, size_t sets, vpw_error *error)
{
    TRY(scorer_submit(scorer, plans, count, sets, error));
    return scorer_collect(scorer, plans, count, error);
}
