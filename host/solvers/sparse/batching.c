#include "solvers/sparse/batching.h"

// A smaller group at the last level is not worth splitting to overlap the host with the device.
enum { LEAST_NODES_TO_SPLIT = 64 };

static Key request_key(const Sparse *sparse, const Level *level, Request request)
{
    const bool common = sparse->search->settings->common_noise;
    return key_child(level->nodes[request.node].key, 1 + (common ? 0 : request.action));
}

static void request_action(const Sparse *sparse, const Level *level, Request request, float *action)
{
    const Sites sites = node_sites(sparse, level, request.node, level->width);
    sites_get(&sites, sparse->voo.space->size, request.action, action);
}

static VpwSet node_set(const Sparse *sparse, const SparseNode *node)
{
    return (VpwSet){node->states, node->weights, (unsigned)sparse->particles};
}

static vpw_status begin_jobs(const Sparse *sparse, Batch *batch, KernelId kernel, size_t count,
                             size_t job_words, size_t result_words, vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    return batch_begin(batch, engine, kernel, count, job_words + engine->action_size, result_words,
                       error);
}

static Work work_at(const Sparse *sparse, size_t depth)
{
    const unsigned below_root = depth > 0 ? VPW_ONE_STATE : 0;
    return (Work){.source = &sparse->pool,
                  .width = sparse->particles,
                  .launch = {.source_stride = (unsigned)sparse->stride,
                             .flags = (sparse->observed ? VPW_OBSERVED : below_root) |
                                      (sparse->noiseless ? VPW_NOISELESS : 0)}};
}

// ---- Cohorts ----

void cohorts_begin(Sparse *sparse, size_t depth, size_t count)
{
    Level *level = &sparse->levels[depth];
    level->cohort_count = is_last_level(sparse, depth) && count >= LEAST_NODES_TO_SPLIT ? 2 : 1;
    level->turn = 0;
    for (size_t i = 0; i < level->cohort_count; ++i) {
        Cohort *cohort = &level->cohorts[i];
        cohort->first = count * i / level->cohort_count;
        cohort->end = count * (i + 1) / level->cohort_count;
        cohort->requests = level->requests + cohort->first * level->width;
        cohort->request_count = 0;
    }
}

static vpw_status finish_round(Sparse *sparse, size_t depth, Cohort *cohort, vpw_error *error)
{
    if (is_last_level(sparse, depth)) {
        TRY(batch_wait(&cohort->batch, error));
        for (size_t i = 0; i < cohort->request_count; ++i)
            set_q(&sparse->levels[depth], cohort->requests[i], batch_take_value(&cohort->batch, i));
        sparse->root_requests_done += depth == 0 ? cohort->request_count : 0;
    }
    cohort->request_count = 0;

    const Search *search = sparse->search;
    const size_t root_requests = sparse->group * sparse->levels[0].width;
    sparse->expired = isfinite(search->budget.deadline) && clock_now() > search->budget.deadline;
    return search_report(search, sparse->group,
                         (double)sparse->root_requests_done / (double)root_requests, error);
}

static bool has_actions_left(const Level *level, const Cohort *cohort)
{
    for (size_t i = cohort->first; i < cohort->end; ++i)
        if (level->nodes[i].known < level->width)
            return true;
    return false;
}

vpw_status cohorts_next(Sparse *sparse, size_t depth, Cohort **cohort, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    for (size_t i = 0; i < level->cohort_count; ++i) {
        *cohort = &level->cohorts[level->turn++ % level->cohort_count];
        if ((*cohort)->request_count > 0)
            TRY(finish_round(sparse, depth, *cohort, error));
        if (!sparse->expired && has_actions_left(level, *cohort))
            return VPW_OK;
    }
    *cohort = NULL;
    return VPW_OK;
}

// ---- Jobs ----

