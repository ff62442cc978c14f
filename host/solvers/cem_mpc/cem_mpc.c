// cem-mpc: model-predictive control on the belief.
//
// Two searches propose plans: the cross-entropy method for long sequences of actions, and a search
// of short detours from the rollout policy. Their best then meet in a final on fresh particles, so
// the answer is a plan that was scored, and its value owes nothing to the luck that found it.
#include "solvers/cem_mpc/cross_entropy.h"
#include "solvers/cem_mpc/detours.h"
#include "solvers/cem_mpc/halving.h"

enum { MOST_FINALISTS = CROSS_ENTROPY_FINALISTS + DETOUR_FINALISTS };

// The shares of the budget at which the cross-entropy method and the search of detours end.
typedef struct {
    double sequences, detours;
} Schedule;

typedef struct {
    Scorer scorer;
    CrossEntropy cross_entropy;
    PlanList detours, finalists;
} Mpc;

// What one decision leaves for the next. The mean of the cross-entropy method follows it.
typedef struct {
    float detours_lead; // from 0 to 1: how often of late a detour has won the final
    float detour_steps, detour_action[MAX_ACTION_SIZE]; // what is left of the last winner, if any
} WarmStart;

static const WarmStart *warm_start_of(const Mpc *mpc, const Decision *decision)
{
    const bool usable = mpc->scorer.search->settings->warm_start &&
                        decision->warm_start_size == WORDS(WarmStart) + mpc->scorer.floats;
    return usable ? (const WarmStart *)decision->warm_start : NULL;
}

// The kind of plan that has been winning gets most of the budget. Detours have noisy scores, so
// they also need a longer final.
static Schedule schedule_for(const Search *search, double detours_lead)
{
    if (!search_filters_rollouts(search))
        return (Schedule){0.85, 0.85};
    return (Schedule){0.75 - 0.65 * detours_lead, 0.85 - 0.35 * detours_lead};
}

static vpw_status add_detours(Mpc *mpc, const Decision *decision, double share, Random *random,
                              vpw_error *error)
{
    const WarmStart *warm = warm_start_of(mpc, decision);
    Detour known[2] = {{.steps = 1}, {.steps = warm ? (size_t)warm->detour_steps : 0}};
    TRY(search_policy_action(mpc->scorer.search, decision->belief->gaussian, decision->key,
                             known[0].action, error));
    if (warm)
        copy_floats(known[1].action, warm->detour_action, MAX_ACTION_SIZE);
    return detours_search(&mpc->scorer, known, known[1].steps > 0 ? 2 : 1, share, random,
                          &mpc->detours, &mpc->finalists, error);
}

static vpw_status answer(const Mpc *mpc, const PlanList *ranked, Decision *decision,
                         vpw_error *error)
{
    const ActionSpace *space = &mpc->scorer.search->engine->actions;
    decision->result.queries = mpc->scorer.queries;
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

static vpw_status leave_warm_start(const Mpc *mpc, const Plan *winner, double detours_lead,
                                   Decision *decision, vpw_error *error)
{
    const bool detour_won = winner->length < mpc->scorer.longest;
    TRY(decision_reserve_warm_start(decision, WORDS(WarmStart) + mpc->scorer.floats, error));
    WarmStart *next = (WarmStart *)decision->next_warm_start;
    *next = (WarmStart){.detours_lead = (float)(detours_lead + detour_won) / 2,
                        .detour_steps = detour_won ? (float)(winner->length - 1) : 0};
    copy_floats(next->detour_action, decision->action, mpc->scorer.search->engine->action_size);
    copy_floats((float *)(next + 1), mpc->cross_entropy.mean, mpc->scorer.floats);
    return VPW_OK;
}

static vpw_status find_finalists(Mpc *mpc, const Decision *decision, Schedule schedule,
                                 vpw_error *error)
{
    Random random = random_from(key_child(decision->key, 0));
    TRY(cross_entropy_search(&mpc->cross_entropy, schedule.sequences, &random, &mpc->finalists,
                             error));
    if (search_filters_rollouts(mpc->scorer.search))
        TRY(add_detours(mpc, decision, schedule.detours, &random, error));
    return halve_plans(&mpc->scorer, &mpc->finalists, 1, 1, error);
}

static vpw_status mpc_plan(void *state, Decision *const *decisions, size_t *count, vpw_error *error)
{
    Mpc *mpc = state;
    Decision *decision = decisions[0];
    const Search *search = mpc->scorer.search;
    const WarmStart *warm = warm_start_of(mpc, decision);
    const double detours_lead = warm ? warm->detours_lead : 0.5;
    *count = 1;
    mpc->finalists.count = 0;
    TRY(scorer_start(&mpc->scorer, decision, error));

    if (search_rehearses(search)) {
        cross_entropy_start(&mpc->cross_entropy, NULL);
        if (search_filters_rollouts(search))
            TRY(search_policy_action(mpc->scorer.search, decision->belief->gaussian, decision->key,
                                     mpc->cross_entropy.mean, error));
        return scorer_run(
            &mpc->scorer,
            plan_list_add(&mpc->finalists, mpc->cross_entropy.mean, 1, search->engine->action_size),
            1, 1, error);
    }
    cross_entropy_start(&mpc->cross_entropy, warm ? (const float *)(warm + 1) : NULL);
    TRY_UNTIL_EXPIRED(find_finalists(mpc, decision, schedule_for(search, detours_lead), error));

    // If time ran out before the final, the last round's best is all that has a score.
    const bool had_final = mpc->finalists.count > 0 && mpc->finalists.plans[0].sets > 0;
    const PlanList *ranked = had_final ? &mpc->finalists : &mpc->cross_entropy.leader;
    if (ranked->count == 0)
        return VPW_OK;
    TRY(answer(mpc, ranked, decision, error));
    return leave_warm_start(mpc, ranked->plans, detours_lead, decision, error);
}

static vpw_status mpc_create(Search *search, void **state, vpw_error *error)
{
    Mpc *mpc = NULL;
    ALLOCATE(mpc, 1, error);
    *state = mpc;
    TRY(scorer_create(&mpc->scorer, search, DETOURS_DRAWN,
                      cross_entropy_candidates(search->settings, search->engine->threads), error));
    TRY(cross_entropy_create(&mpc->cross_entropy, &mpc->scorer, error));
    TRY(plan_list_create(&mpc->detours, DETOURS_DRAWN, mpc->scorer.floats, error));
    return plan_list_create(&mpc->finalists, MOST_FINALISTS, mpc->scorer.floats, error);
}

static void mpc_destroy(void *state)
{
    Mpc *mpc = state;
    plan_list_destroy(&mpc->finalists);
    plan_list_destroy(&mpc->detours);
    cross_entropy_destroy(&mpc->cross_entropy);
    scorer_destroy(&mpc->scorer);
    free(mpc);
}

static double mpc_launch_size(const Settings *settings)
{
    return (double)cross_entropy_candidates(settings, 0) * (double)settings->node_particles;
}

const Solver cem_mpc_solver = {mpc_create, mpc_destroy, mpc_plan, mpc_launch_size};
