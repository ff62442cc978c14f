#include "search/legality.h"

#include "search/legal_region.h"

void legality_destroy(Legality *legality)
{
    screening_destroy(&legality->screening);
    decision_destroy(&legality->searched);
}

vpw_status legality_prepare(Legality *legality, const Decision *decision, vpw_error *error)
{
    Search *search = legality->screening.search;
    search->root_actions = search->engine->actions;
    legality->anchored =
        model_has_rules(search->engine->model) && !action_space_is_finite(&search->engine->actions);
    if (!legality->anchored)
        return VPW_OK;
    TRY(screening_open(&legality->screening, decision, error));
    return legal_region_find(&legality->screening, &legality->anchor, error);
}

// Screening i + 1 is of the solver's action i. Those that were legal themselves go first, so that
// they keep their own visits.
static vpw_status list_legal_actions(Legality *legality, Decision *decision, vpw_error *error)
{
    const Decision *searched = &legality->searched;
    const size_t size = decision->belief->engine.action_size;
    decision->result.root_count = 0;
    for (int substitutes = 0; substitutes < 2; ++substitutes) {
        for (size_t i = 0; i < searched->result.root_count; ++i) {
            const float *action = screened_action(&legality->screening, 1 + i);
            const bool substituted =
                memcmp(action, searched->root_actions + i * size, size * sizeof *action) != 0;
            if (substituted == substitutes && screened_share(&legality->screening, 1 + i) == 0 &&
                !(substituted && decision_lists(decision, action)))
                TRY(decision_list(decision, action, searched->root_q[i], searched->root_visits[i],
                                  error));
        }
    }
    return VPW_OK;
}

static vpw_status screen_root(Legality *legality, Decision *decision, vpw_error *error)
{
    const size_t size = decision->belief->engine.action_size, count = decision->result.root_count;
    decision_open(&legality->searched, decision->belief, 0);
    TRY(screening_begin(&legality->screening, 1 + count, error));
    copy_floats(screening_add(&legality->screening), decision->action, size);
    for (size_t i = 0; i < count; ++i) {
        const float *action = decision->root_actions + i * size;
        copy_floats(screening_add(&legality->screening), action, size);
        TRY(decision_list(&legality->searched, action, decision->root_q[i],
                          decision->root_visits[i], error));
    }
    TRY(screening_run(&legality->screening, true, error));
    return list_legal_actions(legality, decision, error);
}

// The solver's own answer, and then its other actions from the best down.
static vpw_status choose_among_root(Legality *legality, Decision *decision, Leader *leader,
                                    vpw_error *error)
{
    TRY(screening_consider(&legality->screening, 0, leader, error));
    if (legality->anchored && leader->share > 0 && screened_share(&legality->screening, 0) == 0) {
        bool legal = false;
        TRY(screening_pull(&legality->screening, legality->anchor.action, leader->action, &legal,
                           error));
        leader->share = legal ? 0 : leader->share;
    }
    double *q = legality->searched.root_q;
    const size_t count = legality->searched.result.root_count;
    for (size_t turn = 0; leader->share > 0 && turn < MIN(count, MOST_CHECKS); ++turn) {
        size_t best = 0;
        for (size_t i = 1; i < count; ++i)
            best = q[i] > q[best] ? i : best;
        const double before = leader->share;
        TRY(screening_consider(&legality->screening, 1 + best, leader, error));
        decision->result.value = leader->share < before ? q[best] : decision->result.value;
        q[best] = -INFINITY;
    }
    return VPW_OK;
}

vpw_status legality_enforce(Legality *legality, Decision *decision, vpw_error *error)
{
    const Engine *engine = legality->screening.search->engine;
    if (!model_has_rules(engine->model))
        return VPW_OK;
    if (!legality->anchored)
        TRY(screening_open(&legality->screening, decision, error));
    TRY(screen_root(legality, decision, error));

    Leader leader = {.share = INFINITY};
    TRY(choose_among_root(legality, decision, &leader, error));
    const double searched_share = leader.share;
    if (!legality->anchored)
        TRY(screening_try_all(&legality->screening, &leader, error));
    else if (legality->anchor.share < leader.share)
        leader = legality->anchor;
    copy_floats(decision->action, leader.action, engine->action_size);
    decision->result.fallback |= leader.share < searched_share;
    decision->result.illegal_share = leader.share;
    return VPW_OK;
}
