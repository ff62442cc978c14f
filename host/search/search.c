#include "search/search.h"

#include "search/support.h"

// Solvers plan to stop by the deadline. The watch steps in once it is past by this share of the
// budget.
#define GRACE 0.05

enum { LEAST_ROOT_PARTICLES = 4096 };

// Under a risk_bound, so many of the root's particles stand for it.
enum { VIOLATING_ROOT_PARTICLES = 100, MOST_FOR_RISK = 1 << 17 };

static bool is_cancelled(void *context)
{
    Search *search = context;
    if (!search->progress)
        return false;
    if (search->progress_interval > 0) {
        const double now = search_now(search);
        if (now < search->progress_due)
            return false;
        search->progress_due = now + search->progress_interval;
    }
    return search->progress(search->progress_context, search->reported);
}

void search_start(Search *search, double seconds, size_t queries)
{
    const double now = search_now(search);
    search->budget = (Budget){now, now + seconds, queries, 0, 1};
    search->reported = (double)search->decisions_done / (double)search->decisions_in_all;
    if (search->support)
        search->support->current = false;
    search->watch.clock = search->engine->problem->device->clock;
    search->watch.is_cancelled = is_cancelled;
    search->watch.context = search;
    watch_start(&search->watch, now + (1 + GRACE) * seconds);
    search->engine->watch = search->home->watch = &search->watch;
}

void search_end(Search *search)
{
    search->engine->watch = search->home->watch = NULL;
}

Voo search_voo(Search *search, bool voronoi)
{
    Voo voo = voo_from(&search->engine->actions, search->settings, voronoi);
    voo.watch = &search->watch;
    voo.root_space = &search->root_actions;
    return voo;
}

size_t search_root_particles(const Search *search)
{
    // They may have an eighth of the memory, in which each is held up to six times on its way.
    const size_t fitting =
        memory_bytes(search->settings) / 8 / (6 * search->engine->state_size * sizeof(float));
    const double for_risk =
        search_is_constrained(search)
            ? fmin(VIOLATING_ROOT_PARTICLES / search->settings->risk_bound, MOST_FOR_RISK)
            : 0;
    return MIN(MAX(search->settings->root_particles, (size_t)for_risk),
               MAX(fitting, LEAST_ROOT_PARTICLES));
}

vpw_status search_report(Search *search, size_t decisions, double fraction)
{
    if (!search->progress)
        return VPW_OK;
    const Budget *budget = &search->budget;
    const double share = budget->from + (budget->to - budget->from) * fmax(0, fmin(fraction, 1));
    const double done = (double)search->decisions_done + (double)decisions * share;
    search->reported = done / (double)search->decisions_in_all;
    return is_cancelled(search) ? VPW_CANCELLED : VPW_OK;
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
    Engine *engine = search->engine;
    Batch *batch = &search->suggestions;
    TRY(batch_begin(batch, engine, KERNEL_suggest, 1, WORDS(VpwSuggestJob) + engine->state_size,
                    engine->action_size, error));
    const VpwSuggestJob job = {job_key(key)};
    state_at_mean(engine->model, mean, BATCH_ADD(batch, job));
    TRY(batch_run(batch, &(Work){.width = 1}, error));
    copy_floats(action, batch_result(batch, 0), engine->action_size);
    action_confine(&engine->actions, action);
    return VPW_OK;
}
