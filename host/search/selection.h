// The way down the tree: progressive widening of actions and observations, and UCB.
//
// Visits are counted on the way down and values on the way up. A query in flight therefore lowers
// its path's exploration bonus at once, which is the virtual loss that spreads a wave out.
#ifndef VPW_SEARCH_SELECTION_H
#define VPW_SEARCH_SELECTION_H

#include "search/tree.h"

// Voronoi progressive widening, Algorithm 3. Returns false if the node has no action to take.
bool select_action(Tree *tree, Node *node, Visit *visit);

// Observation widening: a finished child, drawn in proportion to its multiplicity. NULL if the
// visit should draw a new observation, or if every child is still being made. In that case the
// new one is valued but not kept.
Node *select_child(Tree *tree, const Visit *visit);

// ---- The parts of select_action, for a solver that chooses its own new actions ----

bool node_widens(const Tree *tree, const Node *node);

// Takes the newest action if `newest`, and otherwise the one with the best upper confidence bound.
// The node must have an action.
Visit node_visit(const Tree *tree, Node *node, bool newest);

#endif
