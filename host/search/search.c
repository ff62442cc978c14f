#include "search/search.h"

vpw_status search_report(const Search *search, size_t decisions, double fraction, vpw_error *error)
{
    if (!search->progress || search->rehearsal)
        return VPW_OK;
    const Budget *budget = &search->budget;
    const double share = budget->from + (budget->to - budget->from) * fmax(0, fmin(fraction, 1));
    const double done = (double)search->decisions_done + (double)decisions * share;
    if (search->progress(search->progress_context, done / (double)search->decisions_in_all))
        return FAIL(error, VPW_CANCELLED, "the plan was cancelled");
    return VPW_OK;
}

static vpw_status reserve_states(Search *search, size_t floats, vpw_error *error)
{
    if (floats > search->states_capacity) {
        search->states_capacity = 0;
        ALLOCATE_ANEW(search->states, floats, error);
        search->states_capacity = floats;
    }
    return VPW_OK;
}

vpw_status search_draw(Search *search, const Decision *decision, size_t count, vpw_error *error)
{
    TRY(reserve_states(search, count * search->engine->state_size, error));
    return belief_draw(decision->belief, search->home, &search->draws,
                       key_child(decision->key, UINT64_MAX - 1), count, search->states, error);
}

vpw_status search_draw_sets(Search *search, const Decision *decision, size_t sets, size_t particles,
                            const Buffer *buffer, size_t offset, vpw_error *error)
{
    const size_t size = search->engine->state_size, stride = stride_for(particles);
    const size_t drawn = sets * particles * size, stored = sets * stride * size;
    TRY(reserve_states(search, drawn + stored, error));
    TRY(search_draw(search, decision, sets * particles, error));

    // The draws come in the order of the belief's particles, so they are dealt out in turn.
    float *columns = search->states + drawn;
    memset(columns, 0, stored * sizeof *columns);
    const float *value = search->states;
    for (size_t i = 0; i < particles; ++i)
        for (size_t set = 0; set < sets; ++set)
            for (size_t c = 0; c < size; ++c)
                columns[(set * size + c) * stride + i] = *value++;
    return buffer_write(search->engine, buffer, offset, stored, columns, error);
}

vpw_status search_policy_action(Search *search, const double *mean, Key key, float *action,
                                vpw_error *error)
{
    float state[MAX_STATE_SIZE];
    for (size_t c = 0; c < search->engine->state_size; ++c)
        state[c] = (float)mean[c];
    Answer answer;
    const Call call = {.functions = VPW_POLICY, .key = key, .state = state};
    TRY(call_once(&search->calls, search->engine, &call, &answer, error));
    copy_floats(action, answer.action, search->engine->action_size);
    action_confine(&search->engine->actions, action);
    return VPW_OK;
}
