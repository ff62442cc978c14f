// The rollout policy alone: the baseline that every search should beat.
#include "search/search.h"

static vpw_status policy_create(Search *search, void **state, vpw_error *error)
{
    (void)error;
    *state = search;
    return VPW_OK;
}

static void policy_destroy(void *state)
{
    (void)state;
}

static vpw_status policy_plan(void *state, Decision *const *decisions, size_t *count,
                              vpw_error *error)
{
    float action[MAX_ACTION_SIZE];
    *count = 1;
    TRY(search_policy_action(state, decisions[0]->belief->gaussian, decisions[0]->key, action,
                             error));
    decision_choose(decisions[0], action, 0);
    return VPW_OK;
}

static double policy_launch_size(const Settings *settings)
{
    (void)settings;
    return 1;
}

const Solver policy_solver = {policy_create, policy_destroy, policy_plan, policy_launch_size};
