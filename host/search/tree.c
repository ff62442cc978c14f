#include "search/tree.h"

enum { FIRST_CAPACITY = 4 };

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

// ---- Widening ----

// The least N for which count <= k * N^alpha.
static uint32_t visits_to_widen(size_t count, double k, double alpha)
{
    if ((double)count <= k)
        return count > 0;
    const double visits = ceil(pow((double)count / k, 1 / alpha) - 1e-9);
    return visits < UINT32_MAX ? (uint32_t)visits : UINT32_MAX;
}

bool node_widens(const Tree *tree, const Node *node)
{
    return node->visits >= node->widens_at && !tree->arena.full;
}

static bool grow_actions(Tree *tree, Node *node)
{
    const size_t size = tree->voo->space->size, count = node->actions.count;
    const size_t capacity = MAX(2 * count, FIRST_CAPACITY);
    Edge *edges = arena_take(&tree->arena, capacity * (sizeof(Edge) + (2 + size) * sizeof(float)));
    if (!edges)
        return false;
    float *q = (float *)(edges + capacity), *novelty = q + capacity,
          *coordinates = novelty + capacity;
    if (count > 0) {
        memcpy(edges, node->edges, count * sizeof *edges);
        copy_floats(q, node->q, count);
        copy_floats(novelty, node->novelty, count);
        for (size_t c = 0; c < size; ++c)
            copy_floats(coordinates + c * capacity, node->actions.coordinates + c * count, count);
    }
    node->edges = edges;
    node->q = q;
    node->novelty = novelty;
    node->actions = (Sites){coordinates, capacity, count};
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
    node->q[index] = -INFINITY;
    node->widens_at =
        (double)node->actions.count >= action_space_count(space)
            ? UINT32_MAX
            : visits_to_widen(index + 1, tree->settings->k_action, tree->settings->alpha_action);
    return true;
}

bool node_has_action(const Tree *tree, const Node *node, const float *action)
{
    const ActionSpace *space = tree->voo->space;
    for (size_t i = 0; i < node->actions.count; ++i) {
        float other[MAX_ACTION_SIZE];
        sites_get(&node->actions, space->size, i, other);
        if (voo_squared_distance(space, action, other) == 0)
            return true;
    }
    return false;
}

void node_draw_uniform(Tree *tree, const Node *node, float *action)
{
    const bool finite = action_space_continuous_size(tree->voo->space) == 0;
    do
        action_draw(tree->voo->space, &tree->random, action);
    while (finite && node_has_action(tree, node, action));
}

// VOO keeps the best action's choices, so a finely placed action would otherwise be tried with
// another choice only by luck. Returns false if the twin that it draws is there already.
static bool draw_twin(Tree *tree, const Node *node, float *action)
{
    const ActionSpace *space = tree->voo->space;
    if (!tree->voo->twins || node->returns == 0)
        return false;
    sites_get(&node->actions, space->size, node_best(node), action);
    size_t c = random_below(&tree->random, space->size);
    while (space->kinds[c] != VPW_ACTION_CHOICE)
        c = (c + 1) % space->size;
    const size_t choices = (size_t)space->high[c] + 1;
    action[c] =
        (float)(((size_t)action[c] + 1 + random_below(&tree->random, choices - 1)) % choices);
    return !node_has_action(tree, node, action);
}

static void draw_action(Tree *tree, const Node *node, float *action)
{
    const ActionSpace *space = tree->voo->space;
    if (node->actions.count == 0 && node->first_action) {
        copy_floats(action, node->first_action, space->size);
        action_confine(space, action);
        return;
    }
    if (draw_twin(tree, node, action))
        return;
    if (node->returns == 0 || voo_explores(tree->voo, node->actions.count, &tree->random))
        node_draw_uniform(tree, node, action);
    else
        voo_draw_near(tree->voo, &node->actions, node_best(node), &tree->random, action);
}

// ---- Selection ----

size_t node_best(const Node *node)
{
    size_t best = 0;
    for (size_t i = 1; i < node->actions.count; ++i)
        best = node->q[i] > node->q[best] ? i : best;
    return best;
}

