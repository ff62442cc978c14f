#include "search/voo.h"

#include <string.h>

enum { BLOCK = 128, REMEMBERED_RIVALS = 6, MOST_REDRAWS = 64 };

Voo voo_from(const ActionSpace *space, const Settings *settings, bool voronoi)
{
    // In a finite space, the best action's cell holds nothing new.
    const bool useful = voronoi && action_space_continuous_size(space) > 0;
    Voo voo = {.space = space,
               .omega = useful ? settings->omega : 1,
               .radius = (float)settings->voo_radius,
               .shrink = (float)settings->voo_shrink,
               .tries = settings->voo_tries,
               .uniform_proposals = settings->voo_sampling == SAMPLING_UNIFORM};
    const SettingVECTOR *given = &settings->voo_sigma;
    for (size_t c = 0, used = 0; c < space->size; ++c) {
        if (space->kinds[c] == VPW_ACTION_CHOICE)
            continue;
        voo.sigma[c] = given->count ? (float)given->numbers[used++ % given->count]
                                    : (space->high[c] - space->low[c]) / 10;
    }
    return voo;
}

bool voo_explores(const Voo *voo, size_t tried, Random *random)
{
    return tried < 2 || random_uniform(random) < voo->omega;
}

static inline float squared_gap(vpw_action_kind kind, float a, float b)
{
    const float gap = fabsf(a - b);
    if (kind == VPW_ACTION_CHOICE)
        return gap > 0 ? INFINITY : 0;
    const float shortest = kind == VPW_ACTION_ANGLE ? MIN(gap, FULL_TURN - gap) : gap;
    return shortest * shortest;
}

float voo_squared_distance(const ActionSpace *space, const float *a, const float *b)
{
    float sum = 0;
    for (size_t c = 0; c < space->size; ++c)
        sum += squared_gap(space->kinds[c], a[c], b[c]);
    return sum;
}

// The squared distances from an action to a block of sites, of which it returns the size.
static size_t measure_block(const ActionSpace *space, const Sites *sites, size_t first,
                            const float *action, float *restrict squares)
{
    const size_t count = MIN(BLOCK, sites->count - first);
    memset(squares, 0, count * sizeof *squares);
    for (size_t c = 0; c < space->size; ++c) {
        const float *column = sites->coordinates + c * sites->stride + first;
        const vpw_action_kind kind = space->kinds[c];
        const float value = action[c];
        for (size_t i = 0; i < count; ++i)
            squares[i] += squared_gap(kind, column[i], value);
    }
    return count;
}

// The site nearest to an action, apart from the best, if it is within the squared distance *within,
// which it then updates. Otherwise the best.
static size_t nearest_rival(const ActionSpace *space, const Sites *sites, size_t best,
                            const float *action, float *within)
{
    size_t rival = best;
    for (size_t first = 0; first < sites->count; first += BLOCK) {
        float squares[BLOCK];
        const size_t count = measure_block(space, sites, first, action, squares);
        if (best >= first && best - first < count)
            squares[best - first] = INFINITY;
        int nearer = 0;
        for (size_t i = 0; i < count; ++i)
            nearer += squares[i] < *within;
        for (size_t i = 0; nearer && i < count; ++i) {
            rival = squares[i] < *within ? first + i : rival;
            *within = MIN(squares[i], *within);
        }
    }
    return rival;
}

// Redrawing one coordinate at a time gives the same truncated Gaussian as redrawing them all.
static float perturb(const ActionSpace *space, size_t c, float centre, float sigma, Random *random)
{
    if (space->kinds[c] == VPW_ACTION_CHOICE)
        return centre;
    for (int redraw = 0; redraw < MOST_REDRAWS; ++redraw) {
        const float value = centre + sigma * random_normal(random);
        if (space->kinds[c] == VPW_ACTION_ANGLE)
            return action_confine_one(space, c, value);
        if (value >= space->low[c] && value <= space->high[c])
            return value;
    }
    // The interval is far narrower than sigma, so the Gaussian is flat across it.
    return space->low[c] + (float)random_uniform(random) * (space->high[c] - space->low[c]);
}

static void propose(const Voo *voo, const float *centre, float scale, Random *random, float *action)
{
    const ActionSpace *space = voo->space;
    if (voo->uniform_proposals)
        action_draw(space, random, action);
    for (size_t c = 0; c < space->size; ++c)
        if (!voo->uniform_proposals || space->kinds[c] == VPW_ACTION_CHOICE)
            action[c] = perturb(space, c, centre[c], scale * voo->sigma[c], random);
}

static float proposal_scale(const Voo *voo, const Sites *sites, size_t best, const float *centre)
{
    if (voo->shrink == 0)
        return 1;
    float cell = INFINITY, spread = 0;
    nearest_rival(voo->space, sites, best, centre, &cell);
    for (size_t c = 0; c < voo->space->size; ++c)
        spread += voo->sigma[c] * voo->sigma[c];
    const float scale = voo->shrink * sqrtf(cell / spread);
    return scale < 1 ? scale : 1;
}

void voo_draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action)
{
    const ActionSpace *space = voo->space;
    float centre[MAX_ACTION_SIZE] = {0}, proposal[MAX_ACTION_SIZE], nearest = INFINITY;
    sites_get(sites, space->size, best, centre);
    sites_get(sites, space->size, best, action);
    const float scale = proposal_scale(voo, sites, best, centre);

    // A few sites bound the cell, so those that rejected a proposal are tried before a full scan.
    float rivals[REMEMBERED_RIVALS][MAX_ACTION_SIZE];
    size_t rival_count = 0;
    for (size_t attempt = 0; attempt < voo->tries; ++attempt) {
        propose(voo, centre, scale, random, proposal);
        float distance = voo_squared_distance(space, proposal, centre);
        const bool nearest_yet = distance < nearest;
        bool rejected = false;
        nearest = MIN(distance, nearest);
        if (distance > voo->radius * voo->radius) {
            for (size_t i = 0; i < MIN(rival_count, REMEMBERED_RIVALS); ++i)
                rejected |= voo_squared_distance(space, proposal, rivals[i]) < distance;
            const size_t rival = rejected ? best : nearest_rival(space, sites, best, proposal, &distance);
            if (rival != best)
                sites_get(sites, space->size, rival, rivals[rival_count++ % REMEMBERED_RIVALS]);
            rejected |= rival != best;
        }
        for (size_t c = 0; (nearest_yet || !rejected) && c < space->size; ++c)
            action[c] = proposal[c];
        if (!rejected)
            return;
    }
}
