#include "search/decision.h"

void decision_open(Decision *decision, const vpw_belief *belief, Key key)
{
    decision->result = (vpw_decision){.action = decision->action,
                                      .fallback = true,
                                      .risk = model_has(belief->engine.model, VPW_SAFE) ? NAN : 0,
                                      .risk_allowed = 1};
    decision->first_step_risk = 0;
    decision->belief = belief;
    decision->key = key;
    decision->left.bytes = decision->trajectory.planned = 0;
    tree_copy_clear(&decision->tree);
}

bool decision_lists(const Decision *decision, const float *action)
{
    const size_t size = decision->belief->engine.action_size;
    for (size_t i = 0; i < decision->result.root_count; ++i)
        if (memcmp(decision->root_actions + i * size, action, size * sizeof *action) == 0)
            return true;
    return false;
}

vpw_status decision_list(Decision *decision, const float *action, double q, uint64_t visits,
                         vpw_error *error)
{
    const size_t size = decision->belief->engine.action_size, index = decision->result.root_count;
    if (!isfinite(q))
        return FAIL(error, VPW_ERROR_MODEL,
                    "the sum of the model's rewards overflows float; scale the rewards down");
    if (index == decision->root_capacity) {
        const size_t capacity = MAX(2 * index, 16);
        GROW(decision->root_actions, capacity * size, error);
        GROW(decision->root_q, capacity, error);
        GROW(decision->root_visits, capacity, error);
        decision->root_capacity = capacity;
    }
    copy_floats(decision->root_actions + index * size, action, size);
    decision->root_q[index] = q;
    decision->root_visits[index] = visits;
    decision->result.root_count = index + 1;
    decision->result.root_actions = decision->root_actions;
    decision->result.root_q = decision->root_q;
    decision->result.root_visits = decision->root_visits;
    return VPW_OK;
}

void decision_choose(Decision *decision, const float *action, double value)
{
    copy_floats(decision->action, action, decision->belief->engine.action_size);
    decision->result.value = value;
    decision->result.fallback = false;
}

vpw_status decision_reserve_warm_start(Decision *decision, enum WarmStartKind kind, size_t bytes,
                                       vpw_error *error)
{
    void *carried = realloc(decision->left.carried, bytes);
    if (!carried)
        return FAIL_MEMORY(error);
    decision->left = (WarmStart){kind, carried, bytes};
    return VPW_OK;
}

vpw_status decision_reserve_trajectory(Decision *decision, size_t steps, vpw_error *error)
{
    const Engine *engine = &decision->belief->engine;
    Trajectory *trajectory = &decision->trajectory;
    if (steps > trajectory->wanted) {
        GROW(trajectory->actions, steps * engine->action_size, error);
        GROW(trajectory->means, steps * engine->state_size, error);
        GROW(trajectory->deviations, steps * engine->state_size, error);
    }
    trajectory->wanted = steps;
    return VPW_OK;
}

void decision_destroy(Decision *decision)
{
    free(decision->root_actions);
    free(decision->root_q);
    free(decision->root_visits);
    tree_copy_destroy(&decision->tree);
    free(decision->left.carried);
    free(decision->trajectory.actions);
    free(decision->trajectory.means);
    free(decision->trajectory.deviations);
}
