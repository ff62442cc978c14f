// A family is some children of one action, at the last level, that share a pool of actions. These
// are their memory and their launches (kernels/searches/pooled.cl).
#ifndef VPW_SOLVERS_SPARSE_FAMILIES_H
#define VPW_SOLVERS_SPARSE_FAMILIES_H

#include "solvers/sparse/leaf_pool.h"
#include "solvers/sparse/levels.h"

typedef struct {
    size_t branch; // the request that it comes from, within its chunk
    size_t first_child;
    uint32_t *observed; // by each child, the particle
    Key key;
    LeafPool pool;
    size_t sent;     // the pool's actions that have gone to the device
    float *copied_q; // [COPIED_OUTCOMES][the pool's stride], once a tree is copied
} Family;

typedef struct {
    Sparse *sparse;
    size_t capacity, most_children; // families at a time, and children in each
    size_t part_size, parts;        // of the particles
    Family *families;
    size_t count;
    size_t offset; // of the first family's space in the device's pool
    Batch weighings, trials, joins;
} Families;

// Takes pool space from *offset on, for as many as fit in `bytes` but at least one.
vpw_status families_create(Families *all, Sparse *sparse, size_t bytes, size_t *offset,
                           vpw_error *error);
void families_destroy(Families *all);

// Starts the weighing of their children, which later launches come after.
vpw_status families_weigh(Families *all, size_t depth, vpw_error *error);

// Finds the Q-values of some of each pool's unknown actions, up to `sent`.
vpw_status families_try_actions(Families *all, size_t depth, vpw_error *error);

// Those of the nth of them, for each child.
const float *family_q(const Families *all, size_t family, size_t nth);

#endif
