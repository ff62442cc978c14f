#include "search/tree_copy.h"

#include <math.h>
#include <string.h>

enum { MOST_NODES = 1 << 22, MOST_OBSERVED_BYTES = 1 << 28 };

#define DROPPED SIZE_MAX

void tree_copy_clear(TreeCopy *copy)
{
    copy->count = 0;
    arena_reset(&copy->observations, MOST_OBSERVED_BYTES);
}

void tree_copy_destroy(TreeCopy *copy)
{
    free(copy->nodes);
    arena_destroy(&copy->observations);
}

const float *tree_copy_keep(TreeCopy *copy, const float *observation, size_t size, size_t stride)
{
    float *kept = copy->depth > 0 ? arena_take(&copy->observations, size * sizeof *kept) : NULL;
    for (size_t i = 0; kept && i < size; ++i)
        kept[i] = observation[i * stride];
    return kept;
}

static vpw_status add_node(TreeCopy *copy, CopiedNode node, vpw_error *error)
{
    if (copy->count == MOST_NODES)
        return FAIL_INPUT(error,
                          "the tree has over %d nodes within a depth of %zu; ask for less depth",
                          MOST_NODES, copy->depth);
    if (copy->count == copy->capacity) {
        const size_t capacity = MAX(2 * copy->capacity, 64);
        GROW(copy->nodes, capacity, error);
        copy->capacity = capacity;
    }
    node.node.same_as = copy->count;
    node.node.reward = NAN;
    copy->nodes[copy->count++] = node;
    return VPW_OK;
}

vpw_status tree_copy_add_root(TreeCopy *copy, void *original, vpw_error *error)
{
    return add_node(copy, (CopiedNode){.node.chance = 1, .original = original}, error);
}

vpw_status tree_copy_add_belief(TreeCopy *copy, size_t parent, void *original, double chance,
                                vpw_error *error)
{
    const CopiedNode belief = {.node = {.parent = parent, .value = NAN, .chance = chance},
                               .depth = copy->nodes[parent].depth,
                               .original = original};
    return add_node(copy, belief, error);
}

vpw_status tree_copy_add_action(TreeCopy *copy, size_t parent, double q, uint64_t visits,
                                vpw_error *error)
{
    const CopiedNode action = {
        .node = {.parent = parent, .value = q, .visits = visits, .chance = 1},
        .depth = copy->nodes[parent].depth + 1,
        .is_action = true};
    return add_node(copy, action, error);
}

// Finds the decision's entry for one of the root's actions, unless another has taken it.
static bool claim(const CopiedNode *node, const vpw_decision *decision, size_t size, bool *claimed)
{
    for (size_t i = 0; i < decision->root_count; ++i)
        if (!claimed[i] && decision->root_visits[i] == node->node.visits &&
            memcmp(decision->root_actions + i * size, node->action, size * sizeof(float)) == 0)
            return claimed[i] = true;
    return false;
}

static void drop_unlisted(TreeCopy *copy, const vpw_decision *decision, size_t action_size,
                          bool *claimed, size_t *places)
{
    size_t kept = 1;
    for (size_t i = 1; i < copy->count; ++i) {
        CopiedNode node = copy->nodes[i];
        const bool stays = places[node.node.parent] != DROPPED && node.depth <= copy->depth &&
                           (!node.is_action || node.node.visits > 0) &&
                           (node.node.parent > 0 || claim(&node, decision, action_size, claimed));
        places[i] = stays ? kept : DROPPED;
        if (!stays)
            continue;
        node.node.parent = places[node.node.parent];
        node.node.same_as = MIN(places[node.node.same_as], kept);
        copy->nodes[kept++] = node;
    }
    copy->count = kept;
}

static vpw_status match_root(TreeCopy *copy, const vpw_decision *decision, size_t action_size,
                             bool *claimed, vpw_error *error)
{
    size_t *places = NULL;
    ALLOCATE(places, copy->count, error);
    drop_unlisted(copy, decision, action_size, claimed, places);
    free(places);

    copy->nodes[0].node.value = decision->fallback ? NAN : decision->value;
    copy->nodes[0].node.visits = 0;
    for (size_t i = 0; i < decision->root_count; ++i) {
        copy->nodes[0].node.visits += decision->root_visits[i];
        if (claimed[i])
            continue;
        TRY(tree_copy_add_action(copy, 0, decision->root_q[i], decision->root_visits[i], error));
        memcpy(tree_copy_last(copy)->action, decision->root_actions + i * action_size,
               action_size * sizeof(float));
    }
    return VPW_OK;
}

vpw_status tree_copy_finish(TreeCopy *copy, const vpw_decision *decision, size_t action_size,
                            vpw_error *error)
{
    if (copy->depth == 0) {
        copy->count = 0;
        return VPW_OK;
    }
    if (copy->observations.failed)
        return FAIL_MEMORY(error);
    if (copy->count == 0)
        TRY(tree_copy_add_root(copy, NULL, error));
    bool *claimed = NULL;
    ALLOCATE(claimed, decision->root_count + 1, error);
    const vpw_status status = match_root(copy, decision, action_size, claimed, error);
    free(claimed);
    for (CopiedNode *node = copy->nodes; node < copy->nodes + copy->count; ++node)
        node->node.action = node->is_action ? node->action : NULL;
    return status;
}
