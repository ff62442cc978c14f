// The arithmetic under VOO's rejection sampling, which draws and measures a vector of proposals at
// a time.
#ifndef VPW_SEARCH_PROPOSALS_H
#define VPW_SEARCH_PROPOSALS_H

#include "core/normals.h"
#include "search/voo.h"

enum { PROPOSALS = 16, MOST_REDRAWS = 64 };

typedef struct {
    float coordinates[MAX_ACTION_SIZE][PROPOSALS];
    float to_best[PROPOSALS], to_nearest[PROPOSALS]; // squared distances
} Proposals;

static inline float squared_gap(vpw_action_kind kind, float a, float b)
{
    const float gap = fabsf(a - b);
    if (kind == VPW_ACTION_CHOICE)
        return gap > 0 ? INFINITY : 0;
    const float shortest = kind == VPW_ACTION_ANGLE ? MIN(gap, FULL_TURN - gap) : gap;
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

static inline void propose_gaussian(const Voo *voo, const float *centre, float scale,
                                    Random *random, Proposals *proposals)
{
    const ActionSpace *space = voo->space;
    random_normals(random, space->size * PROPOSALS, (float *)proposals->coordinates);
    for (size_t c = 0; c < space->size; ++c) {
        float *values = proposals->coordinates[c];
        const float sigma = scale * voo->sigma[c], low = space->low[c], high = space->high[c];
        const float middle = centre[c];
        int outside = 0;
        VECTOR_LOOP
        for (size_t i = 0; i < PROPOSALS; ++i) {
            values[i] = middle + sigma * values[i];
            outside |= (values[i] < low) | (values[i] >= high);
        }
        for (size_t i = 0; outside && i < PROPOSALS; ++i)
            values[i] = bring_within(space, c, values[i], middle, sigma, random);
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

static inline void measure_as(size_t size, const vpw_action_kind *kinds, const Sites *sites,
                              size_t first, size_t end, const Proposals *proposals,
                              float *restrict least)
{
    for (size_t site = first; site < end; ++site) {
        float squares[PROPOSALS] = {0};
        for (size_t c = 0; c < size; ++c) {
            const float value = sites->coordinates[c * sites->stride + site];
            const vpw_action_kind kind = kinds ? kinds[c] : VPW_ACTION_INTERVAL;
            VECTOR_LOOP
            for (size_t i = 0; i < PROPOSALS; ++i)
                squares[i] += squared_gap(kind, proposals->coordinates[c][i], value);
        }
        VECTOR_LOOP
        for (size_t i = 0; i < PROPOSALS; ++i)
            least[i] = MIN(squares[i], least[i]);
    }
}

// Lowers each proposal's entry to its squared distance from any of a range of sites. Small boxes
// get loops of their own, which keep the proposals in registers.
VECTORISED static void measure(const Voo *voo, const Sites *sites, size_t first, size_t end,
                               const Proposals *proposals, float *restrict least)
{
    const ActionSpace *space = voo->space;
    if (voo->box && space->size == 2)
        measure_as(2, NULL, sites, first, end, proposals, least);
    else if (voo->box && space->size == 3)
        measure_as(3, NULL, sites, first, end, proposals, least);
    else
        measure_as(space->size, space->kinds, sites, first, end, proposals, least);
}

#endif
