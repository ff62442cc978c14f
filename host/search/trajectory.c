#include "search/trajectory.h"

enum { DRAWS = 512 };

// ---- The tree's principal variation ----

// The likeliest outcome of an action, or the best action of a belief. 0 if it has none.
static size_t principal_child(const TreeCopy *tree, size_t parent)
{
    size_t best = 0;
    double highest = -INFINITY;
    for (size_t i = parent + 1; i < tree->count; ++i) {
        const CopiedNode *child = &tree->nodes[i];
        const double merit = child->is_action ? child->node.value : child->node.chance;
        if (child->node.parent == parent && merit > highest &&
            (!child->is_action || child->node.visits > 0)) {
            highest = merit;
            best = i;
        }
    }
    return best;
}

static size_t chosen_child(const Decision *decision, size_t action_size)
{
    const TreeCopy *tree = &decision->tree;
    for (size_t i = 1; i < tree->count; ++i)
        if (tree->nodes[i].node.parent == 0 &&
            memcmp(tree->nodes[i].action, decision->action, action_size * sizeof(float)) == 0)
            return i;
    return 0;
}

void trajectory_follow_tree(Decision *decision)
{
    const TreeCopy *tree = &decision->tree;
    Trajectory *trajectory = &decision->trajectory;
    const size_t size = decision->belief->engine.action_size;
    if (trajectory->planned > 0)
        return;
    for (size_t node = chosen_child(decision, size);
         node > 0 && trajectory->planned < trajectory->wanted;) {
        copy_floats(trajectory->actions + trajectory->planned++ * size, tree->nodes[node].action,
                    size);
        const size_t belief = principal_child(tree, node);
        node = belief > 0 ? principal_child(tree, tree->nodes[belief].node.same_as) : 0;
    }
}

// ---- The prediction ----

static void take_moments(const Model *model, const float *states, double *mean, double *deviation)
{
    const size_t size = model->state_size;
    for (size_t c = 0; c < size; ++c) {
        double sum = 0, sine = 0, cosine = 0, squares = 0;
        for (size_t i = 0; i < DRAWS; ++i) {
            sum += states[i * size + c];
            sine += state_is_angle(model, c) ? sin((double)states[i * size + c]) : 0;
            cosine += state_is_angle(model, c) ? cos((double)states[i * size + c]) : 0;
        }
        mean[c] =
            state_is_angle(model, c) ? state_wrap(model, c, atan2(sine, cosine)) : sum / DRAWS;
        for (size_t i = 0; i < DRAWS; ++i)
            squares += pow(state_gap(model, c, states[i * size + c], mean[c]), 2);
        deviation[c] = sqrt(squares / DRAWS);
    }
}

// Completes the action of a later step, and makes it legal at the mean that was predicted for it.
// Says whether there is one.
static vpw_status choose_action(Search *search, const Decision *decision, size_t step, bool *chosen,
                                vpw_error *error)
{
    Engine *engine = search->engine;
    const Trajectory *trajectory = &decision->trajectory;
    const double *mean = trajectory->means + (step - 1) * engine->state_size;
    float *action = trajectory->actions + step * engine->action_size;
    float suggestion[MAX_ACTION_SIZE], state[MAX_STATE_SIZE];
    *chosen = step < trajectory->planned || model_has(engine->model, VPW_POLICY);
    if (!*chosen)
        return VPW_OK;
    TRY(search_policy_action(search, mean, decision->key, suggestion, error));
    for (size_t c = 0; c < engine->action_size; ++c)
        action[c] = step < trajectory->planned && action[c] != VPW_LEFT_TO_POLICY ? action[c]
                                                                                  : suggestion[c];
    action_confine(&engine->actions, action);
    if (!model_has_rules(engine->model))
        return VPW_OK;
    Answer answer;
    state_at_mean(engine->model, mean, state);
    TRY(engine_set_anchor(engine, action - engine->action_size, error));
    TRY(call_once(&search->predictions, engine, &(Call){VPW_LEGAL, 0, state, action, NULL}, &answer,
                  error));
    copy_floats(action, answer.action, engine->action_size);
    return VPW_OK;
}

// A draw that has ended stays where it is.
static vpw_status step_draws(Search *search, const float *action, Key key, bool *ended,
                             size_t *going_on, vpw_error *error)
{
    const size_t size = search->engine->state_size;
    Batch *calls = &search->predictions;
    TRY(calls_begin(calls, search->engine, DRAWS, false, error));
    for (size_t i = 0; i < DRAWS; ++i)
        calls_add(calls, &(Call){ended[i] ? 0 : VPW_LEGAL | VPW_STEP, key_child(key, i),
                                 search->states + i * size, action, NULL});
    TRY(calls_run(calls, error));
    *going_on = 0;
    for (size_t i = 0; i < DRAWS; ++i) {
        const Answer answer = calls_answer(calls, i);
        copy_floats(search->states + i * size, answer.state, size);
        ended[i] = answer.terminal;
        *going_on += !ended[i];
    }
    return VPW_OK;
}

vpw_status trajectory_predict(Search *search, Decision *decision, vpw_error *error)
{
    Engine *engine = search->engine;
    Trajectory *trajectory = &decision->trajectory;
    vpw_decision *result = &decision->result;
    const size_t most = MIN(trajectory->wanted, search->steps_left);
    if (most == 0)
        return VPW_OK;
    const uint64_t model_steps = engine->model_steps;
    const Key key = key_child(decision->key, UINT64_MAX - 5);
    bool ended[DRAWS] = {false}, chosen = true;
    TRY(search_draw(search, decision, DRAWS, error));
    copy_floats(trajectory->actions, decision->action, engine->action_size);
    for (size_t step = 0, going_on = DRAWS; step < most && 2 * going_on > DRAWS; ++step) {
        if (step > 0)
            TRY(choose_action(search, decision, step, &chosen, error));
        if (!chosen)
            break;
        TRY(step_draws(search, trajectory->actions + step * engine->action_size,
                       key_child(key, step), ended, &going_on, error));
        take_moments(engine->model, search->states, trajectory->means + step * engine->state_size,
                     trajectory->deviations + step * engine->state_size);
        result->trajectory_steps = step + 1;
    }
    result->trajectory_actions = trajectory->actions;
    result->trajectory_means = trajectory->means;
    result->trajectory_deviations = trajectory->deviations;
    engine->model_steps = model_steps; // which counts only the search's
    return VPW_OK;
}
