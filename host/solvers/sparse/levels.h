// The storage of sparse sampling. The tree is never held whole: each level has room for one group
// of nodes, which is valued and then overwritten by the next.
#ifndef VPW_SOLVERS_SPARSE_LEVELS_H
#define VPW_SOLVERS_SPARSE_LEVELS_H

#include "search/search.h"
#include "search/voo.h"

typedef struct {
    Key key;
    Random random;
    uint32_t states, weights; // offsets in the pool
    uint32_t known, best;     // the actions before `known` have a Q, and `best` has the highest
    uint32_t parent;          // the parent's request, within its chunk
    float share;              // of the parent's weight
} SparseNode;

// A Q-value to estimate.
typedef struct {
    uint32_t node, action;
} Request;

// Nodes that advance in lockstep, with the requests of their current round.
typedef struct {
    size_t first, end;
    Request *requests;
    size_t request_count;
    Batch batch;
} Cohort;

typedef struct {
    size_t width;    // actions at a node
    size_t capacity; // nodes in a group
    SparseNode *nodes;
    float *actions;    // [capacity][action_size][width]
    float *q;          // [capacity][width]
    bool *explores;    // [capacity][width]
    Request *requests; // [capacity * width]
    Cohort cohorts[2];
    size_t cohort_count, turn;
    size_t sets; // offset of the nodes' states at the root, and of their weights below it

    size_t chunk;    // requests that are branched at once, above the last level
    size_t branches; // offset of their stepped particles
    double *sums;    // [chunk]
    Batch reweighings;
} Level;

typedef struct {
    Search *search;
    Voo voo;
    bool observed;   // children are reweighted beliefs, not single states
    bool noiseless;  // voot
    bool enumerates; // a finite space: a node that is wide enough tries each action once
    size_t depth, particles, stride;
    Level *levels;
    Buffer pool;
    size_t group, root_requests_done; // for progress
    bool expired;
} Sparse;

vpw_status sparse_create(Search *search, void **state, vpw_error *error);
void sparse_destroy(void *state);

// The width of a level when there is no budget.
size_t sparse_width(const Sparse *sparse, size_t depth);

// The words in the pool for one request's stepped states, weights and observations.
static inline size_t branch_words(const Sparse *sparse)
{
    const Engine *engine = sparse->search->engine;
    return (engine->state_size + 1 + engine->observation_size) * sparse->stride;
}

static inline Sites node_sites(const Sparse *sparse, const Level *level, size_t node, size_t count)
{
    const size_t floats = sparse->search->engine->action_size * level->width;
    return (Sites){level->actions + node * floats, level->width, count};
}

static inline bool is_last_level(const Sparse *sparse, size_t depth)
{
    return depth + 1 == search_depth(sparse->search) || (depth > 0 && sparse->search->rehearsal);
}

static inline float *node_q(const Level *level, size_t node)
{
    return level->q + node * level->width;
}

// A node's Q-values arrive in order. A sum that overflowed wins, so that the root reports it.
static inline void set_q(Level *level, Request request, double value)
{
    SparseNode *node = &level->nodes[request.node];
    float *q = node_q(level, request.node);
    q[request.action] = isnan(value) ? INFINITY : (float)value;
    node->best = q[request.action] > q[node->best] ? request.action : node->best;
    ++node->known;
}

#endif
