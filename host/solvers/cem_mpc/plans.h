// Plans, and the launches that score them. A plan is a sequence of actions. After it, either the
// rollout policy takes over, or it is taken to go on gaining at the same rate. Scoring one plan on
// one set of particles is one query.
#ifndef VPW_SOLVERS_CEM_MPC_PLANS_H
#define VPW_SOLVERS_CEM_MPC_PLANS_H

#include "search/root_sets.h"

// The origin of a plan that is not from a Gaussian.
#define FROM_DETOURS SIZE_MAX

typedef struct {
    float *actions; // [length][action_size]. Angles are left unwrapped, so that they average well
    size_t length;
    size_t origin;   // the number of the Gaussian that it came from
    bool hands_over; // to the policy
    double rate;     // the gain that it is credited with for each later step, or NAN for its own

    // From the sets that it has been scored on.
    size_t sets;
    double total, squares; // of its values
    // The sums of these members of VpwScore.
    double going_on, survived_steps, lasting_gains, late_steps, late_gains;
    double mean_shortening, mean_later_steps;
    double later_steps; // from its end to the search's depth, by their discount

    // As of the last ranking.
    double merit;
    size_t place; // in its list before that, which breaks ties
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
    size_t first_scratch;   // offset in the pool
    Buffer pool;            // the root's sets, and then scratch space for each job
    BatchFormat format;
    Batch batch;

    // For the decision in hand.
    RootSets root;
    Key key;
    float discounted_depth;
    size_t sets_used, queries;
    double now, launch_seconds, waited; // the last of them for the device, in the last launch
} Scorer;

vpw_status plan_list_create(PlanList *list, size_t capacity, size_t floats, vpw_error *error);
void plan_list_destroy(PlanList *list);

// Adds a copy of a plan, without its score. The list must have room.
Plan *plan_list_add(PlanList *list, const Plan *plan, size_t action_size);

// Sorts the first `count` plans, best first.
void plans_rank(Plan *plans, size_t count);

// The gain that later steps can expect, or minus infinity if there are none.
double plan_own_rate(const Plan *plan);

// Its mean return up to the search's depth.
double plan_score(const Plan *plan);

// The standard error of that, or 0 if the plan has been scored only once.
double plan_error(const Plan *plan);

// A launch gets room for `most_plans`, or for as many as fit in memory_mb but at least
// `least_plans`.
vpw_status scorer_create(Scorer *scorer, Search *search, size_t longest, size_t least_plans,
                         size_t most_plans, vpw_error *error);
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
