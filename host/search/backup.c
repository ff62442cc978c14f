#include "search/backup.h"

// With backup_best, the nth return of an action has a weight of about n to this power.
#define RECENCY 2

void tree_back_up(Tree *tree, const Visit *path, size_t length, double value)
{
    const double best_share = tree->settings->backup_best;
    const Visit *last = length ? &path[length - 1] : NULL;
    while (length-- > 0) {
        const Visit *visit = &path[length];
        Node *node = visit->node;
        Edge *edge = visit_edge(visit);
        value = visit->reward + tree->discount * visit->surviving * value;

        // The best Q below rises as the search goes on, so later returns from there count for more.
        const double recency = edge->searched_below ? RECENCY * best_share : 0;
        edge->searched_below |= visit != last;
        edge->mean += (value - edge->mean) * (1 + recency) / (++edge->returns + recency);
        edge->mean_reward += (visit->reward - edge->mean_reward) / (float)edge->returns;
        node_set_q(node, visit->action, (float)edge->mean);

        const float surprise = (float)value - node->return_mean;
        node->return_mean += surprise / (float)++node->returns;
        node->return_squares += surprise * ((float)value - node->return_mean);
        if (best_share > 0 && length > 0)
            value += best_share * (node->q[node->best] - value);
    }
    ++tree->finished;
}

// A belief's value is its best Q.
static vpw_status copy_outcomes(TreeCopy *copy, const Edge *edge, vpw_error *error)
{
    const size_t action = copy->count - 1;
    for (Node *child = edge->children; child; child = child->sibling) {
        if (child->multiplicity == 0)
            continue;
        TRY(tree_copy_add_belief(copy, action, child,
                                 (double)child->multiplicity / edge->observations, error));
        vpw_tree_node *belief = &tree_copy_last(copy)->node;
        belief->observation = child->observation;
        for (const Edge *below = child->edges; below && below < child->edges + child->actions.count;
             ++below) {
            belief->visits += below->returns;
            belief->value = below->returns > 0 ? fmax(belief->value, below->mean) : belief->value;
        }
    }
    return VPW_OK;
}

static vpw_status copy_tree(const Tree *tree, TreeCopy *copy, vpw_error *error)
{
    TRY(tree_copy_add_root(copy, tree->root, error));
    for (size_t index = 0; index < copy->count; ++index) {
        const Node *node = tree_copy_to_expand(copy, index);
        for (size_t i = 0; node && i < node->actions.count; ++i) {
            TRY(tree_copy_add_action(copy, index, node->edges[i].mean, node->edges[i].returns,
                                     error));
            sites_get(&node->actions, tree->voo->space->size, i, tree_copy_last(copy)->action);
            tree_copy_last(copy)->node.reward = node->edges[i].mean_reward;
            TRY(copy_outcomes(copy, &node->edges[i], error));
        }
    }
    return VPW_OK;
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
    return decision->tree.depth > 0 ? copy_tree(tree, &decision->tree, error) : VPW_OK;
}
