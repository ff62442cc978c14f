#include "search/legal_region.h"

enum { PROBES = 128, PLAIN_PROBES = 512 };

// So many probes must end at a coordinate's extreme for it to be a flat side of the legal set.
// Probes may miss the tip of a curved one, so that is left open.
enum { PROBES_ON_A_SIDE = 4 };

static const ActionSpace *space_of(const Screening *screening)
{
    return &screening->search->engine->actions;
}

// The first is the policy's action.
static vpw_status probe(Screening *screening, const float *anchor, size_t count, bool substitute,
                        vpw_error *error)
{
    const Decision *decision = screening->decision;
    Random random = random_from(key_child(decision->key, UINT64_MAX - 4));
    float suggestion[MAX_ACTION_SIZE];
    TRY(engine_set_anchor(screening->search->engine, anchor, error));
    TRY(search_policy_action(screening->search, decision->belief->gaussian, decision->key,
                             suggestion, error));
    TRY(screening_begin(screening, count, error));
    copy_floats(screening_add(screening), suggestion, space_of(screening)->size);
    for (size_t i = 1; i < count; ++i)
        screening_draw(space_of(screening), &random, screening_add(screening));
    return screening_run(screening, substitute, error);
}

// Of the legal probes, with the choices of the first. Returns false if there are none.
static bool find_centre(const Screening *screening, float *centre)
{
    const ActionSpace *space = space_of(screening);
    size_t count = 0;
    for (size_t i = 0; i < PROBES; ++i) {
        if (screened_share(screening, i) > 0)
            continue;
        const float *action = screened_action(screening, i);
        ++count;
        for (size_t c = 0; c < space->size; ++c)
            if (count == 1)
                centre[c] = action[c];
            else if (space->kinds[c] == VPW_ACTION_INTERVAL)
                centre[c] += (action[c] - centre[c]) / (float)count;
    }
    return count > 0;
}

static vpw_status try_centre(Screening *screening, const float *start, Leader *anchor,
                             vpw_error *error)
{
    float centre[MAX_ACTION_SIZE] = {0};
    TRY(probe(screening, start, PROBES, true, error));
    if (!find_centre(screening, centre))
        return VPW_OK;
    Leader inner = {.share = INFINITY};
    TRY(screening_begin(screening, 1, error));
    copy_floats(screening_add(screening), centre, space_of(screening)->size);
    TRY(screening_run(screening, true, error));
    TRY(screening_consider(screening, 0, &inner, error));
    *anchor = inner.share <= anchor->share ? inner : *anchor;
    return VPW_OK;
}

static vpw_status find_anchor(Screening *screening, Leader *anchor, vpw_error *error)
{
    *anchor = (Leader){.share = INFINITY};
    TRY(try_centre(screening, screening->decision->previous_action, anchor, error));
    if (anchor->share == 0)
        return VPW_OK;
    TRY(screening_try_all(screening, anchor, error));
    const Leader rare = *anchor;
    return rare.share == 0 ? try_centre(screening, rare.action, anchor, error) : VPW_OK;
}

static void widen_to_legal_probes(const Screening *screening, ActionSpace *hull)
{
    for (size_t i = 0; i < screening->screenings.count; ++i) {
        for (size_t c = 0; c < hull->size && screened_share(screening, i) == 0; ++c) {
            hull->low[c] = fminf(hull->low[c], screened_action(screening, i)[c]);
            hull->high[c] = fmaxf(hull->high[c], screened_action(screening, i)[c]);
        }
    }
}

static bool depends_on_hidden_state(const Screening *screening)
{
    bool disputed = false;
    for (size_t i = 0; i < screening->screenings.count; ++i)
        disputed |= screened_share(screening, i) > 0 && screened_share(screening, i) < 0.999F;
    return disputed;
}

// Moves one end of a coordinate's range in to the hull's, if the probes show a flat side there.
static vpw_status narrow_to_side(Screening *screening, const float *anchor, size_t c, float extreme,
                                 float *end, vpw_error *error)
{
    const ActionSpace *space = space_of(screening);
    const float resolution = ldexpf(space->high[c] - space->low[c], -VPW_HALVINGS);
    size_t on_side = 0;
    for (size_t i = 0; i < PROBES; ++i)
        on_side += screened_share(screening, i) == 0 &&
                   fabsf(screened_action(screening, i)[c] - extreme) <= resolution;
    if (on_side < PROBES_ON_A_SIDE || extreme == *end)
        return VPW_OK;
    float action[MAX_ACTION_SIZE];
    bool legal = false;
    copy_floats(action, anchor, space->size);
    action[c] = extreme;
    TRY(screening_pull(screening, anchor, action, &legal, error));
    *end = action[c];
    return VPW_OK;
}

static vpw_status narrow_root(Screening *screening, const float *anchor, vpw_error *error)
{
    ActionSpace hull = *space_of(screening), *root = &screening->search->root_actions;
    copy_floats(hull.low, anchor, hull.size);
    copy_floats(hull.high, anchor, hull.size);
    TRY(probe(screening, anchor, PLAIN_PROBES, false, error));
    if (!model_has(screening->search->engine->model, VPW_BOUNDS) &&
        !depends_on_hidden_state(screening))
        return VPW_OK;
    widen_to_legal_probes(screening, &hull);
    TRY(probe(screening, anchor, PROBES, true, error));
    widen_to_legal_probes(screening, &hull);
    for (size_t c = 0; c < hull.size; ++c) {
        if (hull.kinds[c] != VPW_ACTION_INTERVAL)
            continue;
        TRY(narrow_to_side(screening, anchor, c, hull.low[c], &root->low[c], error));
        TRY(narrow_to_side(screening, anchor, c, hull.high[c], &root->high[c], error));
    }
    return VPW_OK;
}

vpw_status legal_region_find(Screening *screening, Leader *anchor, vpw_error *error)
{
    TRY(find_anchor(screening, anchor, error));
    TRY(engine_set_anchor(screening->search->engine, anchor->action, error));
    return anchor->share == 0 ? narrow_root(screening, anchor->action, error) : VPW_OK;
}
