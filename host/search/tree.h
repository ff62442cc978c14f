// The tree that the Monte Carlo solvers share, with its widening, UCB and backups.
//
// Visits are counted on the way down and values on the way up. A query in flight therefore lowers
// its path's exploration bonus at once, which is the virtual loss that spreads a wave out.
#ifndef VPW_SEARCH_TREE_H
#define VPW_SEARCH_TREE_H

#include "core/arena.h"
#include "search/search.h"
#include "search/voo.h"

typedef struct Node Node;

// An action at a node.
typedef struct {
    Node *children;
    double mean;          // of the returns
    uint32_t visits;      // queries that have taken it
    uint32_t returns;     // those of them that have come back
    uint32_t child_count; // including those still being made
    uint32_t widens_at;   // the visits at which it may have another child
} Edge;

// A belief.
struct Node {
    Node *sibling;
    Key key;
    uint32_t visits, widens_at;
    uint32_t multiplicity; // times that its observation was drawn; 0 while it is being made
    uint32_t returns;
    float return_mean, return_squares; // for the deviation of its returns
    float reward, surviving;           // of the step into it, if it is a whole belief
    float value;                       // of its first rollouts, if it is a whole belief

    // Its actions, in arrays of actions.stride.
    Sites actions;
    float *q;       // minus infinity until a query returns
    float *novelty; // 1 / sqrt(visits)
    Edge *edges;

    const float *first_action; // if it has one in mind
    void *belief;              // the solver's own
};

typedef struct {
    Arena arena;
    Node *root;
    Decision *decision;
    const Settings *settings;
    const Voo *voo;
    double discount;
    Random random;
    size_t started, finished; // queries
} Tree;

// One step of a query's way down.
typedef struct {
    Node *node;
    uint32_t action;
    float reward, surviving;
} Visit;

// Empties the tree. Returns false if even the top node does not fit.
bool tree_reset(Tree *tree, Decision *decision, size_t bytes);

// Copies floats into the tree's memory. This, and all that follows that adds to the tree, gives
// NULL or false once that memory is full.
float *tree_keep(Tree *tree, const float *values, size_t count);

bool node_widens(const Tree *tree, const Node *node);
bool node_has_action(const Tree *tree, const Node *node, const float *action);

// A uniform action, which in a finite space is one that the node does not have yet.
void node_draw_uniform(Tree *tree, const Node *node, float *action);

bool node_add_action(Tree *tree, Node *node, const float *action);

// Takes the newest action if `newest`, and otherwise the one with the best upper confidence bound.
// The node must have an action.
Visit node_visit(const Tree *tree, Node *node, bool newest);

// Voronoi progressive widening, Algorithm 3. Returns false if the node has no action to take.
bool node_select(Tree *tree, Node *node, Visit *step);

// The action with the highest Q.
size_t node_best(const Node *node);

static inline Edge *step_edge(const Visit *step)
{
    return &step->node->edges[step->action];
}

static inline void step_action(const Tree *tree, const Visit *step, float *action)
{
    sites_get(&step->node->actions, tree->voo->space->size, step->action, action);
}

// The key for an action's nth draw. With common noise, the node's other actions have the same.
Key step_key(const Tree *tree, const Visit *step, size_t nth);

// Adds a child that is still being made, with `bytes` for its belief.
Node *edge_add_child(Tree *tree, Edge *edge, Key key, size_t bytes);

// Takes back a child that turned out to repeat another.
void edge_remove_child(const Tree *tree, Edge *edge, const Node *child);

// Observation widening: NULL if the step should make a new child, and otherwise a finished child,
// drawn in proportion to its multiplicity.
Node *step_follow(Tree *tree, const Visit *step);

// Folds a query's return into each step of its path. `value` is that of where the path ends.
void tree_back_up(Tree *tree, const Visit *path, size_t length, double value);

// Lists the top node's actions in the root's decision, and chooses among them.
vpw_status tree_answer(const Tree *tree, vpw_error *error);

#endif
