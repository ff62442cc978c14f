#include "search/screening.h"

enum { SAMPLE_SIZE = 256, SCREENED_AT_ONCE = 1024, MOST_CANDIDATES = 1 << 17 };

vpw_status screening_open(Screening *screening, const Decision *decision, vpw_error *error)
{
    Search *search = screening->search;
    screening->decision = decision;
    TRY(buffer_reserve(search->engine, &screening->sample, search->engine->state_size * SAMPLE_SIZE,
                       error));
    return search_draw_sets(search, decision, 1, SAMPLE_SIZE, &screening->sample, 0, error);
}

void screening_destroy(Screening *screening)
{
    batch_destroy(&screening->screenings);
    batch_destroy(&screening->checks);
    if (screening->search)
        buffer_release(screening->search->engine, &screening->sample);
}

// ---- On the sample ----

vpw_status screening_begin(Screening *screening, size_t count, vpw_error *error)
{
    Engine *engine = screening->search->engine;
    return batch_begin(&screening->screenings, engine, KERNEL_vet, count,
                       WORDS(VpwVetJob) + engine->action_size, 1 + engine->action_size, error);
}

float *screening_add(Screening *screening)
{
    const VpwVetJob job = {{0, VPW_EQUAL_WEIGHTS, SAMPLE_SIZE}};
    return BATCH_ADD(&screening->screenings, job);
}

vpw_status screening_run(Screening *screening, bool substitute, vpw_error *error)
{
    const Work work = {
        .source = &screening->sample,
        .width = SAMPLE_SIZE,
        .launch = {.source_stride = SAMPLE_SIZE, .flags = substitute ? VPW_SUBSTITUTE : 0}};
    return batch_run(&screening->screenings, &work, error);
}

// ---- On the whole belief ----

// The sample has the last word on a Gaussian.
static vpw_status check(Screening *screening, const float *action, double *share, vpw_error *error)
{
    const vpw_belief *belief = screening->decision->belief;
    *share = 0;
    return belief->kalman ? VPW_OK
                          : particle_set_illegal_share(&belief->particles, screening->search->home,
                                                       &screening->checks, action, share, error);
}

vpw_status screening_consider(Screening *screening, size_t index, Leader *leader, vpw_error *error)
{
    const float *action = screened_action(screening, index);
    double share = screened_share(screening, index);
    if (share == 0) {
        ++leader->checks;
        TRY(check(screening, action, &share, error));
    }
    if (share < leader->share) {
        copy_floats(leader->action, action, screening->search->engine->action_size);
        leader->share = share;
    }
    return VPW_OK;
}

vpw_status screening_pull(Screening *screening, const float *anchor, float *action, bool *legal,
                          vpw_error *error)
{
    const ActionSpace *space = &screening->search->engine->actions;
    float wanted[MAX_ACTION_SIZE], trial[MAX_ACTION_SIZE];
    double share = 0;
    TRY(check(screening, action, &share, error));
    *legal = share == 0;
    copy_floats(wanted, action, space->size);
    for (int turn = 0, turns = *legal ? 0 : VPW_HALVINGS; turn < turns; ++turn) {
        for (size_t c = 0; c < space->size; ++c)
            trial[c] = space->kinds[c] == VPW_ACTION_CHOICE ? wanted[c]
                       : turn == 0                          ? anchor[c]
                                                            : (action[c] + wanted[c]) / 2;
        TRY(check(screening, trial, &share, error));
        if (turn == 0 && share > 0)
            break;
        *legal = true;
        copy_floats(share == 0 ? action : wanted, trial, space->size);
    }
    return VPW_OK;
}

// ---- Any action at all ----

void screening_draw(const ActionSpace *space, Random *random, float *action)
{
    float neutral[MAX_ACTION_SIZE];
    action_neutral(space, neutral);
    action_draw(space, random, action);
    const size_t kind = random_below(random, 4);
    const float scale = exp2f(-16 * (float)random_uniform(random));
    for (size_t c = 0; c < space->size; ++c) {
        const float marks[] = {neutral[c], space->low[c], space->high[c], 0};
        const float mark = marks[random_below(random, COUNT_OF(marks))];
        if (space->kinds[c] != VPW_ACTION_CHOICE && kind < 2)
            action[c] = mark + (kind == 0 ? 0 : scale * (action[c] - mark));
    }
    action_confine(space, action);
}

vpw_status screening_try_all(Screening *screening, Leader *leader, vpw_error *error)
{
    const Decision *decision = screening->decision;
    const ActionSpace *space = &screening->search->engine->actions;
    const bool listed = action_space_count(space) <= MOST_CANDIDATES;
    const size_t count = listed ? (size_t)action_space_count(space) : MOST_CANDIDATES;
    Random random = random_from(key_child(decision->key, UINT64_MAX - 3));
    for (size_t first = 0; first < count && leader->share > 0; first += SCREENED_AT_ONCE) {
        const size_t end = MIN(first + SCREENED_AT_ONCE, count);
        TRY(screening_begin(screening, SCREENED_AT_ONCE, error));
        for (size_t i = first; i < end; ++i) {
            if (listed)
                action_enumerate(space, i, screening_add(screening));
            else
                screening_draw(space, &random, screening_add(screening));
        }
        // The policy may know of a legal action that is too rare to draw.
        if (!listed && first == 0)
            TRY(search_policy_action(
                screening->search, decision->belief->gaussian, decision->key,
                (float *)batch_job(&screening->screenings, 0) + WORDS(VpwVetJob), error));
        TRY(screening_run(screening, false, error));
        for (size_t i = 0; i < end - first && leader->share > 0; ++i) {
            if (!listed && leader->checks >= (size_t)2 * MOST_CHECKS)
                return VPW_OK;
            TRY(screening_consider(screening, i, leader, error));
        }
    }
    return VPW_OK;
}