vpw_status submit_leaf_q(Sparse *sparse, size_t depth, Cohort *cohort, vpw_error *error)
{
    const Settings *settings = sparse->search->settings;
    const Level *level = &sparse->levels[depth];
    const bool rolls_out = settings->leaf_rollouts > 0;
    const size_t steps =
        rolls_out ? MIN(1 + settings->rollout_depth, sparse->search->steps_left - depth) : 1;
    Batch *batch = &cohort->batch;
    TRY(begin_jobs(sparse, batch, rolls_out ? KERNEL_rollout : KERNEL_reward, cohort->request_count,
                   rolls_out ? WORDS(VpwRolloutJob) : WORDS(VpwRewardJob), WORDS(VpwOutcome),
                   error));
    for (size_t i = 0; i < cohort->request_count; ++i) {
        const Request request = cohort->requests[i];
        const VpwRewardJob reward = {job_key(request_key(sparse, level, request)),
                                     node_set(sparse, &level->nodes[request.node])};
        const VpwRolloutJob rollout = {reward.key, reward.set, .planned = 1,
                                       .max_steps = (unsigned)steps};
        request_action(sparse, level, request,
                       rolls_out ? BATCH_ADD(batch, rollout) : BATCH_ADD(batch, reward));
    }
    Work work = work_at(sparse, depth);
    work.steps = steps * settings->leaf_rollouts;
    work.launch.repeats = (unsigned)settings->leaf_rollouts;
    return batch_submit(batch, &work, error);
}

vpw_status step_particles(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                          vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    Batch *branches = &level->cohorts[0].batch;
    TRY(begin_jobs(sparse, branches, KERNEL_branch, count, WORDS(VpwBranchJob),
                   WORDS(VpwOutcome) + sparse->stride, error));
    for (size_t i = 0; i < count; ++i) {
        const VpwBranchJob job = {job_key(request_key(sparse, level, requests[i])),
                                  node_set(sparse, &level->nodes[requests[i].node]),
                                  (unsigned)(level->branches + i * branch_words(sparse))};
        request_action(sparse, level, requests[i], BATCH_ADD(branches, job));
    }
    const Work work = work_at(sparse, depth);
    TRY(batch_run(branches, &work, error));
    for (size_t i = 0; i < count; ++i)
        level->sums[i] = batch_take_value(branches, i);
    return VPW_OK;
}

float surviving_weight(const Level *level, size_t branch, size_t particle)
{
    return ((const float *)batch_result(&level->cohorts[0].batch,
                                        branch))[WORDS(VpwOutcome) + particle];
}

vpw_status add_child(Sparse *sparse, size_t depth, Request request, size_t branch, size_t particle,
                     size_t index, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    const Level *below = level + 1;
    const size_t stepped = level->branches + branch * branch_words(sparse);
    SparseNode *child = &below->nodes[index];
    *child = (SparseNode){.key = key_child(request_key(sparse, level, request), particle),
                          .states = (uint32_t)(stepped + particle),
                          .weights = VPW_EQUAL_WEIGHTS,
                          .parent = (uint32_t)branch,
                          .share = surviving_weight(level, branch, particle)};
    if (!sparse->observed)
        return VPW_OK;
    if (index == 0) {
        const size_t most = MIN(below->capacity, level->cohorts[0].batch.count * sparse->particles);
        TRY(begin_jobs(sparse, &level->reweighings, KERNEL_reweigh, most, WORDS(VpwReweighJob), 0,
                       error));
    }
    child->states = (uint32_t)stepped;
    child->weights = (uint32_t)(below->sets + index * sparse->stride);
    const size_t survivors = stepped + sparse->search->engine->state_size * sparse->stride;
    const VpwReweighJob job = {
        .stepped = {child->states, (unsigned)survivors, (unsigned)sparse->particles},
        .observation = (unsigned)(survivors + sparse->stride + particle),
        .posterior = child->weights};
    request_action(sparse, level, request, BATCH_ADD(&level->reweighings, job));
    return VPW_OK;
}

vpw_status submit_children(Sparse *sparse, size_t depth, vpw_error *error)
{
    const Work work = work_at(sparse, depth);
    return batch_submit(&sparse->levels[depth].reweighings, &work, error);
}
