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

Plan *plan_list_add(PlanList *list, const Plan *plan, size_t action_size)
{
    Plan *copy = &list->plans[list->count++];
    *copy = (Plan){.actions = copy->actions,
                   .length = plan->length,
                   .hands_over = plan->hands_over,
                   .rate = plan->rate,
                   .origin = plan->origin};
    copy_floats(copy->actions, plan->actions, plan->length * action_size);
    return copy;
}

// A plan that starts by putting things right does better in its second half. One that has nothing
// to put right does worse there, but only for want of the feedback that planning again will give.
double plan_own_rate(const Plan *plan)
{
    if (!(plan->going_on + plan->mean_later_steps > 0 && plan->survived_steps > 0))
        return -INFINITY;
    const double late = plan->late_steps > 0 ? plan->late_gains / plan->late_steps : -INFINITY;
    return fmax(plan->lasting_gains / plan->survived_steps, late);
}

static double rate_of(const Plan *plan)
{
    const double rate = isnan(plan->rate) ? plan_own_rate(plan) : plan->rate;
    return rate == -INFINITY ? 0 : rate;
}

static double score_from(const Plan *plan, double total, double later_steps, double rate)
{
    const double score = (total + (later_steps > 0 ? later_steps * rate : 0)) / (double)plan->sets;
    return isnan(score) ? INFINITY : score; // a sum that overflowed wins, and so is reported
}

double plan_score(const Plan *plan)
{
    return score_from(plan, plan->total, plan->going_on * plan->later_steps, rate_of(plan));
}

// The value at each ending is marked down if it has been falling, but is never marked up.
static double mean_score_over_endings(const Plan *plan)
{
    return score_from(plan, plan->total + plan->mean_shortening, plan->mean_later_steps,
                      fmin(rate_of(plan), 0));
}

double plan_error(const Plan *plan)
{
    const double sets = (double)plan->sets;
    const double deviations = fmax(plan->squares - plan->total * plan->total / sets, 0);
    return sets > 1 ? sqrt(deviations / (sets - 1) / sets) : 0;
}

static int by_merit(const void *a, const void *b)
{
    const Plan *left = a, *right = b;
    if (left->merit != right->merit)
        return left->merit > right->merit ? -1 : 1;
    return left->place < right->place ? -1 : 1;
}

// A hopeful value is worth as much whenever a plan gets round to a risky step, and the risk costs
// least at its end, so the step would be put off for ever. Plans of one kind are therefore ranked
// by the mean of their scores over every step at which the value could end them.
void plans_rank(Plan *plans, size_t count)
{
    bool alike = true;
    for (const Plan *plan = plans; plan < plans + count; ++plan)
        alike &= plan->origin == plans->origin && plan->origin != FROM_DETOURS;
    for (Plan *plan = plans; plan < plans + count; ++plan) {
        plan->place = (size_t)(plan - plans);
        const bool ends_in_value = plan->mean_later_steps > 0;
        plan->merit = alike && ends_in_value ? mean_score_over_endings(plan) : plan_score(plan);
    }
    qsort(plans, count, sizeof *plans, by_merit);
}

static RootSizes root_sizes(const Settings *settings)
{
    return (RootSizes){.usual = settings->node_particles, .most_exact = settings->node_particles};
}

static size_t scratch_words(const Scorer *scorer)
{
    const Search *search = scorer->search;
    return search_filters_rollouts(search) ? VPW_FILTER_COLUMNS(search->engine->state_size) *
                                                 stride_for(search->settings->node_particles)
                                           : 0;
}

vpw_status scorer_create(Scorer *scorer, Search *search, size_t longest, size_t least_plans,
                         size_t most_plans, vpw_error *error)
{
    const Settings *settings = search->settings;
    scorer->search = search;
    scorer->longest = longest;
    scorer->floats = longest * search->engine->action_size;
    scorer->first_scratch = root_sets_words(search, root_sizes(settings));
    scorer->format = (BatchFormat){
        .kernel = search_filters_rollouts(search) ? KERNEL_score_on_belief : KERNEL_score,
        .result_words = WORDS(VpwScore),
        .work = {.source = &scorer->pool}};

    // A plan is held as a candidate, as its noise, and as a job on the host and on the device.
    const size_t plan_bytes =
        sizeof(Plan) +
        sizeof(float) * (4 * scorer->floats + 2 * WORDS(VpwScoreJob) + scratch_words(scorer));
    scorer->most_jobs = MAX(least_plans, MIN(most_plans, memory_bytes(settings) / 2 / plan_bytes));
    scorer->format.job_words = WORDS(VpwScoreJob) + scorer->floats;
    TRY(batch_begin_as(&scorer->batch, search->engine, &scorer->format, scorer->most_jobs, error));
    return buffer_reserve(search->engine, &scorer->pool,
                          scorer->first_scratch + scorer->most_jobs * scratch_words(scorer), error);
}

