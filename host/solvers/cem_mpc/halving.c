#include "solvers/cem_mpc/halving.h"

static size_t stages_to_reach(size_t kept, size_t count)
{
    size_t stages = 1;
    for (; (count + 1) / 2 > kept; count = (count + 1) / 2)
        ++stages;
    return stages;
}

// Scores plans on ever more sets, and on at least one, until a share of the budget is spent.
static vpw_status score_until(Scorer *scorer, Plan *plans, size_t count, double share,
                              vpw_error *error)
{
    for (;;) {
        const size_t sets = scorer_affordable_sets(scorer, count, share);
        if (sets == 0 && plans[0].sets > 0)
            return VPW_OK;
        TRY(scorer_run(scorer, plans, count, MAX(sets, 1), NULL, error));
    }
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
    if (left == 0 || (scorer->queries == 0 && scorer_spent(scorer) > 1)) {
        list->count = 0;
        return VPW_OK;
    }
    for (size_t stages = stages_to_reach(kept, left); stages > 0; --stages) {
        const double spent = scorer_spent(scorer);
        const double end = spent + (share - spent) / (double)stages;
        const vpw_status status = score_until(scorer, list->plans, left, end, error);
        if (list->plans[0].sets > 0) {
            plans_rank(list->plans, left);
            keep_a_rival(list->plans, left, search->engine->action_size);
        }
        TRY(status);
        left = (left + 1) / 2;
    }
    return VPW_OK;
}
