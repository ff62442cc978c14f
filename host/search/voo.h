// Voronoi optimistic optimisation: Algorithm 1 of Lim, Tomlin and Sunberg (2021).
#ifndef VPW_SEARCH_VOO_H
#define VPW_SEARCH_VOO_H

#include "model/options.h"

typedef struct {
    const ActionSpace *space;
    double omega;
    float sigma[MAX_ACTION_SIZE];
    float radius, shrink;
    size_t tries;
    bool uniform_proposals;
    bool twins; // a tree also tries its best action with other choices
    bool box;   // every coordinate is an interval
} Voo;

// The actions tried so far, by columns so that distances vectorise: coordinate c of action i is at
// coordinates[c * stride + i].
typedef struct {
    float *coordinates;
    size_t stride, count;
} Sites;

// Without `voronoi`, every draw is uniform, which is plain progressive widening.
Voo voo_from(const ActionSpace *space, const Settings *settings, bool voronoi);

// The coin of Algorithm 1: whether the next action is a uniform draw. It needs no Q-value.
static inline bool voo_explores(const Voo *voo, size_t tried, Random *random)
{
    return tried < 2 || random_uniform(random) < voo->omega;
}

// BestVoronoiCell: an action that is nearer to the best site than to any other.
void voo_draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action);

// Infinite between actions whose choices differ.
float voo_squared_distance(const ActionSpace *space, const float *a, const float *b);

static inline void sites_get(const Sites *sites, size_t action_size, size_t index, float *action)
{
    for (size_t c = 0; c < action_size; ++c)
        action[c] = sites->coordinates[c * sites->stride + index];
}

static inline void sites_set(const Sites *sites, size_t action_size, size_t index,
                             const float *action)
{
    for (size_t c = 0; c < action_size; ++c)
        sites->coordinates[c * sites->stride + index] = action[c];
}

#endif
