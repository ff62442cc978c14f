#include "solvers/cem_mpc/plans.h"

vpw_status plan_list_create(PlanList *list, size_t capacity, size_t floats, vpw_error *error)
{
    list->capacity = capacity;
    ALLOCATE(list->plans, capacity, error);
    ALLOCATE(list->storage, capacity * floats, error);
    for (size_t i = 0; i < capacity; ++i)
        list->plans[i].actions = list->storage + i * floats;
    return VPW_OK;
}

void plan_list_destroy(PlanList *list)
{
    free(list->plans);
    free(list->storage);
}

Plan *plan_list_add(PlanList *list, const Plan *plan, size_t action_size)
{
    Plan *copy = &list->plans[list->count++];
    *copy = (Plan){.actions = copy->actions,
                   .length = plan->length,
                   .hands_over = plan->hands_over,
                   .rate = plan->rate,
                   .origin = plan->origin};
    copy_floats(copy->actions, plan->actions, plan->length * action_size);
    return copy;
}

void plan_add_score(Plan *plan, const VpwScore *score, size_t sets)
{
    ++plan->samples;
    plan->sets += sets;
    plan->total += score->outcome.value;
    plan->squares += (double)score->outcome.value * score->outcome.value / (double)sets;
    plan->going_on += score->going_on;
    plan->mean_shortening += score->mean_shortening;
    plan->mean_later_steps += score->mean_later_steps;
    plan->survived_steps += score->survived_steps;
    plan->lasting_gains += score->lasting_gains;
    plan->late_steps += score->late_steps;
    plan->late_gains += score->late_gains;
}

// A plan that starts by putting things right does better in its second half. One that has nothing
// to put right does worse there, but only for want of the feedback that planning again will give.
double plan_own_rate(const Plan *plan)
{
    if (!(plan->going_on + plan->mean_later_steps > 0 && plan->survived_steps > 0))
        return -INFINITY;
    const double late = plan->late_steps > 0 ? plan->late_gains / plan->late_steps : -INFINITY;
    return fmax(plan->lasting_gains / plan->survived_steps, late);
}

static double rate_of(const Plan *plan)
{
    const double rate = isnan(plan->rate) ? plan_own_rate(plan) : plan->rate;
    return rate == -INFINITY ? 0 : rate;
}

static double score_from(const Plan *plan, double total, double later_steps, double rate)
{
    const double score = (total + (later_steps > 0 ? later_steps * rate : 0)) / (double)plan->sets;
    return isnan(score) ? INFINITY : score; // a sum that overflowed wins, and so is reported
}

double plan_score(const Plan *plan)
{
    return score_from(plan, plan->total, plan->going_on * plan->later_steps, rate_of(plan));
}

// The value at each ending is marked down if it has been falling, but is never marked up.
static double mean_score_over_endings(const Plan *plan)
{
    return score_from(plan, plan->total + plan->mean_shortening, plan->mean_later_steps,
                      fmin(rate_of(plan), 0));
}

double plan_error(const Plan *plan)
{
    const double sets = (double)plan->sets;
    const double deviations = fmax(plan->squares - plan->total * plan->total / sets, 0);
    return plan->samples > 1 ? sqrt(deviations / (double)(plan->samples - 1) / sets) : 0;
}

static int by_merit(const void *a, const void *b)
{
    const Plan *left = a, *right = b;
    if (left->danger != right->danger)
        return left->danger < right->danger ? -1 : 1;
    if (left->danger > 0 && left->risk.exposure != right->risk.exposure)
        return left->risk.exposure < right->risk.exposure ? -1 : 1;
    if (left->merit != right->merit)
        return left->merit > right->merit ? -1 : 1;
    return left->place < right->place ? -1 : 1;
}

// A hopeful value is worth as much whenever a plan gets round to a risky step, and the risk costs
// least at its end, so the step would be put off for ever. Plans of one kind are therefore ranked
// by the mean of their scores over every step at which the value could end them.
void plans_rank(Plan *plans, size_t count)
{
    bool alike = true;
    for (const Plan *plan = plans; plan < plans + count; ++plan)
        alike &= plan->origin == plans->origin && plan->origin != FROM_DETOURS;
    for (Plan *plan = plans; plan < plans + count; ++plan) {
        plan->place = (size_t)(plan - plans);
        const bool ends_in_value = plan->mean_later_steps > 0;
        plan->merit = alike && ends_in_value ? mean_score_over_endings(plan) : plan_score(plan);
    }
    qsort(plans, count, sizeof *plans, by_merit);
}
