#include "search/legality.h"

enum {
    SAMPLE_SIZE = 256,
    SCREENED_AT_ONCE = 1024,
    MOST_CANDIDATES = 1 << 17, // for a legal action, where the search found none
    MOST_CHECKS = 256          // against the whole belief, where the actions cannot all be listed
};

// The candidate that is illegal for the least weight so far.
typedef struct {
    float action[MAX_ACTION_SIZE];
    double share;
    size_t checks;
} Leader;

void legality_destroy(Legality *legality)
{
    batch_destroy(&legality->screenings);
    batch_destroy(&legality->checks);
    if (legality->search)
        buffer_release(legality->search->engine, &legality->sample);
    decision_destroy(&legality->searched);
}

// ---- Screening on the sample ----

static vpw_status begin_screening(Legality *legality, size_t count, vpw_error *error)
{
    Engine *engine = legality->search->engine;
    return batch_begin(&legality->screenings, engine, KERNEL_vet, count,
                       WORDS(VpwVetJob) + engine->action_size, 1 + engine->action_size, error);
}

// Returns where the action goes.
static float *add_screening(Legality *legality)
{
    const VpwVetJob job = {{0, VPW_EQUAL_WEIGHTS, SAMPLE_SIZE}};
    return BATCH_ADD(&legality->screenings, job);
}

static vpw_status run_screening(Legality *legality, unsigned flags, vpw_error *error)
{
    const Work work = {.source = &legality->sample,
                       .width = SAMPLE_SIZE,
                       .launch = {.source_stride = SAMPLE_SIZE, .flags = flags}};
    return batch_run(&legality->screenings, &work, error);
}

static float screened_share(const Legality *legality, size_t index)
{
    return *(const float *)batch_result(&legality->screenings, index);
}

static const float *screened_action(const Legality *legality, size_t index)
{
    return (const float *)batch_result(&legality->screenings, index) + 1;
}

// ---- Checking on the whole belief ----

// The sample has the last word on a Gaussian, and on an action that it shows to be illegal.
static vpw_status consider(Legality *legality, const Decision *decision, size_t screening,
                           Leader *leader, vpw_error *error)
{
    const vpw_belief *belief = decision->belief;
    const float *action = screened_action(legality, screening);
    double share = screened_share(legality, screening);
    if (share == 0 && !belief->kalman) {
        ++leader->checks;
        TRY(particle_set_illegal_share(&belief->particles, legality->search->home,
                                       &legality->checks, action, &share, error));
    }
    if (share < leader->share) {
        copy_floats(leader->action, action, belief->engine.action_size);
        leader->share = share;
    }
    return VPW_OK;
}

// ---- The root's actions ----

// Screening i + 1 is of the solver's action i. Those that were legal themselves go first, so that
// they keep their own visits.
static vpw_status list_legal_actions(Legality *legality, Decision *decision, vpw_error *error)
{
    const Decision *searched = &legality->searched;
    const size_t size = decision->belief->engine.action_size;
    decision->result.root_count = 0;
    for (int substitutes = 0; substitutes < 2; ++substitutes) {
        for (size_t i = 0; i < searched->result.root_count; ++i) {
            const float *action = screened_action(legality, 1 + i);
            const bool substituted =
                memcmp(action, searched->root_actions + i * size, size * sizeof *action) != 0;
            if (substituted == substitutes && screened_share(legality, 1 + i) == 0 &&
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
    TRY(begin_screening(legality, 1 + count, error));
    copy_floats(add_screening(legality), decision->action, size);
    for (size_t i = 0; i < count; ++i) {
        const float *action = decision->root_actions + i * size;
        copy_floats(add_screening(legality), action, size);
        TRY(decision_list(&legality->searched, action, decision->root_q[i],
                          decision->root_visits[i], error));
    }
    TRY(run_screening(legality, VPW_SUBSTITUTE, error));
    return list_legal_actions(legality, decision, error);
}

// The solver's own answer, and then its other actions from the best down.
static vpw_status choose_among_root(Legality *legality, Decision *decision, Leader *leader,
                                    vpw_error *error)
{
    TRY(consider(legality, decision, 0, leader, error));
    double *q = legality->searched.root_q;
    const size_t count = legality->searched.result.root_count;
    for (size_t turn = 0; leader->share > 0 && turn < MIN(count, MOST_CHECKS); ++turn) {
        size_t best = 0;
        for (size_t i = 1; i < count; ++i)
            best = q[i] > q[best] ? i : best;
        const double before = leader->share;
        TRY(consider(legality, decision, 1 + best, leader, error));
        decision->result.value = leader->share < before ? q[best] : decision->result.value;
        q[best] = -INFINITY;
    }
    return VPW_OK;
}

// ---- Any action at all ----

// Legal actions are often at rest or at a bound, where a uniform draw never is.
static void draw_candidate(const ActionSpace *space, Random *random, float *action)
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

static vpw_status choose_among_all(Legality *legality, const Decision *decision, Leader *leader,
                                   vpw_error *error)
{
    const ActionSpace *space = &legality->search->engine->actions;
    const bool listed = action_space_count(space) <= MOST_CANDIDATES;
    const size_t count = listed ? (size_t)action_space_count(space) : MOST_CANDIDATES;
    Random random = random_from(key_child(decision->key, UINT64_MAX - 3));
    for (size_t first = 0; first < count && leader->share > 0; first += SCREENED_AT_ONCE) {
        const size_t end = MIN(first + SCREENED_AT_ONCE, count);
        TRY(begin_screening(legality, SCREENED_AT_ONCE, error));
        for (size_t i = first; i < end; ++i) {
            if (listed)
                action_enumerate(space, i, add_screening(legality));
            else
                draw_candidate(space, &random, add_screening(legality));
        }
        // The policy may know of a legal action that is too rare to draw.
        if (!listed && first == 0)
            TRY(search_policy_action(
                legality->search, decision->belief->gaussian, decision->key,
                (float *)batch_job(&legality->screenings, 0) + WORDS(VpwVetJob), error));
        TRY(run_screening(legality, 0, error));
        for (size_t i = 0; i < end - first && leader->share > 0; ++i) {
            if (!listed && leader->checks >= (size_t)2 * MOST_CHECKS)
                return VPW_OK;
            TRY(consider(legality, decision, i, leader, error));
        }
    }
    return VPW_OK;
}

vpw_status legality_enforce(Legality *legality, Decision *decision, vpw_error *error)
{
    Search *search = legality->search;
    if (!model_has(search->engine->model, VPW_LEGAL))
        return VPW_OK;
    TRY(buffer_reserve(search->engine, &legality->sample, search->engine->state_size * SAMPLE_SIZE,
                       error));
    TRY(search_draw_sets(search, decision, 1, SAMPLE_SIZE, &legality->sample, 0, error));
    TRY(screen_root(legality, decision, error));

    Leader leader = {.share = INFINITY};
    TRY(choose_among_root(legality, decision, &leader, error));
    const double searched_share = leader.share;
    TRY(choose_among_all(legality, decision, &leader, error));
    copy_floats(decision->action, leader.action, search->engine->action_size);
    decision->result.fallback |= leader.share < searched_share;
    decision->result.illegal_share = leader.share;
    return VPW_OK;
}
