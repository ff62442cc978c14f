#include "solvers/cem_mpc/risk.h"

// What is allowed once the budget is spent, as a share of the bound. With none, any plan would be
// too risky, and the planner would only flee.
#define LEAST_SHARE 0.01

enum { ENOUGH_VIOLATIONS = 400 }; // among the samples of a plan at the bound, for an error of 5%

// The bound is for a whole episode if its end is known, and a plan gets its part of what is left.
// Otherwise it is for each plan.
RiskBudget risk_budget_for(const Search *search, const Decision *decision, const RootSets *root)
{
    const double bound = search->settings->risk_bound;
    const bool ends = search->steps_left != SIZE_MAX;
    const double taken = ends ? decision->risk_taken : 0;
    const double part = ends ? (double)search_depth(search) / (double)search->steps_left : 1;
    const vpw_belief_info *belief = &decision->belief->info;
    const double drawn = (double)(root->sets * root->particles);
    const double known = belief->particles > 0 ? fmin(drawn, belief->effective_size) : drawn;
    const bool exact = root->exact && !model_has_step_noise(search->engine->model);
    return (RiskBudget){.allowed = part * fmax(bound - taken, LEAST_SHARE * bound),
                        .taken = taken,
                        .particles = exact ? INFINITY : (double)root->particles,
                        .most_samples = root->listed ? INFINITY : known};
}

size_t risk_enough_sets(const RiskBudget *budget)
{
    return (size_t)fmin(1 + ENOUGH_VIOLATIONS / fmax(budget->allowed, 1e-9) / budget->particles,
                        1e9);
}

static double samples_of(const RiskBudget *budget, const Plan *plan)
{
    return fmin((double)plan->sets * budget->particles, budget->most_samples);
}

// States that are unsafe already were paid for by the steps that led there. One violation is added
// to those that were seen, so that a few samples never show a plan to be free of risk.
static double estimate(const RiskBudget *budget, const Plan *plan)
{
    const double sets = (double)plan->sets;
    const double seen =
        plan->risk.any_step / sets - fmin(plan->risk.repeated / sets, budget->taken);
    return fmin(fmax(seen, 0) + 1 / samples_of(budget, plan), 1);
}

// The boldest of many plans that pass has been lucky, so each must pass by a standard error.
void risk_add(const RiskBudget *budget, const VpwRisk *sums, Plan *plan)
{
    plan->risk.repeated += sums->repeated;
    plan->risk.first_step += sums->first_step;
    plan->risk.any_step += sums->any_step;
    plan->risk.exposure += sums->exposure;
    const double risk = estimate(budget, plan), samples = samples_of(budget, plan);
    const double highest = risk + sqrt(fmax(risk - 1 / samples, 0) * (1 - risk) / samples);
    const bool keeps_bound = highest <= budget->allowed * (1 + 1e-6);

    // Plans whose sums differ only by rounding must tie.
    plan->danger = keeps_bound ? 0 : ceil(1e6 * risk - 0.5) + 1;
}

void risk_report(const RiskBudget *budget, const Plan *plan, Decision *decision)
{
    decision->result.risk = estimate(budget, plan);
    decision->result.risk_allowed = budget->allowed;
    decision->first_step_risk = plan->risk.first_step / (double)plan->sets;
}
