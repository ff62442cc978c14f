// The arithmetic under VOO's rejection sampling, which draws and measures a vector of proposals at
// a time.
#ifndef VPW_SEARCH_PROPOSALS_H
#define VPW_SEARCH_PROPOSALS_H

#include <string.h>

#include "core/normals.h"
#include "search/voo.h"

enum { PROPOSALS = 16, MOST_REDRAWS = 64 };

typedef struct {
    float coordinates[MAX_ACTION_SIZE][PROPOSALS];
    float to_best[PROPOSALS], to_nearest[PROPOSALS]; // squared distances
} Proposals;

// The coordinates that a distance is over. Without kinds, all are intervals.
typedef struct {
    size_t size;
    const vpw_action_kind *kinds;
} Metric;

static inline vpw_action_kind kind_of(Metric metric, size_t c)
{
    return metric.kinds ? metric.kinds[c] : VPW_ACTION_INTERVAL;
}

// Distances are ordered as their bits are, and the least of some integers is easier to vectorise.
typedef union {
    float distance;
    int32_t bits;
} Ordered;

static inline float squared_gap(vpw_action_kind kind, float a, float b)
{
    if (kind == VPW_ACTION_INTERVAL)
        return (a - b) * (a - b);
    const float gap = fabsf(a - b);
    if (kind == VPW_ACTION_CHOICE)
        return gap > 0 ? INFINITY : 0;
    const float shortest = MIN(gap, FULL_TURN - gap);
    return shortest * shortest;
}

// Redrawing one coordinate at a time gives the same truncated Gaussian as redrawing them all.
static inline float bring_within(const ActionSpace *space, size_t c, float value, float centre,
                                 float sigma, Random *random)
{
    if (space->kinds[c] == VPW_ACTION_ANGLE)
        return action_confine_one(space, c, value);
    for (int redraw = 0; redraw < MOST_REDRAWS; ++redraw) {
        if (value >= space->low[c] && value <= space->high[c])
            return value;
        value = centre + sigma * random_normal(random);
    }
    // The interval is far narrower than sigma, so the Gaussian is flat across it.
    return space->low[c] + (float)random_uniform(random) * (space->high[c] - space->low[c]);
}

// Scales that fall from 1 to the least about geometrically, since a float's bits are nearly its
// logarithm.
INLINED void spread_scales(float least, float *scales)
{
    const int32_t one = (Ordered){1.0F}.bits,
                  step = ((Ordered){least}.bits - one) / (PROPOSALS - 1);
    VECTOR_LOOP
    for (int32_t i = 0; i < PROPOSALS; ++i)
        scales[i] = (Ordered){.bits = one + i * step}.distance;
}

INLINED void propose_gaussian(const Voo *voo, Metric metric, const float *centre,
                              const float *scales, Random *random, Proposals *proposals)
{
    const ActionSpace *space = voo->space;
    random_normals(random, metric.size * PROPOSALS, (float *)proposals->coordinates);
    for (size_t c = 0; c < metric.size; ++c) {
        float *values = proposals->coordinates[c];
        const float sigma = voo->sigma[c], low = space->low[c], high = space->high[c];
        const float middle = centre[c];
        int outside = 0;
        VECTOR_LOOP
        for (size_t i = 0; i < PROPOSALS; ++i) {
            values[i] = middle + sigma * scales[i] * values[i];
            outside |= (values[i] < low) | (values[i] >= high);
        }
        for (size_t i = 0; outside && i < PROPOSALS; ++i)
            values[i] = bring_within(space, c, values[i], middle, sigma * scales[i], random);
    }
}

static inline void propose_uniform(const ActionSpace *space, const float *centre, Random *random,
                                   Proposals *proposals)
{
    for (size_t i = 0; i < PROPOSALS; ++i) {
        float action[MAX_ACTION_SIZE];
        action_draw(space, random, action);
        for (size_t c = 0; c < space->size; ++c)
            proposals->coordinates[c][i] =
                space->kinds[c] == VPW_ACTION_CHOICE ? centre[c] : action[c];
    }
}

// Gives each proposal its squared distance from the nearest of a range of sites.
INLINED void measure(Metric metric, const Sites *sites, size_t first, size_t end,
                     const Proposals *proposals, float *restrict result)
{
    int32_t least[PROPOSALS];
    for (size_t i = 0; i < PROPOSALS; ++i)
        least[i] = (Ordered){INFINITY}.bits;
    for (size_t site = first; site < end; ++site) {
        float squares[PROPOSALS];
        for (size_t c = 0; c < metric.size; ++c) {
            const float value = sites->coordinates[c * sites->stride + site];
            VECTOR_LOOP
            for (size_t i = 0; i < PROPOSALS; ++i) {
                const float square =
                    squared_gap(kind_of(metric, c), proposals->coordinates[c][i], value);
                squares[i] = c > 0 ? squares[i] + square : square;
            }
        }
        VECTOR_LOOP
        for (size_t i = 0; i < PROPOSALS; ++i)
            least[i] = MIN((Ordered){squares[i]}.bits, least[i]);
    }
    memcpy(result, least, sizeof least);
}

// The squared distance from one site, which is at `centre`, to the nearest other.
INLINED float nearest_other_site(Metric metric, const Sites *sites, size_t own, const float *centre)
{
    // Going on to a whole vector, where the columns have room, is quicker than stopping short.
    const int32_t count = (int32_t)sites->count, far = (Ordered){INFINITY}.bits;
    const int32_t end =
        (int32_t)MIN((sites->count + PROPOSALS - 1) / PROPOSALS * PROPOSALS, sites->stride);
    int32_t least = far;
    for (int32_t site = 0; site < end; ++site) {
        float sum = 0;
        for (size_t c = 0; c < metric.size; ++c)
            sum += squared_gap(kind_of(metric, c), (sites->coordinates + c * sites->stride)[site],
                               centre[c]);
        const int32_t distance =
            ((site < count) & (site != (int32_t)own)) ? (Ordered){sum}.bits : far;
        least = MIN(distance, least);
    }
    return (Ordered){.bits = least}.distance;
}

// PROPOSALS if none is in the best site's cell, or within the radius of that site.
INLINED int first_accepted(const Proposals *proposals, float radius)
{
    int first = PROPOSALS;
    VECTOR_LOOP
    for (int i = 0; i < PROPOSALS; ++i) {
        const int place =
            proposals->to_best[i] <= MAX(proposals->to_nearest[i], radius * radius) ? i : PROPOSALS;
        first = MIN(place, first);
    }
    return first;
}

// Of the first `count`. Each distance carries its index in its lowest bits.
INLINED int nearest_to_best(const Proposals *proposals, int count)
{
    int32_t least = INT32_MAX;
    VECTOR_LOOP
    for (int i = 0; i < PROPOSALS; ++i) {
        const int32_t marked = ((Ordered){proposals->to_best[i]}.bits & -PROPOSALS) | i;
        const int32_t candidate = i < count ? marked : INT32_MAX;
        least = MIN(candidate, least);
    }
    return least & (PROPOSALS - 1);
}

#endif
