// What auto needs of belief-graph beyond its Solver.
#ifndef VPW_SOLVERS_BELIEF_GRAPH_BELIEF_GRAPH_H
#define VPW_SOLVERS_BELIEF_GRAPH_BELIEF_GRAPH_H

#include "search/search.h"

// The actions that a node takes on at once, of a finite space and of any other.
enum { CHOICES_AT_ONCE = 32, DRAWS_AT_ONCE = 8 };

// Plans with another solver's answer among the root's actions, and leaves the decision a fallback
// unless it can promise more. With no proposal, this is the solver's own plan.
vpw_status belief_graph_review(void *state, const Decision *proposal, Decision *decision,
                               vpw_error *error);

#endif
