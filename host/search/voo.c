#include "search/voo.h"

#include "search/proposals.h"

enum { TRIES_BETWEEN_CHECKS = 1024 };

Voo voo_from(const ActionSpace *space, const Settings *settings, bool voronoi)
{
    // In a finite space, the best action's cell holds nothing new.
    const size_t continuous = action_space_continuous_size(space);
    const bool useful = voronoi && continuous > 0;
    Voo voo = {.space = space,
               .root_space = space,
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

Voo voo_at_root(const Voo *voo)
{
    Voo root = *voo;
    root.space = voo->root_space;
    for (size_t c = 0; c < root.space->size; ++c) {
        const float whole = voo->space->high[c] - voo->space->low[c];
        root.sigma[c] *= whole > 0 ? (root.space->high[c] - root.space->low[c]) / whole : 1;
    }
    return root;
}

float voo_squared_distance(const ActionSpace *space, const float *a, const float *b)
{
    float sum = 0;
    for (size_t c = 0; c < space->size; ++c)
        sum += squared_gap(space->kinds[c], a[c], b[c]);
    return sum;
}

// With `shrink`, proposals narrow as they are rejected, down to the distance from the best site to
// its nearest neighbour. Starting there would leave a cell that is open on its far side unexplored.
INLINED float least_scale(const Voo *voo, Metric metric, const Sites *sites, size_t best,
                          const float *centre)
{
    if (voo->shrink == 0)
        return 1;
    const float cell = nearest_other_site(metric, sites, best, centre);
    float spread = 0;
    for (size_t c = 0; c < metric.size; ++c)
        spread += voo->sigma[c] * voo->sigma[c];
    return cell < INFINITY && spread > 0 ? MIN(voo->shrink * sqrtf(cell / spread), 1) : 1;
}

// BestVoronoiCell: rejection sampling, until a proposal is nearer to the best site than to any
// other. If none is, the nearest to it is taken.
INLINED void best_voronoi_cell(const Voo *voo, Metric metric, const Sites *sites, size_t best,
                               Random *random, float *action)
{
    float centre[MAX_ACTION_SIZE] = {0}, nearest = INFINITY;
    sites_get(sites, metric.size, best, centre);
    sites_get(sites, metric.size, best, action);
    float scales[PROPOSALS];
    spread_scales(least_scale(voo, metric, sites, best, centre), scales);

    for (size_t tried = 0; tried < voo->tries; tried += PROPOSALS) {
        Proposals proposals;
        if (voo->uniform_proposals)
            propose_uniform(voo->space, centre, random, &proposals);
        else
            propose_gaussian(voo, metric, centre, scales, random, &proposals);
        measure(metric, sites, best, best + 1, &proposals, proposals.to_best);
        measure(metric, sites, 0, sites->count, &proposals, proposals.to_nearest);

        const int count = (int)MIN(PROPOSALS, voo->tries - tried);
        const int accepted = first_accepted(&proposals, voo->radius);
        const int taken = accepted < count ? accepted : nearest_to_best(&proposals, count);
        if (accepted < count || proposals.to_best[taken] < nearest) {
            nearest = proposals.to_best[taken];
            for (size_t c = 0; c < metric.size; ++c)
                action[c] = proposals.coordinates[c][taken];
        }
        const bool persistent = (tried + PROPOSALS) % TRIES_BETWEEN_CHECKS == 0;
        if (accepted < count || (persistent && watch_check(voo->watch) != VPW_OK))
            return;
    }
}

// Small boxes get copies of their own, which keep the proposals in registers.
VECTORISED static void draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random,
                                 float *action)
{
    const ActionSpace *space = voo->space;
    if (voo->box && space->size == 2)
        best_voronoi_cell(voo, (Metric){2, NULL}, sites, best, random, action);
    else if (voo->box && space->size == 3)
        best_voronoi_cell(voo, (Metric){3, NULL}, sites, best, random, action);
    else
        best_voronoi_cell(voo, (Metric){space->size, space->kinds}, sites, best, random, action);
}

void voo_draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action)
{
    draw_near(voo, sites, best, random, action);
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
