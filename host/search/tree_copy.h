// A decision's search tree, in one form for every solver, for the caller to read.
#ifndef VPW_SEARCH_TREE_COPY_H
#define VPW_SEARCH_TREE_COPY_H

#include "core/arena.h"
#include "model/action_space.h"
#include "support/error.h"

typedef struct {
    vpw_tree_node node;
    size_t depth; // the actions down to it, its own included
    bool is_action;
    void *original; // a belief's, while the solver copies what is below it
    float action[MAX_ACTION_SIZE];
} CopiedNode;

// Adding a node may move the others.
typedef struct {
    size_t depth; // 0 if no copy is wanted
    CopiedNode *nodes;
    size_t count, capacity;
    Arena observations; // apart from the search's own memory, so that a copy never changes a result
} TreeCopy;

void tree_copy_clear(TreeCopy *copy);
void tree_copy_destroy(TreeCopy *copy);

// Keeps an observation for a node to point to. NULL if no copy is wanted, or there is no memory.
const float *tree_copy_keep(TreeCopy *copy, const float *observation, size_t size, size_t stride);

vpw_status tree_copy_add_root(TreeCopy *copy, void *original, vpw_error *error);
vpw_status tree_copy_add_belief(TreeCopy *copy, size_t parent, void *original, double chance,
                                vpw_error *error);

// The caller fills in the action, which is that of tree_copy_last.
vpw_status tree_copy_add_action(TreeCopy *copy, size_t parent, double q, uint64_t visits,
                                vpw_error *error);

static inline CopiedNode *tree_copy_last(const TreeCopy *copy)
{
    return &copy->nodes[copy->count - 1];
}

// The original of a belief whose actions are wanted, or else NULL.
static inline void *tree_copy_to_expand(const TreeCopy *copy, size_t index)
{
    return copy->nodes[index].depth < copy->depth ? copy->nodes[index].original : NULL;
}

// Gives the root exactly the actions that the decision lists, and drops any action with no visits
// or beyond the depth. For a solver that copied nothing, that is the whole tree.
vpw_status tree_copy_finish(TreeCopy *copy, const vpw_decision *decision, size_t action_size,
                            vpw_error *error);

#endif
