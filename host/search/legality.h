// The last word on a decision, for a model that has rules. Inside a search an illegal action
// stands for a legal one (kernels/calls/legal.cl), on a few particles. Here the root's actions
// become those that they stood for, and the answer is checked against the whole belief.
#ifndef VPW_SEARCH_LEGALITY_H
#define VPW_SEARCH_LEGALITY_H

#include "search/screening.h"

// Starts zeroed but for its screening's search.
typedef struct {
    Screening screening;
    bool anchored; // the space is continuous, so each decision is searched by itself
    Leader anchor;
    Decision searched; // the solver's list, while the legal one is made
} Legality;

// Sets the search's root_actions and its engine's anchor, before the search.
vpw_status legality_prepare(Legality *legality, const Decision *decision, vpw_error *error);

// Leaves the decision with the best action that is legal in every state of the belief. If there is
// none, it is the one that is legal for the most weight.
vpw_status legality_enforce(Legality *legality, Decision *decision, vpw_error *error);

void legality_destroy(Legality *legality);

#endif
