#include "solvers/sparse/pooled.h"

#include "solvers/sparse/batching.h"
#include "solvers/sparse/copy.h"
#include "solvers/sparse/families.h"

// A pool starts from the winners in that of its node's best action, so the pools get better as the
// node's actions close in. Those that a round finds wait for the next, whatever its chunks are.
typedef struct {
    Winners in_use, latest;
    double value;   // the Q of the action that the latest came from
    uint32_t drawn; // the node's actions when they did
} WarmPool;

struct Pooled {
    Families all;
    WarmPool *warm;   // for each node of the level above
    Winners *winners; // for each request of a chunk
};

vpw_status pooled_create(Sparse *sparse, size_t bytes, size_t *offset, vpw_error *error)
{
    ALLOCATE(sparse->pooled, 1, error);
    Pooled *pooled = sparse->pooled;
    TRY(families_create(&pooled->all, sparse, bytes - bytes / 8, offset, error));
    ALLOCATE(pooled->winners, pooled->all.capacity, error);
    const size_t nodes = MAX(1, MIN(bytes / 8 / sizeof(WarmPool), MOST_NODES_IN_A_GROUP));
    ALLOCATE(pooled->warm, nodes, error);
    for (Level *level = sparse->levels; level + 1 < sparse->levels + sparse->depth; ++level) {
        level->capacity = MIN(level->capacity, nodes);
        level->chunk = MIN(level->chunk, pooled->all.capacity);
    }
    return VPW_OK;
}

void pooled_destroy(Pooled *pooled)
{
    if (!pooled)
        return;
    families_destroy(&pooled->all);
    free(pooled->warm);
    free(pooled->winners);
    free(pooled);
}

// ---- Warm starts ----

static const Winners *winners_to_start_from(Sparse *sparse, size_t depth, size_t index)
{
    const SparseNode *node = &sparse->levels[depth].nodes[index];
    WarmPool *warm = &sparse->pooled->warm[index];
    if (node->known == 0) {
        warm->in_use.count = warm->latest.count = 0;
        warm->value = -INFINITY;
    } else if (warm->drawn < node->drawn) {
        warm->in_use = warm->latest;
        warm->drawn = UINT32_MAX;
    }
    return &warm->in_use;
}

static void keep_winners_of_the_best(Sparse *sparse, size_t depth, const Request *requests,
                                     size_t count)
{
    const Level *level = &sparse->levels[depth];
    for (size_t i = 0; i < count; ++i) {
        WarmPool *warm = &sparse->pooled->warm[requests[i].node];
        if (level->sums[i] > warm->value) {
            warm->latest = sparse->pooled->winners[i];
            warm->value = level->sums[i];
            warm->drawn = level->nodes[requests[i].node].drawn;
        }
    }
}

// ---- The families in hand ----

static vpw_status take_q_values(const Sparse *sparse, size_t index, vpw_error *error)
{
    const Families *all = &sparse->pooled->all;
    Family *family = &all->families[index];
    LeafPool *pool = &family->pool;
    if (sparse->copying && !family->copied_q)
        ALLOCATE(family->copied_q, COPIED_OUTCOMES * pool->actions.stride, error);
    for (size_t nth = 0; pool->known < family->sent; ++nth) {
        const float *q = family_q(all, index, nth);
        for (size_t j = 0; sparse->copying && j < MIN(pool->children, COPIED_OUTCOMES); ++j)
            family->copied_q[j * pool->actions.stride + pool->known] = q[j];
        leaf_pool_add_q(pool, q);
    }
    return VPW_OK;
}

static vpw_status complete_pools(Sparse *sparse, size_t depth, vpw_error *error)
{
    Families *all = &sparse->pooled->all;
    TRY(families_weigh(all, depth, error));
    for (bool growing = true; growing;) {
        TRY(families_try_actions(all, depth, error));
        growing = false;
        for (size_t i = 0; i < all->count; ++i) {
            LeafPool *pool = &all->families[i].pool;
            TRY(take_q_values(sparse, i, error));
            leaf_pool_grow(pool, &sparse->voo);
            growing |= pool->known < pool->actions.count;
        }
        TRY(growing ? sparse_go_on(sparse) : VPW_OK);
    }
    return VPW_OK;
}

static vpw_status add_values_of_families(Sparse *sparse, size_t depth, const Request *requests,
                                         vpw_error *error)
{
    Families *all = &sparse->pooled->all;
    TRY(complete_pools(sparse, depth, error));
    TRY(batch_wait(&all->weighings, error));
    for (const Family *family = all->families; family < all->families + all->count; ++family) {
        const LeafPool *pool = &family->pool;
        for (size_t j = 0; j < pool->children; ++j)
            if (pool->shares[j] > 0)
                sparse->levels[depth].sums[family->branch] +=
                    pool->shares[j] * sparse->search->engine->discount * leaf_pool_value(pool, j);
        leaf_pool_winners(pool, sparse->voo.space->size, &sparse->pooled->winners[family->branch]);
        if (family->first_child == 0)
            TRY(copy_pooled_children(
                sparse, depth, requests[family->branch], pool, family->copied_q,
                batch_result(&all->weighings,
                             (size_t)(family - all->families) * all->weighings.parts),
                error));
    }
    all->count = 0;
    return VPW_OK;
}

// Takes some of the children that were last chosen, unless they have all ended.
static void add_family(Sparse *sparse, size_t depth, Request request, size_t branch,
                       size_t first_child, const Winners *winners)
{
    Families *all = &sparse->pooled->all;
    Family *family = &all->families[all->count];
    LeafPool *pool = &family->pool;
    bool lives = false;
    family->branch = branch;
    family->first_child = first_child;
    family->key = children_key(sparse, depth, request);
    pool->children = MIN(all->most_children, sparse->children - first_child);
    for (size_t j = 0; j < pool->children; ++j) {
        family->observed[j] = sparse->levels[depth].chosen[first_child + j].particle;
        pool->shares[j] = sparse->levels[depth].chosen[first_child + j].share;
        lives |= pool->shares[j] > 0;
    }
    leaf_pool_start(pool, &sparse->voo, sparse->levels[depth + 1].width, winners,
                    key_child(family->key, 1 + first_child));
    all->count += lives;
}

vpw_status add_values_of_pooled_children(Sparse *sparse, size_t depth, const Request *requests,
                                         size_t count, vpw_error *error)
{
    Families *all = &sparse->pooled->all;
    all->count = 0;
    for (size_t i = 0; i < count; ++i) {
        const Winners *winners = winners_to_start_from(sparse, depth, requests[i].node);
        sparse->pooled->winners[i].count = 0;
        choose_children(sparse, depth, requests[i], i);
        for (size_t first = 0; first < sparse->children; first += all->most_children) {
            if (all->count == all->capacity)
                TRY(add_values_of_families(sparse, depth, requests, error));
            add_family(sparse, depth, requests[i], i, first, winners);
        }
    }
    TRY(add_values_of_families(sparse, depth, requests, error));
    keep_winners_of_the_best(sparse, depth, requests, count);
    return VPW_OK;
}
