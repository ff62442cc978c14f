#include "solvers/cem_mpc/detours.h"

#include "solvers/cem_mpc/halving.h"

// The deviation of a neighbour's action, as a share of each range.
#define NEIGHBOURHOOD 0.1F

// Some steps of a plan in a row.
typedef struct {
    size_t first, end;
} Stretch;

static const ActionSpace *space_of(const Detours *detours)
{
    return &detours->scorer->search->engine->actions;
}

// The steps within which detours lie.
static size_t reach_of(const Detours *detours)
{
    const Search *search = detours->scorer->search;
    return MIN(2 * search->settings->plan_length,
               MIN(search_depth(search), detours->scorer->longest));
}

static void leave_to_policy(float *actions, size_t floats)
{
    for (size_t i = 0; i < floats; ++i)
        actions[i] = VPW_LEFT_TO_POLICY;
}

static bool is_left_to_policy(const float *action, size_t size)
{
    bool left = true;
    for (size_t c = 0; c < size; ++c)
        left &= action[c] == VPW_LEFT_TO_POLICY;
    return left;
}

// Adds a copy that can be changed anywhere within reach.
static Plan *open_copy(const Detours *detours, const Plan *plan, PlanList *list)
{
    const size_t size = space_of(detours)->size;
    Plan *copy = plan_list_add(list, plan, size);
    copy->length = reach_of(detours);
    leave_to_policy(copy->actions + plan->length * size, (copy->length - plan->length) * size);
    return copy;
}

// Trims the list's last plan and gives it a whole first action. Drops it if another is the same.
static void close_copy(const Detours *detours, PlanList *list)
{
    const size_t size = space_of(detours)->size;
    Plan *last = &list->plans[list->count - 1];
    for (size_t c = 0; c < size; ++c)
        last->actions[c] =
            last->actions[c] == VPW_LEFT_TO_POLICY ? detours->suggestion[c] : last->actions[c];
    while (is_left_to_policy(last->actions + (last->length - 1) * size, size))
        --last->length;
    for (const Plan *plan = list->plans; plan < last; ++plan) {
        if (plan->origin == FROM_DETOURS && plan->length == last->length &&
            memcmp(plan->actions, last->actions, last->length * size * sizeof(float)) == 0) {
            --list->count;
            return;
        }
    }
}

// ---- Changes to a plan ----

static void hold(const ActionSpace *space, const float *action, Stretch stretch, Plan *plan)
{
    for (size_t step = stretch.first; step < MIN(stretch.end, plan->length); ++step)
        for (size_t c = 0; c < space->size; ++c)
            if (action[c] != VPW_LEFT_TO_POLICY)
                plan->actions[step * space->size + c] = action[c];
}

// It sets every continuous coordinate, but only one choice. It may start later, or else it would
// seem that what is not done now can never be done.
static void add_detour(const Detours *detours, Random *random, Plan *plan)
{
    const ActionSpace *space = space_of(detours);
    float action[MAX_ACTION_SIZE];
    action_draw(space, random, action);
    for (size_t c = 0; c < space->size; ++c)
        action[c] = space->kinds[c] == VPW_ACTION_CHOICE ? VPW_LEFT_TO_POLICY : action[c];
    action_change_a_choice(space, random, action);
    const size_t first = random_below(random, 2) ? random_below(random, plan->length) : 0;
    const size_t longest = detours->scorer->search->settings->plan_length;
    const size_t steps = random_below(random, 3) == 0 ? 1 : random_log_uniform(random, longest);
    hold(space, action, (Stretch){first, first + steps}, plan);
}

// One of the stretches over which the plan holds an action. The first step is always in one.
static Stretch pick_detour(const Plan *plan, size_t size, Random *random)
{
    Stretch picked = {0, 1};
    for (size_t first = 0, end = 1, count = 0; first < plan->length; first = end++) {
        const float *action = plan->actions + first * size;
        while (end < plan->length &&
               memcmp(action, plan->actions + end * size, size * sizeof(float)) == 0)
            ++end;
        if (!is_left_to_policy(action, size) && random_below(random, ++count) == 0)
            picked = (Stretch){first, end};
    }
    return picked;
}

static void nudge(const ActionSpace *space, Random *random, float *action)
{
    const float scale = NEIGHBOURHOOD * exp2f(1 - 3 * (float)random_uniform(random));
    for (size_t c = 0; c < space->size; ++c) {
        if (space->kinds[c] == VPW_ACTION_CHOICE || action[c] == VPW_LEFT_TO_POLICY)
            continue;
        const float offset = scale * (space->high[c] - space->low[c]) * random_normal(random);
        action[c] = action_confine_one(space, c, action[c] + offset);
    }
}

