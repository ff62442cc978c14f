#include "solvers/cem_mpc/detours.h"

#include "solvers/cem_mpc/halving.h"

enum { DETOURS_KEPT = 8 };

// The deviation of a neighbour's action, as a share of each range.
#define NEIGHBOURHOOD 0.1F

// Adds a detour, unless the list has it already.
static void add_detour(const Scorer *scorer, const Detour *detour, PlanList *list)
{
    const size_t size = scorer->search->engine->action_size;
    for (const Plan *plan = list->plans; plan < list->plans + list->count; ++plan)
        if (plan->length == detour->steps &&
            memcmp(plan->actions, detour->action, size * sizeof(float)) == 0 &&
            memcmp(plan->actions, plan->actions + size,
                   (plan->length - 1) * size * sizeof(float)) == 0)
            return;
    Plan *plan = plan_list_add(list, detour->action, 1, size);
    for (; plan->length < detour->steps; ++plan->length)
        copy_floats(plan->actions + plan->length * size, detour->action, size);
}

static Detour detour_of(const Plan *plan, size_t action_size)
{
    Detour detour = {.steps = plan->length};
    copy_floats(detour.action, plan->actions, action_size);
    return detour;
}

// Changes the number of steps by one, or else the action: all its continuous coordinates by a
// little, or one choice.
static Detour draw_neighbour(const ActionSpace *space, Detour detour, size_t longest,
                             Random *random)
{
    const size_t picked = random_below(random, space->size);
    if (random_below(random, 3) == 0) {
        detour.steps =
            random_below(random, 2) ? MIN(detour.steps + 1, longest) : MAX(detour.steps - 1, 1);
    } else if (space->kinds[picked] == VPW_ACTION_CHOICE) {
        detour.action[picked] = (float)random_below(random, (size_t)space->high[picked] + 1);
    } else {
        const float scale = NEIGHBOURHOOD * exp2f(1 - 3 * (float)random_uniform(random));
        for (size_t c = 0; c < space->size; ++c)
            if (space->kinds[c] != VPW_ACTION_CHOICE)
                detour.action[c] +=
                    scale * (space->high[c] - space->low[c]) * random_normal(random);
        action_confine(space, detour.action);
    }
    return detour;
}

vpw_status detours_search(Scorer *scorer, const Detour *known, size_t known_count, double share,
                          Random *random, PlanList *drawn, PlanList *finalists, vpw_error *error)
{
    const ActionSpace *space = &scorer->search->engine->actions;
    const size_t longest = MIN(scorer->longest, search_depth(scorer->search));
    drawn->count = 0;
    for (size_t i = 0; i < DETOURS_DRAWN; ++i) {
        Detour detour = known[i % known_count];
        if (i >= DETOURS_DRAWN / 3) {
            detour.steps = random_log_uniform(random, longest);
            action_draw(space, random, detour.action);
        } else if (i >= known_count) {
            detour = draw_neighbour(space, detour, longest, random);
        }
        add_detour(scorer, &detour, drawn);
    }
    if (scorer_affords(scorer, drawn->count, share))
        TRY(halve_plans(scorer, drawn, DETOURS_KEPT, share, error));

    const size_t kept = MIN(drawn->count, DETOURS_KEPT);
    for (size_t i = 0; i < known_count; ++i)
        add_detour(scorer, &known[i], finalists);
    for (size_t i = 0; kept > 0 && i < DETOUR_FINALISTS - known_count; ++i) {
        const size_t rank = i < kept ? i : random_log_uniform(random, kept) - 1;
        const Detour found = detour_of(&drawn->plans[rank], space->size);
        const Detour detour = i < kept ? found : draw_neighbour(space, found, longest, random);
        add_detour(scorer, &detour, finalists);
    }
    return VPW_OK;
}
