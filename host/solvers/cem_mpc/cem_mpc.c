// cem-mpc: model-predictive control on the belief.
//
// No one kind of plan suits every problem. An unstable system needs short ones, a swing-up long
// ones, and a distant sensor a detour. So every kind gets a short trial, and the one that scores
// best gets most of the budget. The best plans then meet in a final on fresh particles, so the
// answer is a plan that was scored, and its value owes nothing to the luck that found it.
#include "solvers/cem_mpc/constrained.h"
#include "solvers/cem_mpc/detours.h"
#include "solvers/cem_mpc/halving.h"

// The shares of the budget at which the trials end, and then the search of the best kind. Detours
// have noisy scores, and so need a longer final.
#define TRIALS_END 0.4
#define SEQUENCES_END 0.85
#define DETOURS_END 0.7

// In the time for one Gaussian's trial: that for the detours', and that for comparing them all.
#define DETOURS_TRIAL 4.0
#define COMPARISON 0.5

enum {
    LONGEST_PLAN = 1000,
    TASKS_FOR_RISK = 2048, // in a launch, which gives a round room for many sets
    MOST_GAUSSIANS = 12,   // enough to double from 1 to that, and one more that hands over
    DETOUR_ENTRANTS = 2,
    MOST_ENTRANTS = MOST_GAUSSIANS + DETOUR_ENTRANTS,
    MOST_FINALISTS = MOST_ENTRANTS + CROSS_ENTROPY_FINALISTS + DETOUR_FINALISTS
};

typedef struct {
    Scorer scorer;
    CrossEntropy cross_entropy;
    Gaussian gaussians[MOST_GAUSSIANS];
    size_t gaussian_count;
    Detours detours;
    PlanList entrants, finalists;
    Random random;
} Mpc;

// ---- Warm starts ----

typedef struct {
    size_t means[MOST_GAUSSIANS]; // where each Gaussian's starts in the actions
    float actions[];              // the best detours, and then the means
} CarriedPlans;

static size_t floats_of(const Mpc *mpc, size_t gaussian)
{
    return mpc->gaussians[gaussian].capacity * mpc->scorer.search->engine->action_size;
}

static size_t carried_bytes(const Mpc *mpc)
{
    size_t floats = mpc->scorer.floats;
    for (size_t i = 0; i < mpc->gaussian_count; ++i)
        floats += floats_of(mpc, i);
    return sizeof(CarriedPlans) + floats * sizeof(float);
}

static vpw_status start_searches(Mpc *mpc, const Decision *decision, vpw_error *error)
{
    Search *search = mpc->scorer.search;
    const bool fits =
        search->settings->warm_start && decision->inherited.bytes == carried_bytes(mpc);
    const CarriedPlans *carried = fits ? decision_inherits(decision, WARM_PLANS) : NULL;
    for (size_t i = 0; i < mpc->gaussian_count; ++i)
        gaussian_start(&mpc->gaussians[i], search,
                       carried ? carried->actions + carried->means[i] : NULL);
    return search_filters_rollouts(search)
               ? detours_start(&mpc->detours, decision, carried ? carried->actions : NULL, error)
               : VPW_OK;
}

static vpw_status leave_warm_start(const Mpc *mpc, const Plan *winner, Decision *decision,
                                   vpw_error *error)
{
    TRY(decision_reserve_warm_start(decision, WARM_PLANS, carried_bytes(mpc), error));
    CarriedPlans *carried = decision->left.carried;
    if (search_filters_rollouts(mpc->scorer.search))
        detours_save(&mpc->detours, winner, carried->actions);
    for (size_t i = 0, place = mpc->scorer.floats; i < mpc->gaussian_count;
         place += floats_of(mpc, i++)) {
        carried->means[i] = place;
        copy_floats(carried->actions + place, mpc->gaussians[i].mean.actions, floats_of(mpc, i));
    }
    if (search_is_constrained(mpc->scorer.search)) // the mean need not keep the bound
        copy_floats(carried->actions + carried->means[0], winner->actions,
                    winner->length * mpc->scorer.search->engine->action_size);
    return VPW_OK;
}

// ---- The three stages ----

// A plan must not earn more by saving a reward for its end, so those of one Gaussian share a rate:
// that of this one.
static void adopt_rate(Mpc *mpc, const Plan *source, PlanList *list)
{
    const double rate = plan_own_rate(source);
    if (source->origin == FROM_DETOURS || rate == -INFINITY)
        return;
    mpc->gaussians[source->origin].mean.rate = rate;
    for (Plan *plan = list->plans; plan < list->plans + list->count; ++plan)
        plan->rate = plan->origin == source->origin ? rate : plan->rate;
}

// Those up to the first whose plans reach the search's depth, since the rest would be the same.
static size_t gaussians_to_try(const Mpc *mpc)
{
    size_t count = 1;
    while (count < mpc->gaussian_count &&
           mpc->gaussians[count - 1].capacity < search_depth(mpc->scorer.search))
        ++count;
    return count;
}