// Drops a detour, or moves it, or changes its length by a step or its action by a little.
static void change_detour(const Detours *detours, Random *random, Plan *plan)
{
    const ActionSpace *space = space_of(detours);
    Stretch stretch = pick_detour(plan, space->size, random);
    float action[MAX_ACTION_SIZE];
    copy_floats(action, plan->actions + stretch.first * space->size, space->size);
    leave_to_policy(plan->actions + stretch.first * space->size,
                    (stretch.end - stretch.first) * space->size);
    if (!action_space_is_finite(space) && random_below(random, 2)) {
        nudge(space, random, action);
    } else {
        const size_t steps = stretch.end - stretch.first,
                     first = random_below(random, plan->length);
        const Stretch others[] = {{0, 0},
                                  {first, first + steps},
                                  {stretch.first, stretch.end + 1},
                                  {stretch.first, stretch.end - 1}};
        stretch = others[random_below(random, COUNT_OF(others))];
    }
    hold(space, action, stretch, plan);
}

// Adds the nth best, or else one of the best with a change. A change from afar is another detour,
// which a third of the time replaces the rest.
static void add_variant(const Detours *detours, size_t nth, bool afar, Random *random,
                        PlanList *list)
{
    const PlanList *best = &detours->best;
    const size_t rank = nth < best->count ? nth : random_log_uniform(random, best->count) - 1;
    Plan *plan = open_copy(detours, &best->plans[rank], list);
    if (afar && random_below(random, 3) == 0)
        leave_to_policy(plan->actions, plan->length * space_of(detours)->size);
    if (nth >= best->count)
        (afar ? add_detour : change_detour)(detours, random, plan);
    close_copy(detours, list);
}

// ---- The search ----

vpw_status detours_create(Detours *detours, Scorer *scorer, vpw_error *error)
{
    detours->scorer = scorer;
    TRY(plan_list_create(&detours->best, DETOURS_KEPT, scorer->floats, error));
    return plan_list_create(&detours->drawn, DETOURS_DRAWN, scorer->floats, error);
}

void detours_destroy(Detours *detours)
{
    plan_list_destroy(&detours->best);
    plan_list_destroy(&detours->drawn);
}

vpw_status detours_start(Detours *detours, const Decision *decision, const float *previous,
                         vpw_error *error)
{
    const Plan none = {.hands_over = true, .origin = FROM_DETOURS};
    const size_t size = space_of(detours)->size;
    TRY(search_policy_action(detours->scorer->search, decision->belief->gaussian, decision->key,
                             detours->suggestion, error));
    detours->best.count = 0;
    if (previous) {
        Plan *rest = open_copy(detours, &none, &detours->best);
        copy_floats(rest->actions, previous + size,
                    MIN(rest->length, detours->scorer->longest - 1) * size);
        close_copy(detours, &detours->best);
    }
    open_copy(detours, &none, &detours->best);
    close_copy(detours, &detours->best);
    return VPW_OK;
}

void detours_save(const Detours *detours, const Plan *winner, float *to)
{
    leave_to_policy(to, detours->scorer->floats);
    const Plan *plan = winner->origin == FROM_DETOURS ? winner : detours->best.plans;
    copy_floats(to, plan->actions, plan->length * space_of(detours)->size);
}

vpw_status detours_improve(Detours *detours, double share, Random *random, vpw_error *error)
{
    PlanList *drawn = &detours->drawn;
    drawn->count = 0;
    for (size_t i = 0; i < DETOURS_DRAWN; ++i)
        add_variant(detours, i, i >= DETOURS_DRAWN / 3, random, drawn);
    if (scorer_affordable_sets(detours->scorer, drawn->count, 1) > 0)
        TRY(halve_plans(detours->scorer, drawn, DETOURS_KEPT, share, error));
    if (drawn->count == 0 || drawn->plans[0].sets == 0)
        return VPW_OK;
    for (detours->best.count = 0; detours->best.count < MIN(drawn->count, DETOURS_KEPT);)
        plan_list_add(&detours->best, &drawn->plans[detours->best.count], space_of(detours)->size);
    return VPW_OK;
}

void detours_add_finalists(const Detours *detours, size_t count, Random *random,
                           PlanList *finalists)
{
    for (size_t i = 0; i < count; ++i)
        add_variant(detours, i, false, random, finalists);
}
