// One decision: the belief that it is for, and what the solver found.
#ifndef VPW_SEARCH_DECISION_H
#define VPW_SEARCH_DECISION_H

#include "belief/belief.h"
#include "search/tree_copy.h"

typedef struct {
    vpw_decision result;
    const vpw_belief *belief;
    Key key;
    uint64_t run, step;
    double prospect; // what planning again at each step is likely to earn, less its value
    float action[MAX_ACTION_SIZE];

    size_t root_capacity;
    float *root_actions;
    double *root_q;
    uint64_t *root_visits;
    TreeCopy tree;

    // What the run's previous decision left for this one, and what this one leaves for the next.
    const float *warm_start;
    float *next_warm_start;
    size_t warm_start_size, next_warm_start_size;
} Decision;

// Starts a decision as a fallback, with nothing listed and nothing left for the next.
void decision_open(Decision *decision, const vpw_belief *belief, Key key);

bool decision_lists(const Decision *decision, const float *action);

// Adds an evaluated action to those that the decision lists.
vpw_status decision_list(Decision *decision, const float *action, double q, uint64_t visits,
                         vpw_error *error);

void decision_choose(Decision *decision, const float *action, double value);

// Makes decision->next_warm_start an array of this size, keeping what it held.
vpw_status decision_reserve_warm_start(Decision *decision, size_t size, vpw_error *error);

void decision_destroy(Decision *decision);

#endif
