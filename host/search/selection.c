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
    sites_get(&node->actions, space->size, node->best, action);
    size_t c = random_below(&tree->random, space->size);
    while (space->kinds[c] != VPW_ACTION_CHOICE)
        c = (c + 1) % space->size;
    const size_t choices = (size_t)space->high[c] + 1;
    action[c] =
        (float)(((size_t)action[c] + 1 + random_below(&tree->random, choices - 1)) % choices);
    return !sites_contain(&node->actions, space, action);
}

static void draw_action(Tree *tree, const Voo *voo, const Node *node, float *action)
{
    const ActionSpace *space = voo->space;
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
        voo_draw(voo, &node->actions, node->best, &tree->random, action);
}

// ---- UCB ----

// The deviation of a node's returns shrinks once one action has most of the visits, and the others
// would then never be tried again. The range of their Q-values does not.
static float automatic_exploration(const Settings *settings, const Node *node)
{
    const float range = node->q[node->best] - node->q[node->worst];
    const float deviation = sqrtf(node->return_squares / (float)node->returns);
    const float if_all_equal = 1e-4F * fabsf(node->return_mean) + 1e-20F;
    return (float)settings->ucb_spread * MAX(MAX(deviation, range), if_all_equal);
}

// The first action with fewer visits than `fewest`, or else the number of actions.
static size_t starved_action(Node *node, float fewest)
{
    if ((float)node->least_visits >= fewest)
        return node->actions.count;
    uint32_t least = UINT32_MAX;
    for (size_t i = 0; i < node->actions.count; ++i) {
        if ((float)node->edges[i].visits < fewest)
            return i;
        least = MIN(node->edges[i].visits, least);
    }
    node->least_visits = least;
    return node->actions.count;
}

typedef float Bounds __attribute__((vector_size(ACTIONS_AT_ONCE * sizeof(float))));
typedef int32_t Indices __attribute__((vector_size(ACTIONS_AT_ONCE * sizeof(int32_t))));

static Indices blend(Indices where, Indices chosen, Indices otherwise)
{
    return (where & chosen) | (~where & otherwise);
}

// The first action with the highest Q + bonus / sqrt(visits).
static size_t highest_bound(const Node *node, float bonus)
{
    Bounds highest = (Bounds){0} - INFINITY;
    Indices found = {0}, actions = {0, 1, 2, 3};
    for (size_t first = 0; first < node->actions.count; first += ACTIONS_AT_ONCE) {
        Bounds q, novelty;
        memcpy(&q, node->q + first, sizeof q);
        memcpy(&novelty, node->novelty + first, sizeof novelty);
        const Bounds bounds = q + bonus * novelty;
        const Indices higher = bounds > highest;
        found = blend(higher, actions, found);
        highest = (Bounds)blend(higher, (Indices)bounds, (Indices)highest);
        actions += ACTIONS_AT_ONCE;
    }
    const float top = MAX(MAX(highest[0], highest[1]), MAX(highest[2], highest[3]));
    found = blend(highest == top, found, actions);
    return (size_t)MIN(MIN(found[0], found[1]), MIN(found[2], found[3]));
}

static size_t ucb_action(const Settings *settings, Node *node)
{
    const size_t count = node->actions.count;
    if (node->returns == 0)
        return node->visits % count;
    const bool automatic = isnan(settings->ucb_c);
    const size_t starved =
        automatic ? starved_action(node, fewest_visits(node->visits, count)) : count;
    if (starved < count)
        return starved;
    const float c = automatic ? automatic_exploration(settings, node) : (float)settings->ucb_c;
    return highest_bound(node, c * sqrtf(logf((float)node->visits)));
}

Visit node_visit(const Tree *tree, Node *node, bool newest)
{
    const size_t action = newest ? node->actions.count - 1 : ucb_action(tree->settings, node);
    ++node->visits;
    node->novelty[action] = 1 / sqrtf((float)++node->edges[action].visits);
    return (Visit){node, (uint32_t)action, 0, 1};
}

bool select_action(Tree *tree, Node *node, Visit *visit)
{
    bool widened = node_widens(tree, node);
    if (widened) {
        float action[MAX_ACTION_SIZE];
        if (node == tree->root) {
            const Voo root_voo = voo_at_root(tree->voo);
            draw_action(tree, &root_voo, node, action);
        } else {
            draw_action(tree, tree->voo, node, action);
        }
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
    if (edge_widens(tree, edge) || edge->observations == 0)
        return NULL;
    size_t position = random_below(&tree->random, edge->observations);
    Node *child = edge->children;
    for (; position >= child->multiplicity; child = child->sibling)
        position -= child->multiplicity;
    return child;
}