// Leaves each kind's best among the entrants, and the best of all first. Once every plan of a kind
// ends the episode, longer ones can add nothing, and it gets their time. A trial that overruns
// takes none from the next.
static vpw_status run_trials(Mpc *mpc, vpw_error *error)
{
    PlanList *entrants = &mpc->entrants;
    const size_t count = gaussians_to_try(mpc);
    const double detours = search_filters_rollouts(mpc->scorer.search) ? DETOURS_TRIAL : 0;
    const double trial = TRIALS_END / (detours + (double)count + COMPARISON);
    double end = detours * trial;
    if (detours > 0) {
        TRY(detours_improve(&mpc->detours, end, &mpc->random, error));
        detours_add_finalists(&mpc->detours, DETOUR_ENTRANTS, &mpc->random, entrants);
    }
    for (size_t i = 0; i < count && (i == 0 || mpc->gaussians[i - 1].outlived); ++i) {
        Gaussian *gaussian = &mpc->gaussians[i];
        end = fmin(fmax(end, scorer_spent(&mpc->scorer)) + trial, DETOURS_END);
        TRY(cross_entropy_improve(&mpc->cross_entropy, gaussian, end, &mpc->random, error));
        if (!gaussian->outlived) {
            end = fmax(end, TRIALS_END - COMPARISON * trial);
            TRY(cross_entropy_improve(&mpc->cross_entropy, gaussian, end, &mpc->random, error));
        }
        plan_list_add(entrants, &gaussian->mean, mpc->scorer.search->engine->action_size);
    }
    if (entrants->count > 1)
        TRY(halve_plans(&mpc->scorer, entrants, entrants->count, end + COMPARISON * trial, error));
    for (const Plan *plan = entrants->plans; plan < entrants->plans + entrants->count; ++plan)
        adopt_rate(mpc, plan, entrants);
    return VPW_OK;
}

static vpw_status improve_best_kind(Mpc *mpc, vpw_error *error)
{
    const PlanList *entrants = &mpc->entrants;
    if (entrants->count == 0)
        return VPW_OK;
    if (entrants->plans[0].origin == FROM_DETOURS) {
        TRY(detours_improve(&mpc->detours, (TRIALS_END + DETOURS_END) / 2, &mpc->random, error));
        TRY(detours_improve(&mpc->detours, DETOURS_END, &mpc->random, error));
        detours_add_finalists(&mpc->detours, DETOUR_FINALISTS, &mpc->random, &mpc->finalists);
    } else {
        Gaussian *best = &mpc->gaussians[entrants->plans[0].origin];
        TRY(cross_entropy_improve(&mpc->cross_entropy, best, SEQUENCES_END, &mpc->random, error));
        cross_entropy_add_finalists(&mpc->cross_entropy, best, &mpc->random, &mpc->finalists);
        if (model_has(mpc->scorer.search->engine->model, VPW_VALUE))
            return VPW_OK; // so that plans_rank finds them alike
    }
    for (size_t i = 1; i < entrants->count; ++i)
        plan_list_add(&mpc->finalists, &entrants->plans[i],
                      mpc->scorer.search->engine->action_size);
    return VPW_OK;
}

static vpw_status run_stages(Mpc *mpc, vpw_error *error)
{
    TRY(run_trials(mpc, error));
    TRY(improve_best_kind(mpc, error));
    TRY_UNTIL_EXPIRED(halve_plans(&mpc->scorer, &mpc->finalists, 1, 1, error));
    if (mpc->finalists.count > 0)
        adopt_rate(mpc, mpc->finalists.plans, &mpc->finalists);
    return VPW_OK;
}

// ---- The answer ----

static bool has_scores(const PlanList *list)
{
    return list->count > 0 && list->plans[0].sets > 0;
}

// If the budget ran out early, an earlier stage is the last that has scores.
static PlanList last_ranking(const Mpc *mpc)
{
    const PlanList *leaders = &mpc->gaussians[0].leaders; // the latest is last
    if (has_scores(&mpc->finalists))
        return mpc->finalists;
    if (has_scores(&mpc->entrants))
        return mpc->entrants;
    if (has_scores(&mpc->detours.drawn))
        return mpc->detours.drawn;
    return leaders->count > 0 ? (PlanList){.plans = leaders->plans + leaders->count - 1, .count = 1}
                              : (PlanList){0};
}

