#include "solvers/sparse/copy.h"

// A belief's actions follow it at once, so that a child can name one before it has a Q.
static vpw_status reserve_actions(const Level *level, size_t index, TreeCopy *copy,
                                  vpw_error *error)
{
    const size_t belief = copy->count - 1;
    const bool with_actions = copy->nodes[belief].depth < copy->depth;
    level->copies[index] = (NodeCopy){copy, belief, with_actions};
    for (size_t slot = 0; with_actions && slot < level->width; ++slot)
        TRY(tree_copy_add_action(copy, belief, 0, 0, error));
    return VPW_OK;
}

vpw_status copy_roots(Sparse *sparse, Decision *const *decisions, size_t count, vpw_error *error)
{
    sparse->copying = decisions[0]->tree.depth > 0;
    for (size_t depth = 0; sparse->copying && depth < sparse->depth; ++depth) {
        Level *level = &sparse->levels[depth];
        if (!level->copies)
            ALLOCATE(level->copies, level->capacity, error);
        if (!level->q && depth < decisions[0]->tree.depth)
            ALLOCATE(level->q, level->capacity * sparse_width(sparse, depth), error);
    }
    for (size_t i = 0; sparse->copying && i < count; ++i) {
        TRY(tree_copy_add_root(&decisions[i]->tree, NULL, error));
        TRY(reserve_actions(&sparse->levels[0], i, &decisions[i]->tree, error));
    }
    return VPW_OK;
}

vpw_status copy_child(const Sparse *sparse, size_t depth, Request request, size_t nth, size_t index,
                      vpw_error *error)
{
    if (!sparse->copying)
        return VPW_OK;
    const Level *below = &sparse->levels[depth + 1];
    const NodeCopy *parent = &sparse->levels[depth].copies[request.node];
    below->copies[index] = (NodeCopy){0};
    if (!parent->with_actions || nth >= COPIED_OUTCOMES)
        return VPW_OK;
    TRY(tree_copy_add_belief(parent->tree, parent->belief + 1 + request.action, NULL,
                             below->nodes[index].share, error));
    return reserve_actions(below, index, parent->tree, error);
}

void copy_reward(const Sparse *sparse, size_t depth, Request request, double reward)
{
    const NodeCopy *parent = sparse->copying ? &sparse->levels[depth].copies[request.node] : NULL;
    if (parent && parent->with_actions)
        parent->tree->nodes[parent->belief + 1 + request.action].node.reward = reward;
}

void copy_observations(const Sparse *sparse, size_t depth, size_t count)
{
    for (size_t index = 0; sparse->copying && sparse->observed && index < count; ++index) {
        const NodeCopy *child = &sparse->levels[depth + 1].copies[index];
        if (child->tree)
            child->tree->nodes[child->belief].node.observation =
                tree_copy_keep(child->tree, batch_result(&sparse->levels[depth].reweighings, index),
                               sparse->search->engine->observation_size, 1);
    }
}

vpw_status copy_pooled_children(const Sparse *sparse, size_t depth, Request request,
                                const LeafPool *pool, const float *q, const float *observations,
                                vpw_error *error)
{
    const NodeCopy *parent = sparse->copying ? &sparse->levels[depth].copies[request.node] : NULL;
    if (!parent || !parent->with_actions)
        return VPW_OK;
    TreeCopy *tree = parent->tree;
    for (size_t j = 0; j < MIN(pool->children, COPIED_OUTCOMES); ++j) {
        if (pool->shares[j] == 0)
            continue;
        TRY(tree_copy_add_belief(tree, parent->belief + 1 + request.action, NULL, pool->shares[j],
                                 error));
        const size_t belief = tree->count - 1;
        tree->nodes[belief].node.observation = tree_copy_keep(
            tree, observations + j, sparse->search->engine->observation_size, VPW_MAX_LANES);
        tree->nodes[belief].node.value = leaf_pool_value(pool, j);
        tree->nodes[belief].node.visits = pool->known * sparse->particles;
        for (size_t i = 0; tree->nodes[belief].depth < tree->depth && i < pool->known; ++i) {
            TRY(tree_copy_add_action(tree, belief, q[j * pool->actions.stride + i],
                                     sparse->particles, error));
            sites_get(&pool->actions, sparse->voo.space->size, i, tree_copy_last(tree)->action);
        }
    }
    return VPW_OK;
}

void copy_values(const Sparse *sparse, size_t depth, size_t count)
{
    const Level *level = &sparse->levels[depth];
    for (size_t index = 0; sparse->copying && index < count; ++index) {
        const NodeCopy *copy = &level->copies[index];
        if (!copy->tree)
            continue;
        const SparseNode *node = &level->nodes[index];
        const Sites sites = node_sites(sparse, level, index, node->known);
        CopiedNode *belief = &copy->tree->nodes[copy->belief];
        belief->node.value = node->value;
        belief->node.visits = node->known * sparse->particles;
        for (size_t slot = 0; copy->with_actions && slot < node->known; ++slot) {
            CopiedNode *action = belief + 1 + slot;
            sites_get(&sites, sparse->voo.space->size, slot, action->action);
            action->node.value = level->q[index * level->width + slot];
            action->node.visits = sparse->particles;
        }
    }
}