static size_t most_promising(const Settings *settings, const Node *node)
{
    if (node->returns == 0)
        return node->visits % node->actions.count;
    float c = (float)settings->ucb_c;
    if (isnan(c)) {
        // The floor keeps a node whose returns have all been equal exploring.
        const float deviation = sqrtf(node->return_squares / (float)node->returns);
        c = (float)settings->ucb_spread * MAX(deviation, 1e-4F * fabsf(node->return_mean) + 1e-20F);
    }
    const float bonus = c * sqrtf(logf((float)node->visits));
    float highest = -INFINITY;
    size_t chosen = 0;
    for (size_t i = 0; i < node->actions.count; ++i) {
        const float bound = node->q[i] + bonus * node->novelty[i];
        chosen = bound > highest ? i : chosen;
        highest = MAX(bound, highest);
    }
    return chosen;
}

Visit node_visit(const Tree *tree, Node *node, bool newest)
{
    const size_t action = newest ? node->actions.count - 1 : most_promising(tree->settings, node);
    ++node->visits;
    node->novelty[action] = 1 / sqrtf((float)++node->edges[action].visits);
    return (Visit){node, (uint32_t)action, 0, 1};
}

bool node_select(Tree *tree, Node *node, Visit *step)
{
    bool widened = node_widens(tree, node);
    if (widened) {
        float action[MAX_ACTION_SIZE];
        draw_action(tree, node, action);
        widened = node_add_action(tree, node, action);
    }
    if (node->actions.count == 0)
        return false;
    *step = node_visit(tree, node, widened);
    return true;
}

Key step_key(const Tree *tree, const Visit *step, size_t nth)
{
    const uint64_t action = tree->settings->common_noise ? 0 : step->action;
    return key_child(step->node->key, action << 32 | nth);
}

// ---- Observations ----

static void count_children(const Tree *tree, Edge *edge, uint32_t count)
{
    edge->child_count = count;
    edge->widens_at = visits_to_widen(count, tree->settings->k_obs, tree->settings->alpha_obs);
}

Node *edge_add_child(Tree *tree, Edge *edge, Key key, size_t bytes)
{
    Node *child = tree->arena.full ? NULL : new_node(tree, key, bytes);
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

Node *step_follow(Tree *tree, const Visit *step)
{
    const Edge *edge = step_edge(step);
    if (edge->visits > edge->widens_at && !tree->arena.full)
        return NULL;
    size_t total = 0;
    for (const Node *child = edge->children; child; child = child->sibling)
        total += child->multiplicity;
    size_t position = total ? random_below(&tree->random, total) : 0;
    Node *child = edge->children;
    for (; child && position >= child->multiplicity; child = child->sibling)
        position -= child->multiplicity;
    return child;
}

// ---- Values ----

void tree_back_up(Tree *tree, const Visit *path, size_t length, double value)
{
    const double best_share = tree->settings->backup_best;
    while (length-- > 0) {
        const Visit *step = &path[length];
        Node *node = step->node;
        Edge *edge = step_edge(step);
        value = step->reward + tree->discount * step->surviving * value;
        edge->mean += (value - edge->mean) / ++edge->returns;
        node->q[step->action] = (float)edge->mean;

        const float surprise = (float)value - node->return_mean;
        node->return_mean += surprise / (float)++node->returns;
        node->return_squares += surprise * ((float)value - node->return_mean);
        if (best_share > 0 && length > 0)
            value += best_share * (node->q[node_best(node)] - value);
    }
    ++tree->finished;
}

vpw_status tree_answer(const Tree *tree, vpw_error *error)
{
    const Node *root = tree->root;
    Decision *decision = tree->decision;
    decision->result.queries = tree->finished;
    decision->result.memory_full = tree->arena.full;
    for (size_t i = 0; i < root->actions.count; ++i) {
        const Edge *edge = &root->edges[i];
        float action[MAX_ACTION_SIZE];
        if (edge->returns == 0)
            continue;
        sites_get(&root->actions, tree->voo->space->size, i, action);
        TRY(decision_list(decision, action, edge->mean, edge->returns, error));
        if (decision->result.fallback || edge->mean > decision->result.value)
            decision_choose(decision, action, edge->mean);
    }
    return VPW_OK;
}
