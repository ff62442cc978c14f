// The tree that the Monte Carlo solvers share. selection.h goes down it, and backup.h back up.
#ifndef VPW_SEARCH_TREE_H
#define VPW_SEARCH_TREE_H

#include "core/arena.h"
#include "search/search.h"
#include "search/voo.h"

enum { ACTIONS_AT_ONCE = 4 }; // whose bounds UCB finds

typedef struct Node Node;

// An action at a node.
typedef struct {
    Node *children;
    double mean;           // of the returns
    float mean_reward;     // of its own step, over the same queries
    uint32_t visits;       // queries that have taken it
    uint32_t returns;      // those of them that have come back
    uint32_t draws;        // of a next belief, kept or not
    uint32_t child_count;  // including those still being made
    uint32_t observations; // the sum of its children's multiplicities
    uint32_t widens_at;    // the visits at which it may have another child
    bool searched_below;   // a query has gone on from one of its children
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

    // Its actions, in arrays of actions.stride, which is a multiple of ACTIONS_AT_ONCE.
    Sites actions;
    float *q;       // minus infinity until a query returns, and beyond the last action
    float *novelty; // 1 / sqrt(visits)
    Edge *edges;
    uint32_t best, worst;  // by Q, of those that have one
    uint32_t least_visits; // no action has fewer

    const float *first_action; // if it has one in mind
    const float *observation;  // that made it, if the tree is to be copied
    void *belief;              // the solver's own
};

typedef struct {
    Arena arena;
    Node *root;
    Decision *decision;
    const Settings *settings;
    const Voo *voo;
    size_t depth; // steps that the search looks ahead
    double discount;
    Random random;
    size_t started, finished; // queries
} Tree;

// A query's passage through a node: the action that it took, and what came of it.
typedef struct {
    Node *node;
    uint32_t action;
    float reward, surviving;
} Visit;

// Empties the tree. Returns false if even the root does not fit.
bool tree_reset(Tree *tree, Decision *decision, size_t bytes);

// Copies floats into the tree's memory. This, and all that follows that adds to the tree, gives
// NULL or false once that memory is full.
float *tree_keep(Tree *tree, const float *values, size_t count);

bool node_add_action(Tree *tree, Node *node, const float *action);

void node_set_q(Node *node, uint32_t action, float q);

static inline Edge *visit_edge(const Visit *visit)
{
    return &visit->node->edges[visit->action];
}

static inline void visit_action(const Tree *tree, const Visit *visit, float *action)
{
    sites_get(&visit->node->actions, tree->voo->space->size, visit->action, action);
}

static inline Key visit_key(const Tree *tree, const Visit *visit, size_t nth)
{
    return draw_key(tree->settings, visit->node->key, visit->action, nth);
}

// Whether observation widening allows the action another child.
static inline bool edge_widens(const Tree *tree, const Edge *edge)
{
    return edge->visits > edge->widens_at && !tree->arena.full;
}

// Adds a child that is still being made, with `bytes` for its belief, if the edge widens.
Node *edge_add_child(Tree *tree, Edge *edge, Key key, size_t bytes);

// Counts a draw of the child's observation. The first completes the child.
static inline void edge_observe(Edge *edge, Node *child)
{
    ++edge->observations;
    ++child->multiplicity;
}

// Takes back a child that turned out to repeat another.
void edge_remove_child(const Tree *tree, Edge *edge, const Node *child);

#endif
