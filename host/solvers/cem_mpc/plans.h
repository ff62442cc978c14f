// Plans and their scores. A plan is a sequence of actions. After it, either the rollout policy
// takes over, or it is taken to go on gaining at the same rate.
#ifndef VPW_SOLVERS_CEM_MPC_PLANS_H
#define VPW_SOLVERS_CEM_MPC_PLANS_H

#include "engine/batch.h"

// The origin of a plan that is not from a Gaussian.
#define FROM_DETOURS SIZE_MAX

typedef struct {
    float *actions; // [length][action_size]. Angles are left unwrapped, so that they average well
    size_t length;
    size_t origin;   // the number of the Gaussian that it came from
    bool hands_over; // to the policy
    double rate;     // the gain that it is credited with for each later step, or NAN for its own

    // From the sets that it has been scored on.
    size_t sets, samples; // a sample is the sum of some sets
    double total;
    double squares; // of each sample's mean, once for each of its sets
    // The sums of these members of VpwScore.
    double going_on, survived_steps, lasting_gains, late_steps, late_gains;
    double mean_shortening, mean_later_steps;
    double later_steps; // from its end to the search's depth, by their discount

    struct {
        double repeated, first_step, any_step, exposure;
    } risk;        // the sums of VpwRisk
    double danger; // 0 if it keeps the bound, and otherwise in the order of its risk

    // As of the last ranking.
    double merit;
    size_t place; // in its list before that, which breaks ties
} Plan;

typedef struct {
    Plan *plans;
    size_t count, capacity;
    float *storage;
} PlanList;

vpw_status plan_list_create(PlanList *list, size_t capacity, size_t floats, vpw_error *error);
void plan_list_destroy(PlanList *list);

// Adds a copy of a plan, without its score. The list must have room.
Plan *plan_list_add(PlanList *list, const Plan *plan, size_t action_size);

// Takes the sums of so many sets.
void plan_add_score(Plan *plan, const VpwScore *score, size_t sets);

// Sorts the first `count` plans, best first. Those in danger come last, by their risk and then
// their exposure.
void plans_rank(Plan *plans, size_t count);

// The gain that later steps can expect, or minus infinity if there are none.
double plan_own_rate(const Plan *plan);

// Its mean return up to the search's depth.
double plan_score(const Plan *plan);

// The standard error of that, or 0 if the plan has been scored only once.
double plan_error(const Plan *plan);

#endif
