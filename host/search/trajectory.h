// The actions that a decision expects to take, and the states that they would lead to.
#ifndef VPW_SEARCH_TRAJECTORY_H
#define VPW_SEARCH_TRAJECTORY_H

#include "search/search.h"

// For a solver that noted no plan: takes the best action after the likeliest outcome, down the copy
// of its tree.
void trajectory_follow_tree(Decision *decision);

// Lets the policy fill in what the plan leaves open, and simulates draws from the belief along it.
vpw_status trajectory_predict(Search *search, Decision *decision, vpw_error *error);

#endif
