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
        node_set_q(node, visit->action, (float)edge->mean);

        const float surprise = (float)value - node->return_mean;
        node->return_mean += surprise / (float)++node->returns;
        node->return_squares += surprise * ((float)value - node->return_mean);
        if (best_share > 0 && length > 0)
            value += best_share * (node->q[node->best] - value);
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
