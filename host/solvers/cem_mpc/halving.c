#include "solvers/cem_mpc/halving.h"

static size_t stages_to_reach(size_t kept, size_t count)
{
    size_t stages = 1;
    for (; (count + 1) / 2 > kept; count = (count + 1) / 2)
        ++stages;
    return stages;
}

// Fills a launch, but with no more queries than are left within a share of the budget.
static size_t sets_to_score(const Scorer *scorer, size_t plans, double share)
{
    const double left = share * (double)scorer->search->budget.queries - (double)scorer->queries;
    return (size_t)fmax(0, fmin((double)scorer->most_jobs, left)) / plans;
}

// Plans that start alike give the same answer. Moving the best of the others into second place
// keeps a real alternative to the end, for when the leader meets a rare disaster.
static void keep_a_rival(Plan *plans, size_t count, size_t action_size)
{
    size_t rival = 1;
    while (rival < count &&
           memcmp(plans[rival].actions, plans[0].actions, action_size * sizeof(float)) == 0)
        ++rival;
    if (rival >= count)
        return;
    const Plan moved = plans[rival];
    memmove(plans + 2, plans + 1, (rival - 1) * sizeof *plans);
    plans[1] = moved;
}

vpw_status halve_plans(Scorer *scorer, PlanList *list, size_t kept, double share, vpw_error *error)
{
    const Search *search = scorer->search;
    size_t left = list->count = MIN(list->count, search->budget.queries - scorer->queries);
    if (left == 0 || (scorer->queries == 0 && !scorer_affords(scorer, 0, 1))) {
        list->count = 0;
        return VPW_OK;
    }
    for (size_t stages = stages_to_reach(kept, left); stages > 0; --stages) {
        const double spent = budget_spent(&search->budget, scorer->queries, scorer->now);
        const double end = spent + (share - spent) / (double)stages;
        for (;;) {
            const size_t sets =
                scorer_affords(scorer, 0, end) ? sets_to_score(scorer, left, end) : 0;
            if (sets == 0 && list->plans[0].sets > 0)
                break;
            TRY(scorer_run(scorer, list->plans, left, MAX(sets, 1), error));
        }
        plans_rank(list->plans, left);
        keep_a_rival(list->plans, left, search->engine->action_size);
        left = (left + 1) / 2;
    }
    return VPW_OK;
}
