// The pool of actions that a family's children share, and what it has shown each of them.
//
// VOO draws it for all of them at once. Its uniform draws come first, and each Voronoi draw is then
// near the best action of a child that is picked by its share.
#ifndef VPW_SOLVERS_SPARSE_LEAF_POOL_H
#define VPW_SOLVERS_SPARSE_LEAF_POOL_H

#include "search/voo.h"

enum { MOST_WINNERS = 32 };

// Actions that were best for some child, which another pool can start from.
typedef struct {
    size_t count;
    float actions[MOST_WINNERS][MAX_ACTION_SIZE];
} Winners;

typedef struct {
    size_t children;
    float *shares; // of the parent's weight
    Sites actions;
    size_t known; // the actions that have their Q-values

    Random random;
    size_t size, most_size;           // in draws, which leaves out what it started from
    size_t voronoi_left, rounds_left; // before it has that size
    size_t first_uniform;             // of its actions
    double uniform_total;             // of the first few of those, over the children by share
    float *values[2];                 // each child's highest Q, among even and among odd actions
    uint32_t *best[2];                // the actions that have them
} LeafPool;

// The most actions in a pool whose children would each try `width` by themselves.
size_t leaf_pool_room(size_t width, size_t children);

// Needs leaf_pool_destroy even after a failure.
vpw_status leaf_pool_create(LeafPool *pool, size_t children, size_t room, size_t action_size,
                            vpw_error *error);
void leaf_pool_destroy(LeafPool *pool);

// Draws its first actions. The caller has set its children and their shares.
void leaf_pool_start(LeafPool *pool, const Voo *voo, size_t width, const Winners *winners, Key key);

// Takes each child's Q for the next action.
void leaf_pool_add_q(LeafPool *pool, const float *q);

// Draws another round if every action is known, unless the pool is complete.
void leaf_pool_grow(LeafPool *pool, const Voo *voo);

float leaf_pool_value(const LeafPool *pool, size_t child);
void leaf_pool_winners(const LeafPool *pool, size_t action_size, Winners *winners);

#endif
