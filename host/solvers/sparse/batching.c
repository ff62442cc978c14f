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

Work work_at(const Sparse *sparse, size_t depth)
{
    const bool one_state = depth > 0 && !sparse->observed;
    return (Work){.source = &sparse->pool,
                  .width = sparse->particles,
                  .launch = {.source_stride = (unsigned)sparse->stride,
                             .flags = (one_state ? VPW_ONE_STATE : 0) |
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

// ---- Branches ----

vpw_status step_particles(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                          vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    Level *level = &sparse->levels[depth];
    Batch *branches = &level->steps;
    const BatchFormat format = {.kernel = KERNEL_branch,
                                .job_words = WORDS(VpwBranchJob) + engine->action_size,
                                .result_words = WORDS(VpwBranch) + engine->action_size +
                                                MIN(sparse->part_size, sparse->stride),
                                .work = work_at(sparse, depth),
                                .parts = parts_in(sparse->particles, sparse->part_size),
                                .part_size = sparse->part_size};
    TRY(batch_begin_as(branches, engine, &format, level->chunk, error));
    for (size_t i = 0; i < count; ++i) {
        const VpwBranchJob job = {job_key(request_key(sparse, level, requests[i])),
                                  node_set(sparse, &level->nodes[requests[i].node]),
                                  branch_set(sparse, depth, i).states};
        request_action(sparse, level, requests[i], BATCH_ADD(branches, job));
    }
    TRY(batch_run(branches, &format.work, error));
    for (size_t i = 0; i < count; ++i) {
        level->sums[i] = batch_take_value(branches, i);
        copy_reward(sparse, depth, requests[i], level->sums[i]);
    }
    return VPW_OK;
}

VpwSet branch_set(const Sparse *sparse, size_t depth, size_t branch)
{
    const size_t states = sparse->levels[depth].branches + branch * branch_words(sparse);
    return (VpwSet){(unsigned)states, (unsigned)(states + branch_words(sparse) - sparse->stride),
                    (unsigned)sparse->particles};
}

static const VpwBranch *branch_part(const Sparse *sparse, size_t depth, size_t branch, size_t part)
{
    const Batch *branches = &sparse->levels[depth].steps;
    return batch_result(branches, branch * branches->parts + part);
}

const float *branch_action(const Sparse *sparse, size_t depth, size_t branch)
{
    return (const float *)(branch_part(sparse, depth, branch, 0) + 1);
}

// ---- Children ----

Key children_key(const Sparse *sparse, size_t depth, Request request)
{
    return key_child(request_key(sparse, &sparse->levels[depth], request), UINT64_MAX - 2);
}

// Systematic draws. A part that none falls in is passed by its total.
static void draw_children(Sparse *sparse, size_t depth, size_t branch, double phase)
{
    const size_t parts = sparse->levels[depth].steps.parts;
    double total = 0, passed = 0;
    for (size_t part = 0; part < parts; ++part)
        total += branch_part(sparse, depth, branch, part)->surviving;
    const double share = total / (double)sparse->children;
    size_t nth = 0;
    for (size_t part = 0; part < parts; ++part) {
        const VpwBranch *result = branch_part(sparse, depth, branch, part);
        const float *weights = (const float *)(result + 1) + sparse->voo.space->size;
        const size_t first = part * sparse->part_size,
                     count = MIN(sparse->part_size, sparse->particles - first);
        const double end = passed + result->surviving;
        for (size_t i = 0, last = 0; nth < sparse->children && ((double)nth + phase) * share < end;
             ++nth) {
            for (; i < count && passed <= ((double)nth + phase) * share; passed += weights[i++])
                last = weights[i] > 0 ? i : last;
            sparse->levels[depth].chosen[nth] = (Child){(uint32_t)(first + last), (float)share};
        }
        passed = end;
    }
    for (; nth < sparse->children; ++nth)
        sparse->levels[depth].chosen[nth] = (Child){0};
}

void choose_children(Sparse *sparse, size_t depth, Request request, size_t branch)
{
    if (sparse->children != sparse->particles) {
        Random random = random_from(key_child(children_key(sparse, depth, request), UINT32_MAX));
        draw_children(sparse, depth, branch, random_uniform(&random));
        return;
    }
    for (size_t first = 0; first < sparse->particles; first += sparse->part_size) {
        const VpwBranch *result = branch_part(sparse, depth, branch, first / sparse->part_size);
        const float *weights = (const float *)(result + 1) + sparse->voo.space->size;
        for (size_t i = first; i < MIN(first + sparse->part_size, sparse->particles); ++i)
            sparse->levels[depth].chosen[i] = (Child){(uint32_t)i, weights[i - first]};
    }
}

vpw_status begin_children(Sparse *sparse, size_t depth, vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    Level *level = &sparse->levels[depth];
    if (!sparse->observed)
        return VPW_OK;
    return batch_begin(&level->reweighings, engine, KERNEL_reweigh, level[1].capacity,
                       WORDS(VpwReweighJob) + engine->action_size,
                       sparse->copying ? engine->observation_size : 0, error);
}

vpw_status add_child(Sparse *sparse, size_t depth, Request request, size_t branch, size_t nth,
                     size_t index, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    const Level *below = level + 1;
    const VpwSet stepped = branch_set(sparse, depth, branch);
    const Child chosen = sparse->levels[depth].chosen[nth];
    SparseNode *child = &below->nodes[index];
    *child = (SparseNode){.key = key_child(request_key(sparse, level, request), nth),
                          .states = stepped.states + chosen.particle,
                          .weights = VPW_EQUAL_WEIGHTS,
                          .parent = (uint32_t)branch,
                          .share = chosen.share};
    TRY(copy_child(sparse, depth, request, nth, index, error));
    if (!sparse->observed)
        return VPW_OK;
    child->weights = (uint32_t)(below->sets + index * child_words(sparse));
    child->states =
        (uint32_t)(child_words(sparse) > sparse->stride ? child->weights + sparse->stride
                                                        : stepped.states);
    const VpwReweighJob job = {.key = job_key(children_key(sparse, depth, request)),
                               .child = (unsigned)nth,
                               .observed = chosen.particle,
                               .stepped = stepped,
                               .before = level->nodes[request.node].states,
                               .posterior = node_set(sparse, child)};
    copy_floats(BATCH_ADD(&level->reweighings, job), branch_action(sparse, depth, branch),
                sparse->voo.space->size);
    return VPW_OK;
}

vpw_status submit_children(Sparse *sparse, size_t depth, vpw_error *error)
{
    const Work work = work_at(sparse, depth);
    return batch_submit(&sparse->levels[depth].reweighings, &work, error);
}
