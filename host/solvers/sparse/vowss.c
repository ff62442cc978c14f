// Sparse sampling: vowss, powss, voss and voot. This is Algorithm 4 of Lim, Tomlin and Sunberg
// (2021), with EstimateV and EstimateQ each taking a whole group at once.
//
// Batching leaves the algorithm's distribution as it is. The nodes of a group are independent, so
// they advance in lockstep. A uniform draw needs no Q-value, so a round takes one Voronoi draw,
// which sees only the actions before it, together with all the uniform draws up to the next.
//
// Only pool_leaves departs from it, in pooled.h and in the rounds of the level above.
#include "solvers/sparse/vowss.h"

#include "solvers/sparse/batching.h"
#include "solvers/sparse/copy.h"
#include "solvers/sparse/leaves.h"
#include "solvers/sparse/pooled.h"

// An action whose children share a pool is too little work for a round of launches, so such a node
// takes this many Voronoi draws at a time.
enum { POOLED_VORONOI_DRAWS = 4 };

// ---- Choosing actions ----

static const Voo *voo_of(const Sparse *sparse, size_t depth)
{
    return depth == 0 ? &sparse->root_voo : &sparse->voo;
}

// Each of a node's actions has a generator of its own, so that its coin can be flipped ahead.
static Random random_for(const SparseNode *node, size_t action)
{
    return (Random){.key = node->key, .drawn = (uint64_t)(action + 1) << 32};
}

static bool will_explore(const Voo *voo, const SparseNode *node, size_t action)
{
    Random random = random_for(node, action);
    return voo_explores(voo, action, &random);
}

// A round is a node's next action and the uniform draws that follow it.
static uint32_t next_round_size(const Sparse *sparse, size_t depth, const SparseNode *node)
{
    const uint32_t drawn = node->drawn;
    size_t most = MIN(sparse->levels[depth].width - drawn, MOST_ACTIONS_IN_A_ROUND);
    // Against a deadline the root takes few at a time, so that little is lost when time runs out.
    if (depth == 0 && isfinite(sparse->search->budget.deadline))
        most = MIN(most, 1 + drawn / 8);
    uint32_t size = 0;
    for (size_t draws = pools_children(sparse, depth) && drawn > 0 ? POOLED_VORONOI_DRAWS : 1;
         draws > 0 && size < most; --draws) {
        do
            ++size;
        while (size < most && will_explore(voo_of(sparse, depth), node, drawn + size));
    }
    return size;
}

// Draws the round that is due. A node that is as wide as its finite space tries each action once.
static void draw_next_actions(const Sparse *sparse, size_t depth, size_t index)
{
    const Level *level = &sparse->levels[depth];
    const Voo *voo = voo_of(sparse, depth);
    SparseNode *node = &level->nodes[index];
    const Sites known = node_sites(sparse, level, index, node->known);
    const bool tries_all = (double)level->width >= sparse->actions;
    for (size_t slot = node->known; slot < node->known + node->due; ++slot) {
        Random random = random_for(node, slot);
        float action[MAX_ACTION_SIZE];
        if (tries_all)
            action_enumerate(voo->space, slot, action);
        else
            voo_draw(voo, &known, node->best, &random, action);
        sites_set(&known, voo->space->size, slot, action);
    }
    node->drawn += node->due;
    node->due = next_round_size(sparse, depth, node);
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
    copy_values(sparse, depth + 1, count);
    TRY(batch_wait(&level->reweighings, error));
    copy_observations(sparse, depth, count);
    for (size_t i = 0; i < count; ++i) {
        const SparseNode *child = &below->nodes[i];
        level->sums[child->parent] +=
            child->share * sparse->search->engine->discount * child->value;
    }
    return VPW_OK;
}

static vpw_status add_values_of_each_child(Sparse *sparse, size_t depth, const Request *requests,
                                           size_t count, vpw_error *error)
{
    size_t in_hand = 0;
    TRY(begin_children(sparse, depth, error));
    for (size_t i = 0; i < count; ++i) {
        choose_children(sparse, depth, requests[i], i);
        for (size_t nth = 0; nth < sparse->children; ++nth) {
            if (sparse->levels[depth].chosen[nth].share > 0)
                TRY(add_child(sparse, depth, requests[i], i, nth, in_hand++, error));
            if (in_hand == sparse->levels[depth + 1].capacity) {
                TRY(add_values_of_children(sparse, depth, in_hand, error));
                TRY(begin_children(sparse, depth, error));
                in_hand = 0;
            }
        }
    }
    return in_hand > 0 ? add_values_of_children(sparse, depth, in_hand, error) : VPW_OK;
}

// Q = sum over particles i of w_i (r_i + discount * V(child i)).
static vpw_status estimate_q(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                             vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    TRY(step_particles(sparse, depth, requests, count, error));
    TRY(pools_children(sparse, depth)
            ? add_values_of_pooled_children(sparse, depth, requests, count, error)
            : add_values_of_each_child(sparse, depth, requests, count, error));
    for (size_t i = 0; i < count; ++i)
        add_q(level, requests[i].node, (float)level->sums[i]);
    sparse->root_requests_done += depth == 0 ? count : 0;
    return VPW_OK;
}

// ---- EstimateV ----

// V = the highest Q, over actions that VOO draws one after another.
vpw_status estimate_v(Sparse *sparse, size_t depth, size_t count, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    for (SparseNode *node = level->nodes; node < level->nodes + count; ++node) {
        node->value = -INFINITY;
        node->due = next_round_size(sparse, depth, node);
    }
    if (is_last_level(sparse, depth))
        return value_leaves(sparse, depth, count, draw_next_actions, error);

    for (size_t drawn = 1; drawn > 0;) {
        drawn = 0;
        for (uint32_t index = 0; index < count; ++index) {
            const SparseNode *node = &level->nodes[index];
            draw_next_actions(sparse, depth, index);
            for (uint32_t slot = node->known; slot < node->drawn; ++slot)
                level->requests[drawn++] = (Request){index, slot};
        }
        for (size_t first = 0; first < drawn; first += level->chunk) {
            TRY(sparse_go_on(sparse));
            TRY(estimate_q(sparse, depth, level->requests + first, MIN(level->chunk, drawn - first),
                           error));
        }
    }
    return VPW_OK;
}
