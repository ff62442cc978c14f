#include "search/query.h"

void query_enter(Query *query, Node *child)
{
    Visit *visit = query_last_visit(query);
    visit->reward = child->reward;
    visit->surviving = child->surviving;
    query->node = child;
    query->phase = PHASE_SELECT;
    if (child->surviving == 0 || query_steps_left(query) == 0)
        query_back_up(query, child->value);
}

static bool leads_nowhere(const Query *query, const Edge *edge)
{
    for (const Node *child = edge->children; child && query_steps_left(query) > 0;
         child = child->sibling)
        if (child->multiplicity > 0 && child->surviving > 0)
            return false;
    return true;
}

bool query_follow(Query *query)
{
    const Visit *visit = query_last_visit(query);
    if (query->tree->settings->redraw_ends && leads_nowhere(query, visit_edge(visit)))
        return false;
    Node *child = select_child(query->tree, visit);
    if (child)
        query_enter(query, child);
    return child != NULL;
}
