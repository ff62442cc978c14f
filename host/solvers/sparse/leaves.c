#include "solvers/sparse/leaves.h"

#include "core/normals.h"
#include "solvers/sparse/batching.h"

// A smaller group is not worth splitting to overlap the host with the device.
enum { LEAST_NODES_TO_SPLIT = 64 };

// Nodes whose jobs are launched together. A large group has two cohorts, which take turns, so that the host
// draws actions for one while the device evaluates the other.
typedef struct {
    Sparse *sparse;
    size_t depth, first, count;
    DrawActions *draw;
    const BatchFormat *format;
    Batch *batch;
    size_t max_steps; // of a rollout; 0 if there are none
    atomic_uint_least64_t model_steps;
    bool done;
} Cohort;

// ---- Shared noise ----

vpw_status place_shared_noise(Sparse *sparse, const SparseNode *root, vpw_error *error)
{
    if (sparse->noise_stride == 0)
        return VPW_OK;
    Engine *engine = sparse->search->engine;
    const size_t normals = engine->model->normals[NOISE_STEP] * sparse->noise_stride;
    Random random = random_from(key_child(root->key, UINT64_MAX - 2));
    random_normals(&random, normals, sparse->noise);
    for (size_t i = normals; i < noise_words(sparse); ++i)
        sparse->noise[i] = ((float)random_below(&random, 1U << 23) + 0.5F) * 0x1p-23F;
    return buffer_write(engine, &sparse->pool, root->noise, noise_words(sparse), sparse->noise,
                        error);
}

// Each leaf has a window of its own on the noise, so that their errors still average out.
static unsigned noise_window(const Sparse *sparse, const SparseNode *node)
{
    if (sparse->noise_stride == 0)
        return VPW_OWN_NOISE;
    Random random = random_from(action_key(sparse, node, 0));
    return node->noise + (unsigned)random_below(&random, sparse->noise_stride - sparse->stride + 1);
}

// ---- Jobs ----

static vpw_status send_leaves(Sparse *sparse, Level *level, size_t count, vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    TRY(mirror_reserve(engine, &level->leaves, level->capacity * WORDS(VpwLeaf), error));
    VpwLeaf *leaves = (VpwLeaf *)level->leaves.host;
    for (size_t i = 0; i < count; ++i) {
        const SparseNode *node = &level->nodes[i];
        leaves[i] = (VpwLeaf){job_key(action_key(sparse, node, 0)), node_set(sparse, node),
                              noise_window(sparse, node)};
    }
    return mirror_send(engine, &level->leaves, count * WORDS(VpwLeaf), error);
}

static BatchFormat format_for(const Sparse *sparse, size_t depth, size_t max_steps)
{
    const Engine *engine = sparse->search->engine;
    const size_t rollouts = sparse->search->settings->leaf_rollouts;
    const double siblings = pow((double)sparse->particles, (double)depth);
    BatchFormat format = {.kernel = max_steps ? KERNEL_rollout : KERNEL_reward,
                          .job_words = (max_steps ? WORDS(VpwRolloutJob) : 0) + engine->action_size,
                          .result_words = WORDS(VpwOutcome),
                          .work = work_at(sparse, depth),
                          .part_size = batch_part_size(engine, sparse->particles, siblings),
                          .trailing_bytes = max_steps ? 0 : sizeof(uint16_t)};
    format.work.target = max_steps ? NULL : &sparse->levels[depth].leaves.device;
    format.work.steps = max_steps * rollouts;
    format.work.launch.repeats = (unsigned)rollouts;
    return format;
}

static void write_jobs(const Cohort *cohort, const Level *level, size_t index)
{
    const Sparse *sparse = cohort->sparse;
    const SparseNode *node = &level->nodes[index];
    const Sites sites = node_sites(sparse, level, index, node->drawn);
    uint16_t *leaves = batch_job(cohort->batch, cohort->batch->count);
    for (size_t slot = node->known, job = node->job; slot < node->drawn; ++slot, ++job) {
        float *action = batch_job(cohort->batch, job);
        if (cohort->max_steps) {
            *(VpwRolloutJob *)action =
                (VpwRolloutJob){job_key(action_key(sparse, node, slot)), node_set(sparse, node),
                                .planned = 1, .max_steps = (unsigned)cohort->max_steps};
            action += WORDS(VpwRolloutJob);
        } else {
            leaves[job] = (uint16_t)index;
        }
        sites_get(&sites, sparse->voo.space->size, slot, action);
    }
}

// ---- Rounds ----

// Each node takes the Q-values of its last round, and asks for those of its next.
static void advance_nodes(void *context, size_t first, size_t end)
{
    Cohort *cohort = context;
    const Level *level = &cohort->sparse->levels[cohort->depth];
    uint64_t steps = 0;
    for (size_t index = cohort->first + first; index < cohort->first + end; ++index) {
        SparseNode *node = &level->nodes[index];
        for (size_t job = node->job; node->known < node->drawn; ++job)
            add_q(level, index, batch_value(cohort->batch, job, &steps));
        if (node->due == 0)
            continue;
        node->job = node->next_job;
        cohort->draw(cohort->sparse, cohort->depth, index);
        write_jobs(cohort, level, index);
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
    const size_t max_steps =
        search->settings->leaf_rollouts > 0
            ? MIN(1 + search->settings->rollout_depth, search->steps_left - depth)
            : 0;
    const BatchFormat format = format_for(sparse, depth, max_steps);
    const size_t round = MIN(sparse_width(sparse, depth), MOST_ACTIONS_IN_A_ROUND);
    const size_t split = count >= LEAST_NODES_TO_SPLIT ? count / 2 : count;
    Cohort cohorts[2] = {
        {sparse, depth, 0, split, draw, &format, &level->rounds[0], max_steps, 0, false},
        {sparse, depth, split, count - split, draw, &format, &level->rounds[1], max_steps, 0,
         split == count}};
    const size_t most_nodes =
        MAX((level->capacity + 1) / 2, MIN(level->capacity, LEAST_NODES_TO_SPLIT));
    for (size_t i = 0; i < COUNT_OF(cohorts); ++i)
        TRY(batch_begin_as(cohorts[i].batch, search->engine, &format, most_nodes * round, error));
    if (max_steps == 0)
        TRY(send_leaves(sparse, level, count, error));

    for (size_t turn = 0; !cohorts[0].done || !cohorts[1].done; ++turn)
        if (!cohorts[turn % 2].done)
            TRY(run_round(&cohorts[turn % 2], error));
    return VPW_OK;
}
