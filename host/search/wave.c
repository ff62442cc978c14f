#include "search/wave.h"

enum {
    FIRST_WIDTH = 8,
    AMPLE_ROUNDS = 48, // in a budget; with more, a wider wave costs the search nothing
    FEW_ROUNDS = 24
};

// The share of a round that an automatic wave lets fixed costs take, and that while rounds are
// ample.
#define FIXED_SHARE 0.1
#define STRICT_FIXED_SHARE 0.02

#define LEAST_OPENING 0.5

size_t wave_width(const Settings *settings)
{
    if (settings->wave)
        return settings->wave;
    return isnan(settings->time) ? MIN(1 + settings->queries / AMPLE_ROUNDS, 1024)
                                 : MOST_QUERIES_IN_FLIGHT;
}

double wave_launch_size(const Settings *settings)
{
    const double rollout_steps = (double)(settings->leaf_rollouts * MIN(settings->depth, 10));
    return (double)wave_width(settings) * (1 + rollout_steps / 4);
}

// Native has no launch cost to share, so an automatic wave there is the sequential algorithm.
static Pace first_pace(const Search *search, size_t width, size_t groups)
{
    if (!isfinite(search->budget.deadline) || search->settings->wave)
        return pace_from(width, width, width, FIXED_SHARE);
    if (search->engine->backend->host_memory)
        return pace_from(1, 1, 1, FIXED_SHARE);
    return pace_from(MIN(width, FIRST_WIDTH), groups, width, FIXED_SHARE);
}

Wave wave_start(const Search *search, size_t width, size_t groups)
{
    return (Wave){.search = search,
                  .pace = first_pace(search, width, groups),
                  .opening = LEAST_OPENING,
                  .groups = groups,
                  .began = search_now(search),
                  .submission = INFINITY};
}

// The wave opens gradually, since a young tree has few places for queries to go.
size_t wave_allows(const Wave *wave, size_t finished)
{
    return (size_t)fmin(wave->pace.size, FIRST_WIDTH + wave->opening * (double)finished);
}

size_t wave_bound(const Wave *wave, size_t round)
{
    return (size_t)fmin(wave->pace.size,
                        FIRST_WIDTH * (round < 64 ? pow(PACE_GROWTH, (double)round) : INFINITY));
}

static void resize(Wave *wave, size_t finished)
{
    const Search *search = wave->search;
    const double rounds = (search->budget.deadline - search->budget.start) / wave->round.seconds;
    wave->pace.tolerance = rounds > AMPLE_ROUNDS ? STRICT_FIXED_SHARE : FIXED_SHARE;

    // A CPU's driver takes the host's own cores, so the host is held up without ever waiting.
    const bool unseen = search->engine->threads == 0 && rounds > FEW_ROUNDS;
    const double waited = wave->waited + (double)wave->groups * wave->submission;
    pace_record(&wave->pace, wave->round, unseen ? wave->round.seconds : waited);

    // Where rounds are few, the wave would otherwise still be opening when time runs out.
    wave->opening = fmax(LEAST_OPENING, 4 * AMPLE_ROUNDS / rounds);
    if (!search->settings->wave) // a size far beyond any that was tried means nothing
        wave->pace.size = fmin(wave->pace.size, 4 * (double)wave_allows(wave, finished));
}

bool wave_keep_pace(Wave *wave, size_t finished)
{
    const double now = search_now(wave->search);
    wave->round.seconds = now - wave->began;
    if (wave->pace.most == 1) { // a single step is a round, so sizing it would be much of its time
        wave->began = now;
        return now + 1.5 * wave->round.seconds < wave->search->budget.deadline;
    }
    const double in_flight = (double)wave->in_flight;
    const double growth = in_flight / fmax(wave->round.jobs, FIRST_WIDTH);
    resize(wave, finished);
    wave->round = (Round){0};
    wave->began = now;
    wave->waited = 0;
    const Pace *pace = &wave->pace;
    return now + pace_predict(pace, in_flight) + pace_predict(pace, growth * in_flight) / 2 <
           wave->search->budget.deadline;
}
