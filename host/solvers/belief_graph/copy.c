#include "solvers/belief_graph/graph.h"

static vpw_status copy_outcomes(const Graph *graph, TreeCopy *copy, const BeliefEdge *edge,
                                vpw_error *error)
{
    const size_t action = copy->count - 1;
    for (const Outcome *outcome = edge->outcomes; outcome; outcome = outcome->next) {
        BeliefNode *belief = outcome->belief;
        TRY(tree_copy_add_belief(copy, action, belief->copied_as ? NULL : belief,
                                 outcome->weight / (double)edge->forecasts, error));
        if (!belief->copied_as)
            belief->copied_as = (uint32_t)copy->count;
        vpw_tree_node *node = &tree_copy_last(copy)->node;
        node->same_as = belief->copied_as - 1;
        node->value = graph_value(graph, belief, ATTAINABLE);
        node->visits = belief->visits;
        node->observation = outcome->observation;
    }
    return VPW_OK;
}

vpw_status graph_copy(const Graph *graph, TreeCopy *copy, vpw_error *error)
{
    TRY(tree_copy_add_root(copy, graph->root, error));
    graph->root->copied_as = 1;
    for (size_t index = 0; index < copy->count; ++index) {
        const BeliefNode *node = tree_copy_to_expand(copy, index);
        for (size_t i = 0; node && i < node->actions.count; ++i) {
            const BeliefEdge *edge = &node->edges[i];
            if (!edge_has_value(edge))
                continue;
            TRY(tree_copy_add_action(copy, index, edge->q[ATTAINABLE], 1 + edge->visits, error));
            sites_get(&node->actions, graph->space->size, i, tree_copy_last(copy)->action);
            tree_copy_last(copy)->node.reward = edge->rewards / (double)edge->forecasts;
            TRY(copy_outcomes(graph, copy, edge, error));
        }
    }
    return VPW_OK;
}
