#include "search/selection.h"

// ---- New actions ----

bool node_widens(const Tree *tree, const Node *node)
{
    return node->visits >= node->widens_at && !tree->arena.full;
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
    return !sites_contain(&node->actions, space, action);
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
    if (node->returns == 0)
        voo_draw_uniform(space, &node->actions, &tree->random, action);
    else
        voo_draw(tree->voo, &node->actions, node_best(node), &tree->random, action);
}

// ---- UCB ----

// The deviation of a node's returns shrinks once one action has most of the visits, and the others
// would then never be tried again. The range of their Q-values does not.
static float automatic_exploration(const Settings *settings, const Node *node)
{
    float lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < node->actions.count; ++i) {
        lowest = node->q[i] > -INFINITY ? MIN(node->q[i], lowest) : lowest;
        highest = MAX(node->q[i], highest);
    }
    const float deviation = sqrtf(node->return_squares / (float)node->returns);
    const float if_all_equal = 1e-4F * fabsf(node->return_mean) + 1e-20F;
    return (float)settings->ucb_spread * fmaxf(fmaxf(deviation, highest - lowest), if_all_equal);
}

static size_t highest_bound(const Settings *settings, const Node *node)
{
    if (node->returns == 0)
        return node->visits % node->actions.count;
    const bool automatic = isnan(settings->ucb_c);
    const float fewest = automatic ? fewest_visits(node->visits, node->actions.count) : 0;
    for (size_t i = 0; fewest > 1 && i < node->actions.count; ++i)
        if ((float)node->edges[i].visits < fewest)
            return i;
    const float c = automatic ? automatic_exploration(settings, node) : (float)settings->ucb_c;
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
    const size_t action = newest ? node->actions.count - 1 : highest_bound(tree->settings, node);
    ++node->visits;
    node->novelty[action] = 1 / sqrtf((float)++node->edges[action].visits);
    return (Visit){node, (uint32_t)action, 0, 1};
}

bool select_action(Tree *tree, Node *node, Visit *visit)
{
    bool widened = node_widens(tree, node);
    if (widened) {
        float action[MAX_ACTION_SIZE];
        draw_action(tree, node, action);
        widened = node_add_action(tree, node, action);
    }
    if (node->actions.count == 0)
        return false;
    *visit = node_visit(tree, node, widened);
    return true;
}

// ---- Observations ----

Node *select_child(Tree *tree, const Visit *visit)
{
    const Edge *edge = visit_edge(visit);
    if (edge_widens(tree, edge))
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