void scorer_destroy(Scorer *scorer)
{
    batch_destroy(&scorer->batch);
    buffer_release(scorer->search->engine, &scorer->pool);
}

vpw_status scorer_start(Scorer *scorer, const Decision *decision, vpw_error *error)
{
    Search *search = scorer->search;
    TRY(root_sets_draw(search, decision, root_sizes(search->settings), &scorer->pool, &scorer->root,
                       error));
    scorer->format.work.width = scorer->root.particles;
    scorer->format.work.launch.source_stride = (unsigned)scorer->root.stride;
    scorer->discounted_depth =
        (float)discounted_steps(search->engine->discount, search_depth(search));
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

static size_t steps_of(const Search *search, const Plan *plan)
{
    return plan->hands_over ? search_depth(search) : plan->length;
}

static size_t steps_without_gaps(const Plan *plan, size_t action_size)
{
    for (size_t i = 0; plan->origin == FROM_DETOURS && i < plan->length * action_size; ++i)
        if (plan->actions[i] == VPW_LEFT_TO_POLICY)
            return i / action_size;
    return plan->length;
}

static void add_job(Scorer *scorer, const Plan *plan, size_t set)
{
    const Search *search = scorer->search;
    const ActionSpace *space = &search->engine->actions;
    const size_t index = scorer->batch.count, planned = steps_without_gaps(plan, space->size),
                 steps = steps_of(search, plan);
    const Key key = key_child(scorer->key, set);
    const VpwScoreJob job = {
        .rollout = {.key = job_key(search->settings->common_noise ? key : key_child(key, index)),
                    .set = root_set(&scorer->root, search->engine->state_size, set),
                    .planned = (unsigned)planned,
                    .horizon = search_horizon(search, 0, steps, steps)},
        .scratch = (unsigned)(scorer->first_scratch + index * scratch_words(scorer)),
        .scheduled = (unsigned)plan->length,
        .discounted_depth = scorer->discounted_depth};
    float *actions = BATCH_ADD(&scorer->batch, job);
    copy_floats(actions, plan->actions, plan->length * space->size);
    for (size_t c = 0; c < space->size; ++c)
        for (size_t step = 0; space->kinds[c] == VPW_ACTION_ANGLE && step < planned; ++step)
            actions[step * space->size + c] =
                action_confine_one(space, c, actions[step * space->size + c]);
}

vpw_status scorer_submit(Scorer *scorer, const Plan *plans, size_t count, size_t sets,
                         vpw_error *error)
{
    BatchFormat *format = &scorer->format;
    size_t longest = format->work.steps = 0;
    for (const Plan *plan = plans; plan < plans + count; ++plan) {
        longest = MAX(longest, plan->length);
        format->work.steps = MAX(format->work.steps, steps_of(scorer->search, plan));
    }
    format->job_words = WORDS(VpwScoreJob) + longest * scorer->search->engine->action_size;
    format->work.launch.flags = root_flags(&scorer->root);
    TRY(batch_begin_as(&scorer->batch, scorer->search->engine, &scorer->format, scorer->most_jobs,
                       error));
    for (size_t set = 0; set < sets; ++set)
        for (size_t i = 0; i < count; ++i)
            add_job(scorer, &plans[i], scorer->sets_used + set);
    return batch_submit(&scorer->batch, &scorer->format.work, error);
}

static void add_score(Plan *plan, const VpwScore *score)
{
    ++plan->sets;
    plan->total += score->outcome.value;
    plan->squares += (double)score->outcome.value * score->outcome.value;
    plan->going_on += score->going_on;
    plan->mean_shortening += score->mean_shortening;
    plan->mean_later_steps += score->mean_later_steps;
    plan->survived_steps += score->survived_steps;
    plan->lasting_gains += score->lasting_gains;
    plan->late_steps += score->late_steps;
    plan->late_gains += score->late_gains;
}

vpw_status scorer_collect(Scorer *scorer, Plan *plans, size_t count, vpw_error *error)
{
    Search *search = scorer->search;
    const double before = search_now(search);
    TRY(batch_wait(&scorer->batch, error));
    const double now = search_now(search);
    for (size_t job = 0; job < scorer->batch.count; ++job) {
        const VpwScore *score = batch_result(&scorer->batch, job);
        search->engine->model_steps += score->outcome.steps;
        add_score(&plans[job % count], score);
    }
    for (Plan *plan = plans; plan < plans + count; ++plan) {
        const size_t steps = steps_of(search, plan);
        const bool as_before = plan > plans && steps == steps_of(search, plan - 1);
        plan->later_steps =
            as_before ? plan[-1].later_steps
                      : discounted_steps(search->engine->discount, search_depth(search) - steps);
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
