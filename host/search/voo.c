#include "search/voo.h"

#include "core/normals.h"

// Proposals are drawn and tested a vector at a time, and then taken in order.
enum { PROPOSALS = 16, MOST_REDRAWS = 64 };

typedef struct {
    float coordinates[MAX_ACTION_SIZE][PROPOSALS];
    float to_best[PROPOSALS], to_nearest[PROPOSALS]; // squared distances
} Proposals;

Voo voo_from(const ActionSpace *space, const Settings *settings, bool voronoi)
{
    // In a finite space, the best action's cell holds nothing new.
    const size_t continuous = action_space_continuous_size(space);
    const bool useful = voronoi && continuous > 0;
    Voo voo = {.space = space,
               .omega = useful ? settings->omega : 1,
               .radius = (float)settings->voo_radius,
               .shrink = (float)settings->voo_shrink,
               .twins = useful && settings->twin_actions && continuous < space->size,
               .box = true,
               .tries = settings->voo_tries,
               .uniform_proposals = settings->voo_sampling == SAMPLING_UNIFORM};
    const SettingVECTOR *given = &settings->voo_sigma;
    for (size_t c = 0, used = 0; c < space->size; ++c) {
        voo.box &= space->kinds[c] == VPW_ACTION_INTERVAL;
        if (space->kinds[c] == VPW_ACTION_CHOICE)
            continue;
        voo.sigma[c] = given->count ? (float)given->numbers[used++ % given->count]
                                    : (space->high[c] - space->low[c]) / 10;
    }
    return voo;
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

// Redrawing one coordinate at a time gives the same truncated Gaussian as redrawing them all.
static float bring_within(const ActionSpace *space, size_t c, float value, float centre,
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

static void propose_uniform(const ActionSpace *space, const float *centre, Random *random,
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

static float proposal_scale(const Voo *voo, const Sites *sites, size_t best, const float *centre)
{
    float cell = INFINITY, spread = 0;
    for (size_t site = 0; voo->shrink > 0 && site < sites->count; ++site) {
        float other[MAX_ACTION_SIZE];
        sites_get(sites, voo->space->size, site, other);
        const float distance = voo_squared_distance(voo->space, centre, other);
        cell = site != best && distance < cell ? distance : cell;
    }
    for (size_t c = 0; c < voo->space->size; ++c)
        spread += voo->sigma[c] * voo->sigma[c];
    return cell < INFINITY ? fminf(voo->shrink * sqrtf(cell / spread), 1) : 1;
}

VECTORISED static void draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random,
                                 float *action)
{
    const ActionSpace *space = voo->space;
    float centre[MAX_ACTION_SIZE], nearest = INFINITY;
    sites_get(sites, space->size, best, centre);
    sites_get(sites, space->size, best, action);
    const float scale = proposal_scale(voo, sites, best, centre);

    for (size_t tried = 0; tried < voo->tries; tried += PROPOSALS) {
        Proposals proposals;
        if (voo->uniform_proposals)
            propose_uniform(space, centre, random, &proposals);
        else
            propose_gaussian(voo, centre, scale, random, &proposals);
        for (size_t i = 0; i < PROPOSALS; ++i)
            proposals.to_best[i] = proposals.to_nearest[i] = INFINITY;
        measure(voo, sites, best, best + 1, &proposals, proposals.to_best);
        measure(voo, sites, 0, sites->count, &proposals, proposals.to_nearest);

        // Take the first that is accepted, or else the nearest so far.
        const int count = (int)MIN(PROPOSALS, voo->tries - tried);
        const float radius = voo->radius * voo->radius;
        int taken = PROPOSALS;
        VECTOR_LOOP
        for (int i = 0; i < PROPOSALS; ++i) {
            const int place =
                proposals.to_best[i] <= MAX(proposals.to_nearest[i], radius) ? i : PROPOSALS;
            taken = MIN(place, taken);
        }
        const bool accepted = taken < count;
        for (int i = 0; !accepted && i < count; ++i) {
            taken = proposals.to_best[i] < nearest ? i : taken;
            nearest = MIN(proposals.to_best[i], nearest);
        }
        if (taken < count)
            sites_get(&(Sites){(float *)proposals.coordinates, PROPOSALS, PROPOSALS}, space->size,
                      (size_t)taken, action);
        if (accepted)
            return;
    }
}

void voo_draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action)
{
    draw_near(voo, sites, best, random, action);
}
