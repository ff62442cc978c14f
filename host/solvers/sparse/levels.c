#include "solvers/sparse/levels.h"

#include "solvers/sparse/pooled.h"

enum {
    DEEPEST = 1000,
    WIDEST = 65536,
    POOLED_CHILDREN_IN_A_STEP = 32, // whose products take about as long as a simple model does
    USUAL_BRANCHES = 8,             // in a launch
    MOST_AUTOMATIC_THREADS = 16
};

size_t sparse_width(const Sparse *sparse, size_t depth)
{
    const Settings *settings = sparse->search->settings;
    const double actions = sparse->actions;
    if (settings->solver == SOLVER_POWSS && isfinite(actions))
        return (size_t)fmin(actions, WIDEST + 1);
    const double decay = sparse->noiseless ? 1 : pow(settings->width_decay, (double)depth);
    // The nudge keeps a product such as 100 * 0.29 from rounding down.
    return (size_t)fmin(actions, fmax(1, floor((double)settings->action_width * decay + 1e-9)));
}

static bool pools(const Sparse *sparse)
{
    const Search *search = sparse->search;
    return search->settings->pool_leaves && sparse->observed && sparse->depth > 1 &&
           !reveals_states(search->engine->model);
}

// The work below one action, in subtrees or at the last level in particles.
static double copies_below(const Sparse *sparse, size_t depth)
{
    if (depth + 1 == sparse->depth)
        return (double)sparse->particles;
    const bool shared = depth + 2 == sparse->depth && pools(sparse);
    return (double)parts_in(sparse->children, shared ? POOLED_CHILDREN_IN_A_STEP : 1);
}

// The logarithm to base 10 of the model steps in a whole tree, which can overflow a double.
static double log_steps(const Sparse *sparse)
{
    const Settings *settings = sparse->search->settings;
    double steps =
        log10(fmax(1, (double)settings->leaf_rollouts * (double)(settings->rollout_depth + 1)));
    for (size_t depth = sparse->depth; depth-- > 0;) {
        steps += log10((double)sparse_width(sparse, depth) * copies_below(sparse, depth));
        steps += depth > 0 ? log10(1 + pow(10, -steps)) : 0;
    }
    return steps;
}

static vpw_status refuse_if_endless(const Sparse *sparse, vpw_error *error)
{
    const Settings *settings = sparse->search->settings;
    const double steps = log_steps(sparse);
    if (steps > log10(settings->work_limit))
        return FAIL_INPUT(
            error,
            "this tree needs about %.1fe+%.0f model steps, which is past work_limit (%g); "
            "lower depth or the widths, and set leaf_rollouts to look further",
            pow(10, steps - floor(steps)), floor(steps), settings->work_limit);
    if (sparse->depth > DEEPEST)
        return FAIL_INPUT(error, "depth must be from 1 to %d in sparse sampling", DEEPEST);
    if (sparse_width(sparse, 0) > WIDEST)
        return FAIL_INPUT(error, "powss tries every action, and there are over %d; use vowss",
                          WIDEST);
    return VPW_OK;
}

// Sizes a level to its share of the memory, and gives it pool space from *offset on.
static vpw_status lay_out(Sparse *sparse, size_t depth, size_t *offset, vpw_error *error)
{
    const Engine *engine = sparse->search->engine;
    const size_t budget = memory_bytes(sparse->search->settings) / sparse->depth / 2;
    const size_t width = sparse_width(sparse, depth), word = sizeof(float);
    const size_t node_words =
        depth == 0 ? engine->state_size * sparse->stride : sparse->observed * child_words(sparse);
    const size_t round = MIN(width, MOST_ACTIONS_IN_A_ROUND);
    const size_t parts = sparse->particles / VPW_MAX_TEAM + 1; // at most
    const size_t job_words = WORDS(VpwRolloutJob) + engine->action_size + parts * WORDS(VpwOutcome);
    const size_t node_bytes = sizeof(SparseNode) + 2 * sizeof(VpwLeaf) + word * node_words +
                              word * (engine->action_size + 1) * stride_for(width) +
                              round * (2 * word * job_words + sizeof(Request));

    Level *level = &sparse->levels[depth];
    const bool has_nodes = depth + 1 < sparse->depth || !pools(sparse);
    level->capacity = has_nodes ? MAX(1, MIN(budget / node_bytes, MOST_NODES_IN_A_GROUP)) : 0;
    level->sets = *offset;
    *offset += level->capacity * node_words;
    ALLOCATE(level->nodes, level->capacity, error);
    ALLOCATE(level->actions, level->capacity * stride_for(width) * engine->action_size, error);
    if (depth == 0)
        ALLOCATE(level->q, level->capacity * width, error);
    if (depth + 1 == sparse->depth)
        return VPW_OK;

    ALLOCATE(level->requests, level->capacity * round, error);
    const size_t enough = MOST_NODES_IN_A_GROUP / (pools(sparse) ? 1 : sparse->children);
    level->chunk =
        MAX(1, MIN(enough, budget / (word * (branch_words(sparse) + 2 * sparse->stride))));
    level->branches = *offset;
    *offset += level->chunk * branch_words(sparse);
    ALLOCATE(level->chosen, sparse->children, error);
    ALLOCATE(level->sums, level->chunk, error);
    return VPW_OK;
}

