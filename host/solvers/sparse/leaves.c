#include "solvers/sparse/leaves.h"

#include "solvers/sparse/batching.h"

// A smaller group is not worth splitting to overlap the host with the device.
enum { LEAST_NODES_TO_SPLIT = 64 };

// Nodes whose jobs are launched together. On a GPU a large group has two cohorts, which take turns,
// so that the host draws actions for one while the device evaluates the other.
typedef struct {
    Sparse *sparse;
    size_t depth, first, count;
    DrawActions *draw;
    const BatchFormat *format;
    Batch *batch;
    VpwHorizon horizon; // of a rollout; 0 steps if there are none
    atomic_uint_least64_t model_steps;
    bool done;
} Cohort;

// ---- Jobs ----

VpwHorizon leaf_horizon(const Sparse *sparse, size_t depth)
{
    const Search *search = sparse->search;
    const size_t steps = search_leaf_rollouts(search) > 0
                             ? MIN(1 + search->settings->rollout_depth, search->steps_left - depth)
                             : 0;
    return search_horizon(search, depth, 1, steps);
}

static vpw_status send_leaves(Sparse *sparse, Level *level, size_t count, vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    TRY(mirror_reserve(engine, &level->leaves, level->capacity * WORDS(VpwLeaf), error));
    VpwLeaf *leaves = (VpwLeaf *)level->leaves.host;
    for (size_t i = 0; i < count; ++i)
        leaves[i] = (VpwLeaf){job_key(action_key(sparse, &level->nodes[i], 0)),
                              node_set(sparse, &level->nodes[i])};
    return mirror_send(engine, &level->leaves, count * WORDS(VpwLeaf), error);
}

static BatchFormat format_for(const Sparse *sparse, size_t depth, size_t max_steps)
{
    const Engine *engine = sparse->search->engine;
    const size_t rollouts = search_leaf_rollouts(sparse->search);
    const double siblings = pow((double)sparse->children, (double)depth);
    BatchFormat format = {.kernel = max_steps ? KERNEL_rollout : KERNEL_reward,
                          .job_words = (max_steps ? WORDS(VpwRolloutJob) : 0) + engine->action_size,
                          .result_words = WORDS(VpwOutcome),
                          .work = work_at(sparse, depth),
                          .part_size = batch_part_size(engine, sparse->particles, siblings),
                          .trailing_bytes = max_steps ? 0 : sizeof(uint16_t)};
    format.parts = parts_in(sparse->particles, format.part_size);
    format.work.target = max_steps ? NULL : &sparse->levels[depth].leaves.device;
    format.work.steps = max_steps * rollouts;
    format.work.launch.flags |= sparse->search->settings->common_noise ? 0 : VPW_OWN_NOISE;
    format.work.launch.repeats = (unsigned)rollouts;
    return format;
}

static void write_rollout_jobs(const Cohort *cohort, const SparseNode *node, const Sites *sites)
{
    const Sparse *sparse = cohort->sparse;
    const size_t size = sparse->voo.space->size;
    for (size_t slot = node->known; slot < node->drawn; ++slot) {
        VpwRolloutJob *job = batch_job(cohort->batch, node->job + slot - node->known);
        *job = (VpwRolloutJob){job_key(action_key(sparse, node, slot)), node_set(sparse, node),
                               .planned = 1, .horizon = cohort->horizon};
        sites_get(sites, size, slot, (float *)(job + 1));
    }
}

static void write_reward_jobs(const Batch *batch, size_t index, const SparseNode *node, Sites sites)
{
    const size_t size = batch->job_words, count = node->drawn - node->known;
    uint16_t *leaves = (uint16_t *)batch_job(batch, batch->count) + node->job;
    float *job = batch_job(batch, node->job);
    const float *action = sites.coordinates + node->known;
    for (size_t i = 0; i < count; ++i, ++action) {
        leaves[i] = (uint16_t)index;
        const float *coordinate = action;
        for (const float *end = job + size; job < end; coordinate += sites.stride)
            *job++ = *coordinate;
    }
}

// ---- Rounds ----

