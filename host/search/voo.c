#include "search/voo.h"

#include "search/proposals.h"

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

float voo_squared_distance(const ActionSpace *space, const float *a, const float *b)
{
    float sum = 0;
    for (size_t c = 0; c < space->size; ++c)
        sum += squared_gap(space->kinds[c], a[c], b[c]);
    return sum;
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

// BestVoronoiCell: rejection sampling, until a proposal is nearer to the best site than to any
// other.
VECTORISED static void best_voronoi_cell(const Voo *voo, const Sites *sites, size_t best,
                                         Random *random, float *action)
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
    best_voronoi_cell(voo, sites, best, random, action);
}

bool sites_contain(const Sites *sites, const ActionSpace *space, const float *action)
{
    for (size_t i = 0; i < sites->count; ++i) {
        float other[MAX_ACTION_SIZE];
        sites_get(sites, space->size, i, other);
        if (voo_squared_distance(space, action, other) == 0)
            return true;
    }
    return false;
}

void voo_draw_uniform(const ActionSpace *space, const Sites *sites, Random *random, float *action)
{
    const bool finite = action_space_continuous_size(space) == 0;
    do
        action_draw(space, random, action);
    while (finite && sites_contain(sites, space, action));
}

bool voo_explores(const Voo *voo, size_t tried, Random *random)
{
    return tried < 2 || random_uniform(random) < voo->omega;
}

// Algorithm 1.
void voo_draw(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action)
{
    if (voo_explores(voo, sites->count, random))
        voo_draw_uniform(voo->space, sites, random, action);
    else
        best_voronoi_cell(voo, sites, best, random, action);
}
