// Where sparse sampling keeps its tree. The tree is never held whole: each level has room for a
// group of nodes, which is valued and then overwritten by the next.
#ifndef VPW_SOLVERS_SPARSE_LEVELS_H
#define VPW_SOLVERS_SPARSE_LEVELS_H

#include "core/workers.h"
#include "search/search.h"
#include "search/voo.h"

enum {
    MOST_ACTIONS_IN_A_ROUND = 256, // for one node
    // More would not fit a CPU's caches, and this many already fill a GPU.
    MOST_NODES_IN_A_GROUP = 4096
};

typedef struct {
    Key key;
    uint32_t states, weights; // offsets in the pool
    uint32_t known, drawn;    // its actions that have a Q, and those that have been drawn
    uint32_t due;             // the actions that its next round draws
    uint32_t job, next_job; // at the last level: its first in the batch, in this round and the next
    uint32_t best;          // the action with the highest Q
    float value;            // which is that Q
    uint32_t parent;        // the parent's request, within its chunk
    float share;            // of the parent's weight
} SparseNode;

// A Q-value to estimate.
typedef struct {
    uint32_t node, action;
} Request;

// The child of an action that follows one stepped particle, or sees its observation.
typedef struct {
    uint32_t particle;
    float share; // of the parent's weight. With none, there is no such child
} Child;

typedef struct Pooled Pooled;

// Where a node is in a decision's tree, if it is there.
typedef struct {
    TreeCopy *tree;
    size_t belief;
    bool with_actions;
} NodeCopy;

typedef struct {
    size_t width;    // actions at a node
    size_t capacity; // nodes in a group
    SparseNode *nodes;
    float *actions; // [capacity][action_size][stride_for(width)]
    float *q;       // [capacity][width], at the root and where the tree is copied
    NodeCopy *copies;
    size_t sets; // offset of the nodes' states at the root, and of their weights below it

    // As the last level, which any can be near the end of an episode.
    Mirror leaves;
    Batch rounds[2];

    // Above it.
    Request *requests; // of a round
    size_t chunk;      // requests that are branched at once
    size_t branches;   // offset of their stepped particles
    Child *chosen;     // [children], of one of them
    double *sums;      // [chunk]
    Batch steps, reweighings;
} Level;

typedef struct {
    Search *search;
    Voo voo, root_voo;
    Workers *workers;
    bool observed;  // children are reweighted beliefs, not single states
    bool noiseless; // voot
    bool copying;   // the decisions in hand want their trees
    double actions; // in the space
    size_t depth, particles, stride;
    size_t children;  // of an action
    size_t part_size; // of a set that is stepped
    Pooled *pooled;   // NULL if each leaf has actions of its own

    Level *levels;
    Buffer pool;
    size_t group, root_requests_done; // for progress
} Sparse;

vpw_status sparse_create(Search *search, void **state, vpw_error *error);
void sparse_destroy(void *state);

// The width of a level when there is no budget.
size_t sparse_width(const Sparse *sparse, size_t depth);

// The words in the pool for one request's stepped states and their weights.
static inline size_t branch_words(const Sparse *sparse)
{
    return (sparse->search->engine->state_size + 1) * sparse->stride;
}

// Whether the children of an action differ in their states, which take the exact values that they
// see.
static inline bool reveals_states(const Model *model)
{
    for (size_t k = 0; k < model->exact_count; ++k)
        if (!state_is_whole(model, model->exact[k].state))
            return true;
    return false;
}

// The words in the pool for an observed child's weights, and for any states of its own.
static inline size_t child_words(const Sparse *sparse)
{
    const Model *model = sparse->search->engine->model;
    return (1 + (reveals_states(model) ? model->state_size : 0)) * sparse->stride;
}

static inline Sites node_sites(const Sparse *sparse, const Level *level, size_t node, size_t count)
{
    const size_t stride = stride_for(level->width);
    return (Sites){level->actions + node * sparse->voo.space->size * stride, stride, count};
}

static inline VpwSet node_set(const Sparse *sparse, const SparseNode *node)
{
    return (VpwSet){node->states, node->weights, (unsigned)sparse->particles};
}

static inline bool is_last_level(const Sparse *sparse, size_t depth)
{
    return depth + 1 == search_depth(sparse->search);
}

static inline bool pools_children(const Sparse *sparse, size_t depth)
{
    return sparse->pooled && is_last_level(sparse, depth + 1);
}

// Gives a node the Q of its next action. A sum that overflowed wins, so that the root reports it.
static inline void add_q(const Level *level, size_t index, float value)
{
    SparseNode *node = &level->nodes[index];
    const float q = isnan(value) ? INFINITY : value;
    if (level->q)
        level->q[index * level->width + node->known] = q;
    node->best = q > node->value ? node->known : node->best;
    node->value = MAX(q, node->value);
    ++node->known;
}

#endif
