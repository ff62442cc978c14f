#include "solvers/sparse/batching.h"

#include "solvers/sparse/copy.h"

Key action_key(const Sparse *sparse, const SparseNode *node, size_t action)
{
    return key_child(node->key, 1 + (sparse->search->settings->common_noise ? 0 : action));
}

static Key request_key(const Sparse *sparse, const Level *level, Request request)
{
    return action_key(sparse, &level->nodes[request.node], request.action);
}

static void request_action(const Sparse *sparse, const Level *level, Request request, float *action)
{
    const Sites sites = node_sites(sparse, level, request.node, level->width);
    sites_get(&sites, sparse->voo.space->size, request.action, action);
}

static vpw_status begin_jobs(const Sparse *sparse, Batch *batch, KernelId kernel, size_t count,
                             size_t job_words, size_t result_words, vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    return batch_begin(batch, engine, kernel, count, job_words + engine->action_size, result_words,
                       error);
}

Work work_at(const Sparse *sparse, size_t depth)
{
    const unsigned below_root = depth > 0 ? VPW_ONE_STATE : 0;
    return (Work){.source = &sparse->pool,
                  .width = sparse->particles,
                  .launch = {.source_stride = (unsigned)sparse->stride,
                             .flags = (sparse->observed ? VPW_OBSERVED : below_root) |
                                      (sparse->noiseless ? VPW_NOISELESS : 0)}};
}

vpw_status sparse_go_on(const Sparse *sparse)
{
    const Search *search = sparse->search;
    if (isfinite(search->budget.deadline) && search_now(search) > search->budget.deadline)
        return STATUS_EXPIRED;
    const size_t root_requests = sparse->group * sparse->levels[0].width;
    return search_report(sparse->search, sparse->group,
                         (double)sparse->root_requests_done / (double)root_requests);
}

vpw_status step_particles(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                          vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    Batch *branches = &level->steps;
    TRY(begin_jobs(sparse, branches, KERNEL_branch, level->chunk, WORDS(VpwBranchJob),
                   WORDS(VpwOutcome) + sparse->stride + sparse->voo.space->size, error));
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
    return ((const float *)batch_result(&level->steps, branch))[WORDS(VpwOutcome) + particle];
}

vpw_status begin_children(Sparse *sparse, size_t depth, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    if (!sparse->observed)
        return VPW_OK;
    return begin_jobs(sparse, &level->reweighings, KERNEL_reweigh, level[1].capacity,
                      WORDS(VpwReweighJob), 0, error);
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
    TRY(copy_child(sparse, depth, request, particle, index, error));
    if (!sparse->observed)
        return VPW_OK;
    child->weights = (uint32_t)(below->sets + index * child_words(sparse));
    child->states =
        (uint32_t)(child_words(sparse) > sparse->stride ? child->weights + sparse->stride
                                                        : stepped);
    const size_t survivors = stepped + sparse->search->engine->state_size * sparse->stride;
    const VpwReweighJob job = {
        .stepped = {(unsigned)stepped, (unsigned)survivors, (unsigned)sparse->particles},
        .before = level->nodes[request.node].states,
        .observation = (unsigned)(survivors + sparse->stride + particle),
        .posterior = node_set(sparse, child)};
    const float *taken =
        (const float *)batch_result(&level->steps, branch) + WORDS(VpwOutcome) + sparse->stride;
    copy_floats(BATCH_ADD(&level->reweighings, job), taken, sparse->voo.space->size);
    return VPW_OK;
}

vpw_status submit_children(Sparse *sparse, size_t depth, vpw_error *error)
{
    const Work work = work_at(sparse, depth);
    return batch_submit(&sparse->levels[depth].reweighings, &work, error);
}
