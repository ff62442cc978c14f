// One decision: the belief that it is for, and what the solver found.
#ifndef VPW_SEARCH_DECISION_H
#define VPW_SEARCH_DECISION_H

#include "belief/belief.h"
#include "search/tree_copy.h"

// What one decision leaves for the next of its run. Each kind is a struct of its solver's, with no
// pointers: CarriedPlans, CarriedVectors or CarriedPoints.
typedef struct {
    enum WarmStartKind { WARM_PLANS, WARM_ALPHA_VECTORS, WARM_GAUSSIAN_PROCESS } kind;
    void *carried;
    size_t bytes;
} WarmStart;

// A solver that has a plan notes its actions here, with VPW_LEFT_TO_POLICY for any gaps.
typedef struct {
    size_t wanted, planned; // steps. The arrays have room for the first
    float *actions;
    double *means, *deviations;
} Trajectory;

typedef struct {
    vpw_decision result;
    const vpw_belief *belief;
    Key key;
    uint64_t run, step;
    double value_error; // the standard error of the result's value, from a solver that knows it
    float action[MAX_ACTION_SIZE];
    float previous_action[MAX_ACTION_SIZE]; // of its run, or else the neutral one
    double risk_taken;                      // by its run's earlier actions
    double first_step_risk;                 // that its own action adds

    size_t root_capacity;
    float *root_actions;
    double *root_q;
    uint64_t *root_visits;
    TreeCopy tree;
    Trajectory trajectory;

    WarmStart inherited, left; // the first belongs to the previous decision
} Decision;

// Starts a decision as a fallback, with nothing listed and nothing left for the next.
void decision_open(Decision *decision, const vpw_belief *belief, Key key);

bool decision_lists(const Decision *decision, const float *action);

// Adds an evaluated action to those that the decision lists.
vpw_status decision_list(Decision *decision, const float *action, double q, uint64_t visits,
                         vpw_error *error);

void decision_choose(Decision *decision, const float *action, double value);

// What the previous decision left, if it is of that kind; otherwise NULL.
static inline const void *decision_inherits(const Decision *decision, enum WarmStartKind kind)
{
    return decision->inherited.bytes > 0 && decision->inherited.kind == kind
               ? decision->inherited.carried
               : NULL;
}

// Makes room for decision->left.
vpw_status decision_reserve_warm_start(Decision *decision, enum WarmStartKind kind, size_t bytes,
                                       vpw_error *error);

vpw_status decision_reserve_trajectory(Decision *decision, size_t steps, vpw_error *error);

void decision_destroy(Decision *decision);

#endif
