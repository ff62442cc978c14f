// The chance that a plan leaves the safe states, against the bound on it.
#ifndef VPW_SOLVERS_CEM_MPC_RISK_H
#define VPW_SOLVERS_CEM_MPC_RISK_H

#include "search/root_sets.h"
#include "solvers/cem_mpc/plans.h"

// For one decision.
typedef struct {
    double allowed;      // for a plan
    double taken;        // by the episode's earlier steps
    double particles;    // in a set; infinite if one set tells a plan's risk exactly
    double most_samples; // that can differ, however many sets there are
} RiskBudget;

RiskBudget risk_budget_for(const Search *search, const Decision *decision, const RootSets *root);

// The sets beyond which a plan's risk is known well enough.
size_t risk_enough_sets(const RiskBudget *budget);

// Takes the sums of the sets that the plan has just been given, and judges it anew.
void risk_add(const RiskBudget *budget, const VpwRisk *sums, Plan *plan);

void risk_report(const RiskBudget *budget, const Plan *plan, Decision *decision);

#endif