static KernelSet kernels_of(const Sparse *sparse)
{
    const bool reweighs = sparse->observed && sparse->depth > (pools(sparse) ? 2 : 1);
    return (search_leaf_rollouts(sparse->search) > 0 ? KERNEL_SET(rollout) : KERNEL_SET(reward)) |
           (sparse->depth > 1 ? KERNEL_SET(branch) : 0) | (reweighs ? KERNEL_SET(reweigh) : 0) |
           (pools(sparse)
                ? KERNEL_SET(weigh_children) | KERNEL_SET(try_pooled) | KERNEL_SET(join_pooled)
                : 0);
}

// The native device stands for one thread.
static size_t host_threads(const Search *search)
{
    if (search->settings->threads)
        return search->settings->threads;
    const bool native = search->engine->backend->host_memory;
    return MIN(native ? search->engine->problem->device->native_threads : usable_cores(),
               MOST_AUTOMATIC_THREADS);
}

vpw_status sparse_create(Search *search, void **state, vpw_error *error)
{
    const Settings *settings = search->settings;
    const SolverId solver = settings->solver;
    Sparse *sparse = NULL;
    ALLOCATE(sparse, 1, error);
    *state = sparse;
    *sparse = (Sparse){.search = search,
                       .voo = search_voo(search, solver != SOLVER_POWSS),
                       .observed = solver == SOLVER_VOWSS || solver == SOLVER_POWSS,
                       .noiseless = solver == SOLVER_VOOT,
                       .actions = action_space_count(&search->engine->actions),
                       .depth = settings->depth,
                       .particles = solver == SOLVER_VOOT ? 1 : settings->state_width};
    sparse->stride = stride_for(sparse->particles);
    sparse->children = sparse->observed && settings->observation_width > 0
                           ? settings->observation_width
                           : sparse->particles;
    sparse->part_size = batch_part_size(search->engine, sparse->particles, USUAL_BRANCHES);
    search->kernels |= kernels_of(sparse);
    TRY(refuse_if_endless(sparse, error));
    TRY(workers_create(host_threads(search), &sparse->workers, error));

    size_t pool_words = 0;
    ALLOCATE(sparse->levels, sparse->depth, error);
    for (size_t depth = 0; depth < sparse->depth; ++depth)
        TRY(lay_out(sparse, depth, &pool_words, error));
    if (pools(sparse))
        TRY(pooled_create(sparse, memory_bytes(settings) / sparse->depth, &pool_words, error));
    return buffer_reserve(search->engine, &sparse->pool, pool_words, error);
}

void sparse_destroy(void *state)
{
    Sparse *sparse = state;
    for (size_t depth = 0; sparse->levels && depth < sparse->depth; ++depth) {
        Level *level = &sparse->levels[depth];
        batch_destroy(&level->rounds[0]);
        batch_destroy(&level->rounds[1]);
        batch_destroy(&level->steps);
        batch_destroy(&level->reweighings);
        mirror_release(sparse->search->engine, &level->leaves);
        free(level->nodes);
        free(level->actions);
        free(level->q);
        free(level->copies);
        free(level->requests);
        free(level->chosen);
        free(level->sums);
    }
    pooled_destroy(sparse->pooled);
    buffer_release(sparse->search->engine, &sparse->pool);
    workers_destroy(sparse->workers);
    free(sparse->levels);
    free(sparse);
}