static vpw_status answer(const Mpc *mpc, const PlanList *ranked, Decision *decision,
                         vpw_error *error)
{
    const ActionSpace *space = &mpc->scorer.search->root_actions;
    Trajectory *trajectory = &decision->trajectory;
    trajectory->planned = MIN(ranked->plans->length, trajectory->wanted);
    copy_floats(trajectory->actions, ranked->plans->actions, trajectory->planned * space->size);
    if (search_is_constrained(mpc->scorer.search))
        risk_report(&mpc->scorer.risk, ranked->plans, decision);
    decision->result.queries = mpc->scorer.queries;
    decision->value_error = plan_error(ranked->plans);
    for (size_t i = 0; i < ranked->count; ++i) {
        const Plan *plan = &ranked->plans[i];
        float action[MAX_ACTION_SIZE];
        copy_floats(action, plan->actions, space->size);
        action_confine(space, action);
        if (!decision_lists(decision, action))
            TRY(decision_list(decision, action, plan_score(plan), plan->sets, error));
        if (i == 0)
            decision_choose(decision, action, plan_score(plan));
    }
    return VPW_OK;
}

static vpw_status mpc_plan(void *state, Decision *const *decisions, size_t *count, vpw_error *error)
{
    Mpc *mpc = state;
    Decision *decision = decisions[0];
    *count = 1;
    mpc->random = random_from(key_child(decision->key, 0));
    mpc->entrants.count = mpc->finalists.count = mpc->detours.drawn.count = 0;
    TRY(scorer_start(&mpc->scorer, decision, error));
    TRY(start_searches(mpc, decision, error));
    TRY_UNTIL_EXPIRED(search_is_constrained(mpc->scorer.search)
                          ? constrained_search(&mpc->cross_entropy, mpc->gaussians, &mpc->entrants,
                                               &mpc->finalists, &mpc->random, error)
                          : run_stages(mpc, error));
    const PlanList ranked = last_ranking(mpc);
    if (ranked.count == 0)
        return VPW_OK;
    TRY(answer(mpc, &ranked, decision, error));
    return leave_warm_start(mpc, ranked.plans, decision, error);
}

// ---- Making and destroying ----

static vpw_status add_gaussian(Mpc *mpc, const Search *search, size_t length, bool hands_over,
                               vpw_error *error)
{
    Gaussian *gaussian = &mpc->gaussians[mpc->gaussian_count];
    gaussian->mean = (Plan){.hands_over = hands_over, .origin = mpc->gaussian_count++};
    return gaussian_create(gaussian, length, search->engine->action_size, error);
}

// Lengths double up to the search's depth. Detours, if there are any, hand over to the policy
// better than a fixed plan does.
static vpw_status create_gaussians(Mpc *mpc, const Search *search, size_t longest, vpw_error *error)
{
    const size_t usual = MIN(search->settings->plan_length, longest);
    const bool has_policy = model_has(search->engine->model, VPW_POLICY);
    if (search_is_constrained(search))
        return add_gaussian(mpc, search, longest, false, error);
    if (!search->settings->vary_length)
        return add_gaussian(mpc, search, usual, has_policy, error);
    if (has_policy && !search_filters_rollouts(search))
        TRY(add_gaussian(mpc, search, usual, true, error));
    for (size_t length = (search->settings->plan_length + 1) / 2; 3 * length <= 2 * longest;
         length *= 2)
        TRY(add_gaussian(mpc, search, length, false, error));
    return add_gaussian(mpc, search, longest, false, error);
}

static vpw_status mpc_create(Search *search, void **state, vpw_error *error)
{
    Mpc *mpc = NULL;
    ALLOCATE(mpc, 1, error);
    *state = mpc;
    Scorer *scorer = &mpc->scorer;
    const size_t for_risk = search_is_constrained(search) ? TASKS_FOR_RISK : 0;
    TRY(scorer_create(scorer, search, MIN(search->settings->depth, LONGEST_PLAN), DETOURS_DRAWN,
                      MAX(cross_entropy_tasks(search->settings, search->engine->threads), for_risk),
                      error));
    TRY(create_gaussians(mpc, search, scorer->longest, error));
    TRY(cross_entropy_create(&mpc->cross_entropy, scorer, error));
    TRY(detours_create(&mpc->detours, scorer, error));
    TRY(plan_list_create(&mpc->entrants, MOST_FINALISTS, scorer->floats, error));
    return plan_list_create(&mpc->finalists, MOST_FINALISTS, scorer->floats, error);
}

static void mpc_destroy(void *state)
{
    Mpc *mpc = state;
    plan_list_destroy(&mpc->finalists);
    plan_list_destroy(&mpc->entrants);
    detours_destroy(&mpc->detours);
    for (size_t i = 0; i < mpc->gaussian_count; ++i)
        gaussian_destroy(&mpc->gaussians[i]);
    cross_entropy_destroy(&mpc->cross_entropy);
    scorer_destroy(&mpc->scorer);
    free(mpc);
}

static double mpc_launch_size(const Settings *settings)
{
    return (double)cross_entropy_tasks(settings, 0) * (double)settings->node_particles;
}

const Solver cem_mpc_solver = {mpc_create, mpc_destroy, mpc_plan, mpc_launch_size};