// A group's actions outgrow the nearest caches.
static void prefetch_actions(const Sparse *sparse, const Level *level, size_t index)
{
    enum { FLOATS_IN_A_LINE = 16 };
    const Sites sites = node_sites(sparse, level, index, level->width);
    const size_t floats = MIN(sites.stride * sparse->voo.space->size, 16 * FLOATS_IN_A_LINE);
    for (size_t at = 0; at < floats; at += FLOATS_IN_A_LINE)
        __builtin_prefetch(sites.coordinates + at);
}

// Each node takes the Q-values of its last round, and asks for those of its next.
static void advance_nodes(void *context, size_t first, size_t end)
{
    Cohort *cohort = context;
    // Copies, which no store through a pointer can change, stay in registers.
    const Level own_level = cohort->sparse->levels[cohort->depth], *level = &own_level;
    const Batch batch = *cohort->batch;
    uint64_t steps = 0;
    for (size_t index = cohort->first + first; index < cohort->first + end; ++index) {
        SparseNode *node = &level->nodes[index];
        if (index + 1 < cohort->first + end)
            prefetch_actions(cohort->sparse, level, index + 1);
        for (size_t job = node->job; node->known < node->drawn; ++job)
            add_q(level, index, batch_value(&batch, job, &steps));
        if (node->due == 0)
            continue;
        node->job = node->next_job;
        cohort->draw(cohort->sparse, cohort->depth, index);
        const Sites sites = node_sites(cohort->sparse, level, index, node->drawn);
        if (cohort->horizon.steps > 0)
            write_rollout_jobs(cohort, node, &sites);
        else
            write_reward_jobs(&batch, index, node, sites);
    }
    cohort->model_steps += steps;
}

static vpw_status run_round(Cohort *cohort, vpw_error *error)
{
    Sparse *sparse = cohort->sparse;
    Engine *engine = sparse->search->engine;
    Batch *batch = cohort->batch;
    TRY(batch_wait(batch, error));
    sparse->root_requests_done += cohort->depth == 0 ? batch->count : 0;
    const vpw_status budget = sparse_go_on(sparse);

    // With the places settled first, the nodes can go in any order and on any thread.
    batch->count = 0;
    SparseNode *nodes = sparse->levels[cohort->depth].nodes + cohort->first;
    for (SparseNode *node = nodes; node < nodes + cohort->count; ++node) {
        node->due = budget == VPW_OK ? node->due : 0;
        node->next_job = (uint32_t)batch->count;
        batch->count += node->due;
    }
    const vpw_status advanced =
        workers_run(sparse->workers, engine->watch, cohort->count, advance_nodes, cohort);
    engine->model_steps += atomic_exchange(&cohort->model_steps, 0);
    cohort->done = batch->count == 0;
    TRY(budget);
    TRY(advanced);
    return batch_submit(batch, &cohort->format->work, error);
}

vpw_status value_leaves(Sparse *sparse, size_t depth, size_t count, DrawActions *draw,
                        vpw_error *error)
{
    const Search *search = sparse->search;
    Level *level = &sparse->levels[depth];
    const VpwHorizon horizon = leaf_horizon(sparse, depth);
    const BatchFormat format = format_for(sparse, depth, horizon.steps);
    const size_t round = MIN(sparse_width(sparse, depth), MOST_ACTIONS_IN_A_ROUND);
    const size_t split =
        count >= LEAST_NODES_TO_SPLIT && search->engine->threads > 0 ? count / 2 : count;
    Cohort cohorts[2] = {
        {sparse, depth, 0, split, draw, &format, &level->rounds[0], horizon, 0, false},
        {sparse, depth, split, count - split, draw, &format, &level->rounds[1], horizon, 0,
         split == count}};
    TRY(batch_begin_as(&level->rounds[0], search->engine, &format, level->capacity * round, error));
    if (split < count)
        TRY(batch_begin_as(&level->rounds[1], search->engine, &format,
                           (level->capacity + 1) / 2 * round, error));
    if (horizon.steps == 0)
        TRY(send_leaves(sparse, level, count, error));

    for (size_t turn = 0; !cohorts[0].done || !cohorts[1].done; ++turn)
        if (!cohorts[turn % 2].done)
            TRY(run_round(&cohorts[turn % 2], error));
    return VPW_OK;
}
