#include "search/support.h"

#include "search/root_sets.h"

// Particles that are read from the device at once.
enum { RUN = 16384 };

// Reading every particle may take this share of a time budget. After that, draws must do.
#define READING_SHARE 0.2

static vpw_status support_create(Search *search, vpw_error *error)
{
    const size_t size = search->engine->state_size,
                 capacity = MAX(MOST_LISTED_STATES, most_exact_states(search->settings));
    Support *support = NULL;
    ALLOCATE(support, 1, error);
    search->support = support;
    TRY(row_set_create(&support->states, size, capacity, error));
    ALLOCATE(support->chances, capacity, error);
    ALLOCATE(support->columns, (size + 1) * RUN, error);
    return VPW_OK;
}

void support_destroy(Support *support)
{
    if (!support)
        return;
    row_set_destroy(&support->states);
    free(support->chances);
    free(support->columns);
    free(support);
}

static void clear(Support *support)
{
    memset(support->chances, 0, support->states.count * sizeof *support->chances);
    row_set_clear(&support->states);
}

// Empties the list and returns false if it has no room.
static bool add(Support *support, const float *state, double chance)
{
    const size_t number = row_set_add(&support->states, state);
    if (number == NO_ROW)
        clear(support);
    else
        support->chances[number] += chance;
    return number != NO_ROW;
}

static vpw_status list_draws(Search *search, const Decision *decision, vpw_error *error)
{
    Support *support = search->support;
    const size_t size = support->states.size, draws = 2 * support->states.capacity;
    clear(support);
    TRY(search_draw(search, decision, draws, error));
    for (size_t i = 0; i < draws && add(support, search->states + i * size, 1 / (double)draws);)
        ++i;
    return VPW_OK;
}

// Gives up, and leaves the list empty, if the states are too many or the time too short.
static vpw_status list_particles(Search *search, const ParticleSet *set, vpw_error *error)
{
    Support *support = search->support;
    const size_t size = support->states.size;
    const double start = search_now(search),
                 end = start + READING_SHARE * (search->budget.deadline - start);
    clear(support);
    for (size_t first = 0; first < set->count; first += RUN) {
        if (search_now(search) > end) {
            clear(support);
            return VPW_OK;
        }
        const size_t count = MIN(RUN, set->count - first);
        TRY(particle_set_read_run(set, search->home, first, count, support->columns, error));
        for (size_t i = 0; i < count; ++i) {
            float state[MAX_STATE_SIZE];
            for (size_t c = 0; c < size; ++c)
                state[c] = support->columns[c * count + i];
            const float weight = support->columns[size * count + i];
            if (weight > 0 && !add(support, state, weight))
                return VPW_OK;
        }
    }
    return VPW_OK;
}

// Draws settle it for most beliefs that are not discrete. They would miss a rare state, which may
// be the one that matters, so the chances come from the particles themselves.
vpw_status support_list(Search *search, const Decision *decision, vpw_error *error)
{
    if (!search->support)
        TRY(support_create(search, error));
    Support *support = search->support;
    if (support->current)
        return VPW_OK;
    TRY(list_draws(search, decision, error));
    if (support->states.count > 0 && !decision->belief->kalman) {
        TRY(list_particles(search, &decision->belief->particles, error));
        if (support->states.count == 0)
            TRY(list_draws(search, decision, error));
    }
    support->current = true;
    return VPW_OK;
}
