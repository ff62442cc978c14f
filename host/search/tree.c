#include "search/tree.h"

static Node *new_node(Tree *tree, Key key, size_t bytes)
{
    Node *node = arena_take(&tree->arena, sizeof *node + bytes);
    if (node)
        *node = (Node){.key = key, .surviving = 1, .belief = node + 1};
    return node;
}

bool tree_reset(Tree *tree, Decision *decision, size_t bytes)
{
    arena_reset(&tree->arena, bytes);
    tree->decision = decision;
    tree->random = random_from(key_child(decision->key, 0));
    tree->started = tree->finished = 0;
    tree->root = new_node(tree, key_child(decision->key, 1), 0);
    return tree->root != NULL;
}

float *tree_keep(Tree *tree, const float *values, size_t count)
{
    float *kept = arena_take(&tree->arena, count * sizeof *kept);
    if (kept)
        copy_floats(kept, values, count);
    return kept;
}

// ---- Actions ----

static uint32_t visits_for_another_action(const Tree *tree, const Node *node)
{
    const Settings *settings = tree->settings;
    const size_t count = node->actions.count;
    const double all = action_space_count(tree->voo->space);
    if ((double)count >= all)
        return UINT32_MAX;
    const uint32_t by_law = visits_to_widen(count, settings->k_action, settings->alpha_action);
    const bool hurries = settings->every_choice && node == tree->root && isfinite(all);
    return hurries ? (uint32_t)MIN(by_law, 2 * count) : by_law;
}

static bool grow_actions(Tree *tree, Node *node)
{
    const size_t size = tree->voo->space->size, count = node->actions.count;
    const size_t capacity = MAX(2 * count, ACTIONS_AT_ONCE);
    Edge *edges = arena_take(&tree->arena, capacity * (sizeof(Edge) + (2 + size) * sizeof(float)));
    if (!edges)
        return false;
    float *q = (float *)(edges + capacity), *novelty = q + capacity,
          *coordinates = novelty + capacity;
    if (count > 0) {
        memcpy(edges, node->edges, count * sizeof *edges);
        copy_floats(q, node->q, count);
        copy_floats(novelty, node->novelty, count);
    }
    for (size_t i = count; i < capacity; ++i) {
        q[i] = -INFINITY;
        novelty[i] = 0;
    }
    node->edges = edges;
    node->q = q;
    node->novelty = novelty;
    sites_move(&node->actions, size, coordinates, capacity);
    return true;
}

bool node_add_action(Tree *tree, Node *node, const float *action)
{
    if (node->actions.count == node->actions.stride && !grow_actions(tree, node))
        return false;
    const ActionSpace *space = tree->voo->space;
    const size_t index = node->actions.count++;
    sites_set(&node->actions, space->size, index, action);
    node->edges[index] = (Edge){0};
    node->least_visits = 0;
    node->widens_at = visits_for_another_action(tree, node);
    return true;
}

// Of equal values, the earliest action's is the best.
static void rank_action(Node *node, uint32_t action)
{
    const float *q = node->q;
    if (q[action] > q[node->best] || (q[action] == q[node->best] && action < node->best))
        node->best = action;
    if (q[node->worst] == -INFINITY || (q[action] < q[node->worst] && q[action] > -INFINITY))
        node->worst = action;
}

static void rank_actions(Node *node)
{
    float highest = -INFINITY, lowest = INFINITY;
    uint32_t best = 0, worst = 0;
    for (uint32_t i = 0; i < node->actions.count; ++i) {
        const float q = node->q[i], known = q > -INFINITY ? q : INFINITY;
        best = q > highest ? i : best;
        worst = known < lowest ? i : worst;
        highest = MAX(q, highest);
        lowest = MIN(known, lowest);
    }
    node->best = best;
    node->worst = worst;
}

void node_set_q(Node *node, uint32_t action, float q)
{
    const float before = node->q[action];
    node->q[action] = q;
    if (action == (q < before ? node->best : node->worst) && before > -INFINITY)
        rank_actions(node);
    else
        rank_action(node, action);
}

// ---- Observations ----

static void count_children(const Tree *tree, Edge *edge, uint32_t count)
{
    edge->child_count = count;
    edge->widens_at = visits_to_widen(count, tree->settings->k_obs, tree->settings->alpha_obs);
}

Node *edge_add_child(Tree *tree, Edge *edge, Key key, size_t bytes)
{
    Node *child = edge_widens(tree, edge) ? new_node(tree, key, bytes) : NULL;
    if (child) {
        child->sibling = edge->children;
        edge->children = child;
        count_children(tree, edge, edge->child_count + 1);
    }
    return child;
}

void edge_remove_child(const Tree *tree, Edge *edge, const Node *child)
{
    Node **link = &edge->children;
    while (*link != child)
        link = &(*link)->sibling;
    *link = child->sibling;
    count_children(tree, edge, edge->child_count - 1);
}
