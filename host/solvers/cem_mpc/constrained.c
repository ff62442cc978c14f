#include "solvers/cem_mpc/constrained.h"

#include "solvers/cem_mpc/halving.h"

// The shares of the budget at which the rounds end, and the scoring of their best plans, and that
// of the blends.
#define ROUNDS_END 0.6
#define ENTRANTS_END 0.75
#define BLENDS_END 0.95

enum { BLENDS = 7 };

// Of the plans that earn more than the leader, the one with the least risk or the most. NULL if
// there are none.
static const Plan *find_bolder(const PlanList *ranked, bool boldest)
{
    const Plan *found = NULL;
    for (const Plan *plan = ranked->plans + 1; plan < ranked->plans + ranked->count; ++plan)
        found = plan->merit > ranked->plans->merit && (boldest || !found) ? plan : found;
    return found;
}

// The rounds end close to the bound, and as often just over it as under. So blends retreat from a
// plan that is over it, each half as far as the last: towards a leader that keeps the bound, or
// else from the leader and away from the boldest.
static void add_blends(const ActionSpace *space, const PlanList *ranked, PlanList *list)
{
    const Plan *leader = ranked->plans, *bold = find_bolder(ranked, leader->danger > 0);
    if (!bold || action_space_is_finite(space))
        return;
    plan_list_add(list, leader, space->size);
    for (int nth = 0; nth < BLENDS; ++nth) {
        Plan *blend = plan_list_add(list, leader->danger > 0 ? leader : bold, space->size);
        const float share = ldexpf(leader->danger > 0 ? 4 : 0.5F, -nth);
        for (size_t i = 0; i < blend->length * space->size; ++i) {
            const float moved = blend->actions[i] + share * (leader->actions[i] - bold->actions[i]);
            if (space->kinds[i % space->size] != VPW_ACTION_CHOICE)
                blend->actions[i] = action_confine_one(space, i % space->size, moved);
        }
    }
}

// The winner was picked for its luck too, and the episode must be charged what its step really
// risks.
static vpw_status measure_first_step(Scorer *scorer, Plan *winner, vpw_error *error)
{
    Plan step = {.actions = winner->actions, .length = 1, .origin = winner->origin};
    TRY(halve_plans(scorer, &(PlanList){.plans = &step, .count = 1}, 1, 1, error));
    if (step.sets > 0)
        winner->risk.first_step = step.risk.first_step / (double)step.sets * (double)winner->sets;
    return VPW_OK;
}

// No plan is dropped early, since one that keeps the bound may be needed. The first entrant is what
// is left of the last decision's plan.
vpw_status constrained_search(CrossEntropy *method, Gaussian *gaussian, PlanList *entrants,
                              PlanList *finalists, Random *random, vpw_error *error)
{
    Scorer *scorer = method->scorer;
    const ActionSpace *space = &scorer->search->engine->actions;
    plan_list_add(entrants, &gaussian->mean, space->size);
    TRY(cross_entropy_improve(method, gaussian, ROUNDS_END, random, error));
    cross_entropy_add_finalists(method, gaussian, random, entrants);
    TRY(halve_plans(scorer, entrants, entrants->count, ENTRANTS_END, error));
    if (entrants->count == 0)
        return VPW_OK;
    add_blends(space, entrants, finalists);
    PlanList last = finalists->count > 0 ? *finalists : *entrants;
    TRY(halve_plans(scorer, &last, last.count, BLENDS_END, error));
    if (finalists->count > 0 && (finalists->plans->sets == 0 ||
                                 (finalists->plans->danger > 0 && entrants->plans->danger == 0)))
        finalists->count = 0;
    return measure_first_step(scorer, finalists->count > 0 ? finalists->plans : entrants->plans,
                              error);
}
