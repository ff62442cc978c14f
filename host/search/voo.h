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

// The next action to try, given those tried so far and the best of them.
void voo_draw(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action);

// ---- Its three parts. Only the last needs Q-values, which lets a search batch the others. ----

// The coin: whether the next action is a uniform draw.
static inline bool voo_explores(const Voo *voo, size_t tried, Random *random)
{
    return tried < LEAST_SITES || random_uniform(random) < voo->omega;
}

// In a finite space, the action is one that is not among the sites yet.
void voo_draw_uniform(const ActionSpace *space, const Sites *sites, Random *random, float *action);

// Those two for a whole row of actions at once, whose stride is a multiple of UNIFORMS_AT_ONCE.
// Every site gets a uniform draw, which may repeat another. runs[i] counts the actions from i on,
// up to 255, whose coins say to keep theirs; it has room for one more.
void voo_draw_ahead(const Voo *voo, const Sites *sites, Random *random, uint8_t *runs);

// An action that is nearer to the best site than to any other.
void voo_draw_near(const Voo *voo, const Sites *sites, size_t best, Random *random, float *action);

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

#endif
