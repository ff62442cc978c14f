// Sparse sampling: vowss, powss, voss and voot. This is Algorithm 4 of Lim, Tomlin and Sunberg
// (2021), with EstimateV and EstimateQ each taking a whole group at once.
//
// Batching leaves the algorithm's distribution as it is. The nodes of a group are independent, so
// they advance in lockstep. A uniform draw needs no Q-value, so a round takes one Voronoi draw,
// which sees only the actions before it, together with all the uniform draws up to the next.
#include "solvers/sparse/vowss.h"

#include "solvers/sparse/batching.h"

// ---- Choosing actions ----

// Flips all of a node's coins, and draws its uniform actions.
static void draw_uniform_actions(const Sparse *sparse, Level *level, size_t index)
{
    const ActionSpace *space = sparse->voo.space;
    const bool each_once = sparse->enumerates && (double)level->width >= action_space_count(space);
    const Sites sites = node_sites(sparse, level, index, level->width);
    SparseNode *node = &level->nodes[index];
    node->random = random_from(key_child(node->key, 0));
    node->known = node->best = 0;
    for (size_t slot = 0; slot < level->width; ++slot) {
        const bool explores = voo_explores(&sparse->voo, slot, &node->random);
        float action[MAX_ACTION_SIZE];
        level->explores[index * level->width + slot] = explores;
        if (each_once)
            action_enumerate(space, slot, action);
        else if (explores)
            action_draw(space, &node->random, action);
        else
            continue;
        sites_set(&sites, space->size, slot, action);
    }
}

// Requests each node's first action that has no Q yet, drawing it if it is a Voronoi draw, and the
// uniform actions that follow it.
static void draw_next_actions(const Sparse *sparse, size_t depth, Cohort *cohort)
{
    const Level *level = &sparse->levels[depth];
    // Against a deadline the root takes one at a time, so that little is lost when time runs out.
    const bool singly = depth == 0 && isfinite(sparse->search->budget.deadline);
    Request *request = cohort->requests;
    for (uint32_t index = (uint32_t)cohort->first; index < cohort->end; ++index) {
        SparseNode *node = &level->nodes[index];
        const bool *explores = level->explores + index * level->width;
        uint32_t slot = node->known;
        if (slot == level->width)
            continue;
        if (!explores[slot]) {
            const Sites sites = node_sites(sparse, level, index, slot);
            float action[MAX_ACTION_SIZE];
            voo_draw_near(&sparse->voo, &sites, node->best, &node->random, action);
            sites_set(&sites, sparse->voo.space->size, slot, action);
        }
        do
            *request++ = (Request){index, slot++};
        while (slot < level->width && explores[slot] && !singly);
    }
    cohort->request_count = (size_t)(request - cohort->requests);
}

// ---- EstimateQ ----

// Adds discount * V of each child in hand to its parent's sum, by the child's share.
static vpw_status add_values_of_children(Sparse *sparse, size_t depth, size_t count,
                                         vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    const Level *below = level + 1;
    TRY(submit_children(sparse, depth, error));
    TRY(estimate_v(sparse, depth + 1, count, error));
    TRY(batch_wait(&level->reweighings, error));
    for (size_t i = 0; i < count; ++i) {
        const SparseNode *child = &below->nodes[i];
        const double value = node_q(below, i)[child->best];
        level->sums[child->parent] += child->share * sparse->search->engine->discount * value;
    }
    return VPW_OK;
}

// Q = sum over particles i of w_i (r_i + discount * V(child i)).
static vpw_status estimate_q(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                             vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    TRY(step_particles(sparse, depth, requests, count, error));
    size_t children = 0;
    for (size_t i = 0; i < count; ++i) {
        for (size_t particle = 0; particle < sparse->particles && !sparse->expired; ++particle) {
            if (surviving_weight(level, i, particle) > 0)
                TRY(add_child(sparse, depth, requests[i], i, particle, children++, error));
            if (children == level[1].capacity) {
                TRY(add_values_of_children(sparse, depth, children, error));
                children = 0;
            }
        }
    }
    if (children > 0)
        TRY(add_values_of_children(sparse, depth, children, error));
    for (size_t i = 0; i < count && !sparse->expired; ++i)
        set_q(level, requests[i], level->sums[i]);
    sparse->root_requests_done += depth == 0 ? count : 0;
    return VPW_OK;
}

// ---- EstimateV ----

// V = the highest Q, over actions that VOO draws one after another.
vpw_status estimate_v(Sparse *sparse, size_t depth, size_t count, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    for (size_t node = 0; node < count; ++node)
        draw_uniform_actions(sparse, level, node);

    cohorts_begin(sparse, depth, count);
    for (Cohort *cohort;;) {
        TRY(cohorts_next(sparse, depth, &cohort, error));
        if (!cohort)
            return VPW_OK;
        draw_next_actions(sparse, depth, cohort);
        const size_t drawn = cohort->request_count;
        if (is_last_level(sparse, depth))
            TRY(submit_leaf_q(sparse, depth, cohort, error));
        else
            for (size_t first = 0; first < drawn && !sparse->expired; first += level->chunk)
                TRY(estimate_q(sparse, depth, cohort->requests + first,
                               MIN(level->chunk, drawn - first), error));
    }
}
