// Plans, and the launches that score them. A plan is a fixed sequence of actions, after which the
// rollout policy takes over. Scoring one plan on one set of particles is one query.
#ifndef VPW_SOLVERS_CEM_MPC_PLANS_H
#define VPW_SOLVERS_CEM_MPC_PLANS_H

#include "search/search.h"

typedef struct {
    float *actions; // [longest][action_size]. Angles are left unwrapped, so that they average well
    size_t length;
    double total; // of its scores
    size_t sets;  // that it has been scored on
    size_t place; // in its list before the last ranking, which breaks ties
} Plan;

typedef struct {
    Plan *plans;
    size_t count, capacity;
    float *storage;
} PlanList;

typedef struct {
    Search *search;
    size_t longest, floats; // the actions and the numbers in a plan
    size_t most_jobs;       // in a launch
    size_t sets, stride;    // of the draws from the belief
    Buffer pool;            // those sets, and then scratch space for each job
    BatchFormat format;
    Batch batch;

    // For the decision in hand.
    Key key;
    size_t sets_used, queries;
    double now, launch_seconds, waited; // the last of them for the device, in the last launch
} Scorer;

vpw_status plan_list_create(PlanList *list, size_t capacity, size_t floats, vpw_error *error);
void plan_list_destroy(PlanList *list);

// Adds a copy of some actions as a plan with no score. The list must have room.
Plan *plan_list_add(PlanList *list, const float *actions, size_t length, size_t action_size);

// Sorts the first `count` plans, best first.
void plans_rank(Plan *plans, size_t count);

static inline double plan_score(const Plan *plan)
{
    return plan->total / (double)plan->sets;
}

// A launch gets room for `most_plans`, or for as many as fit in memory_mb but at least
// `least_plans`.
vpw_status scorer_create(Scorer *scorer, Search *search, size_t least_plans, size_t most_plans,
                         vpw_error *error);
void scorer_destroy(Scorer *scorer);
vpw_status scorer_start(Scorer *scorer, const Decision *decision, vpw_error *error);

// Whether a launch of so many queries would end within a share of the budget.
bool scorer_affords(const Scorer *scorer, size_t queries, double share);

// Scores plans on the same fresh sets and noise, in one launch of at most most_jobs.
vpw_status scorer_run(Scorer *scorer, Plan *plans, size_t count, size_t sets, vpw_error *error);

// The same in two halves, between which the host is free.
vpw_status scorer_submit(Scorer *scorer, const Plan *plans, size_t count, size_t sets,
                         vpw_error *error);
vpw_status scorer_collect(Scorer *scorer, Plan *plans, size_t count, vpw_error *error);

#endif
