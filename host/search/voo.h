// Voronoi optimistic optimisation: Algorithm 1 of Lim, Tomlin and Sunberg (2021).
#ifndef VPW_SEARCH_VOO_H
#define VPW_SEARCH_VOO_H

#include "core/watch.h"
#include "model/options.h"

enum { LEAST_SITES = 2 }; // that make Voronoi cells

typedef struct {
    const ActionSpace *space;
    const ActionSpace *root_space; // which is within it
    double omega;
    float sigma[MAX_ACTION_SIZE];
    float radius, shrink;
    size_t tries;
    bool uniform_proposals;
    bool twins;   // a tree also tries its best action with other choices
    bool box;     // every coordinate is an interval
    Watch *watch; // ends a long run of rejections early; may be NULL
} Voo;

// The actions tried so far, by columns so that distances vectorise: coordinate c of action i is at
// coordinates[c * stride + i].
typedef struct {
    float *coordinates;
    size_t stride, count;
} Sites;

// Without `voronoi`, every draw is uniform, which is plain progressive widening.
Voo voo_from(const ActionSpace *space, const Settings *settings, bool voronoi);

// For the actions at a root. Its proposals are narrower as its space is.
Voo voo_at_root(const Voo *voo);

// ---- Sites ----

bool sites_contain(const Sites *sites, const ActionSpace *space, const float *action);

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

// Copies the sites into room for `stride` of them.
static inline void sites_move(Sites *sites, size_t action_size, float *coordinates, size_t stride)
{
    for (size_t c = 0; c < action_size; ++c)
        for (size_t i = 0; i < sites->count; ++i)
            coordinates[c * stride + i] = sites->coordinates[c * sites->stride + i];
    *sites = (Sites){coordinates, stride, sites->count};
}

// ---- Algorithm 1. It is inline because sparse sampling makes millions of draws a second. ----

// The coin: whether the next action is a uniform draw. It needs no Q-value, so a search can flip it
// ahead, on a copy of the generator, to learn which draws need not wait for one.
static inline bool voo_explores(const Voo *voo, size_t tried, Random *random)
{
    return tried < LEAST_SITES || random_uniform(random) < voo->omega;
}

// In a finite space, the action is one that is not among the sites yet.
static inline void voo_draw_uniform(const ActionSpace *space, const Sites *sites, Random *random,
                                    float *action)
{
    do
        action_draw(space, random, action);
    while (action_space_is_finite(space) && sites_contain(sites, space, action));
}

// An action that is nearer to the best site than to any other.
void voo_draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action);

// The next action to try, given those tried so far and the best of them.
static inline void voo_draw(const Voo *voo, const Sites *sites, size_t best, Random *random,
                            float *action)
{
    if (voo_explores(voo, sites->count, random))
        voo_draw_uniform(voo->space, sites, random, action);
    else
        voo_draw_near(voo, sites, best, random, action);
}

#endif
