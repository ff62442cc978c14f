#include "solvers/sparse/leaf_pool.h"

#include "core/normals.h"

// A pool doubles while half of it would lose this share of its lead over a uniform action. It is
// then too sparse for children that each want an action of their own.
#define TOLERATED_LOSS 0.01

enum {
    VORONOI_ROUNDS = 4,
    UNIFORMS_AVERAGED = 8,
    // A Voronoi draw is measured against the whole pool, which limits how far that may grow.
    MOST_GROWTH = 16,
    LARGEST_GROWN = 4096
};

static size_t most_size(size_t width, size_t children)
{
    return MAX(width, MIN(width * MIN(children, MOST_GROWTH), LARGEST_GROWN));
}

size_t leaf_pool_room(size_t width, size_t children)
{
    return MOST_WINNERS + most_size(width, children);
}

vpw_status leaf_pool_create(LeafPool *pool, size_t children, size_t room, size_t action_size,
                            vpw_error *error)
{
    pool->actions.stride = room;
    ALLOCATE(pool->actions.coordinates, room * action_size, error);
    ALLOCATE(pool->shares, children, error);
    for (size_t half = 0; half < 2; ++half) {
        ALLOCATE(pool->values[half], children, error);
        ALLOCATE(pool->best[half], children, error);
    }
    return VPW_OK;
}

void leaf_pool_destroy(LeafPool *pool)
{
    free(pool->actions.coordinates);
    free(pool->shares);
    for (size_t half = 0; half < 2; ++half) {
        free(pool->values[half]);
        free(pool->best[half]);
    }
}

// ---- What it has shown ----

VECTORISED static void keep_highest(const float *restrict q, uint32_t action, size_t children,
                                    float *restrict values, uint32_t *restrict best)
{
    for (size_t child = 0; child < children; ++child) {
        const float own = isnan(q[child]) ? INFINITY : q[child]; // an overflow wins, to be reported
        best[child] = own > values[child] ? action : best[child];
        values[child] = MAX(own, values[child]);
    }
}

static double total_by_share(const LeafPool *pool, const float *values)
{
    double total = 0;
    for (size_t child = 0; child < pool->children; ++child)
        total += pool->shares[child] * values[child];
    return total;
}

void leaf_pool_add_q(LeafPool *pool, const float *q)
{
    const size_t action = pool->known++;
    keep_highest(q, (uint32_t)action, pool->children, pool->values[action % 2],
                 pool->best[action % 2]);
    if (action >= pool->first_uniform && action < pool->first_uniform + UNIFORMS_AVERAGED)
        pool->uniform_total += total_by_share(pool, q);
}

static size_t better_half(const LeafPool *pool, size_t child)
{
    return pool->values[1][child] > pool->values[0][child];
}

float leaf_pool_value(const LeafPool *pool, size_t child)
{
    return pool->values[better_half(pool, child)][child];
}

// Goes through children that are evenly spread over the shares, and gives their best actions.
typedef struct {
    const LeafPool *pool;
    double position, spacing;
    size_t child;
} Sweep;

static Sweep sweep_of(const LeafPool *pool, size_t count, double phase)
{
    double total = 0;
    for (size_t child = 0; child < pool->children; ++child)
        total += pool->shares[child];
    return (Sweep){pool, (phase - 1) * total / (double)count, total / (double)count, 0};
}

static size_t next_best_action(Sweep *sweep)
{
    const LeafPool *pool = sweep->pool;
    sweep->position += sweep->spacing;
    while (sweep->position >= pool->shares[sweep->child] && sweep->child + 1 < pool->children)
        sweep->position -= pool->shares[sweep->child++];
    return pool->best[better_half(pool, sweep->child)][sweep->child];
}

void leaf_pool_winners(const LeafPool *pool, size_t action_size, Winners *winners)
{
    size_t listed[MOST_WINNERS];
    Sweep sweep = sweep_of(pool, MOST_WINNERS, 0.5);
    winners->count = 0;
    for (size_t i = 0; i < MOST_WINNERS; ++i) {
        size_t place = 0;
        listed[winners->count] = next_best_action(&sweep);
        while (listed[place] != listed[winners->count])
            ++place;
        if (place == winners->count)
            sites_get(&pool->actions, action_size, listed[place],
                      winners->actions[winners->count++]);
    }
}

static bool is_too_sparse(const LeafPool *pool)
{
    double whole = 0;
    for (size_t child = 0; child < pool->children; ++child)
        whole += pool->shares[child] * leaf_pool_value(pool, child);
    const double half =
        fmax(total_by_share(pool, pool->values[0]), total_by_share(pool, pool->values[1]));
    const size_t uniforms = MIN(pool->known - pool->first_uniform, UNIFORMS_AVERAGED);
    return whole - half > TOLERATED_LOSS * fmax(whole - pool->uniform_total / (double)uniforms, 0);
}

// ---- Drawing ----

static void add_action(LeafPool *pool, const Voo *voo, const float *action)
{
    sites_set(&pool->actions, voo->space->size, pool->actions.count++, action);
}

// Takes the uniform share of so many more draws now, and leaves the rest for the next rounds.
static void enlarge(LeafPool *pool, const Voo *voo, size_t draws)
{
    const double untried = action_space_count(voo->space) - (double)pool->actions.count;
    pool->size += draws;
    draws = (size_t)fmin((double)draws, untried);
    const size_t uniforms =
        MIN(draws, MAX((size_t)lround(voo->omega * (double)draws), LEAST_SITES));
    for (size_t i = 0; i < uniforms; ++i) {
        float action[MAX_ACTION_SIZE];
        voo_draw_uniform(voo->space, &pool->actions, &pool->random, action);
        add_action(pool, voo, action);
    }
    pool->voronoi_left = draws - uniforms;
    pool->rounds_left = VORONOI_ROUNDS;
}

void leaf_pool_start(LeafPool *pool, const Voo *voo, size_t width, const Winners *winners, Key key)
{
    pool->random = random_from(key);
    pool->actions.count = pool->known = pool->size = pool->voronoi_left = 0;
    pool->most_size = most_size(width, pool->children);
    pool->uniform_total = 0;
    for (size_t child = 0; child < pool->children; ++child)
        pool->values[0][child] = pool->values[1][child] = -INFINITY;

    const bool tries_all = (double)width >= action_space_count(voo->space);
    for (size_t i = 0; i < (tries_all ? width : winners->count); ++i) {
        float action[MAX_ACTION_SIZE];
        if (tries_all)
            action_enumerate(voo->space, i, action);
        add_action(pool, voo, tries_all ? action : winners->actions[i]);
    }
    pool->first_uniform = pool->actions.count;
    enlarge(pool, voo, width);
}

static void draw_voronoi_round(LeafPool *pool, const Voo *voo)
{
    const Sites known = pool->actions;
    const size_t draws = (pool->voronoi_left + pool->rounds_left - 1) / pool->rounds_left;
    Sweep sweep = sweep_of(pool, draws, random_uniform(&pool->random));
    for (size_t i = 0; i < draws; ++i) {
        float action[MAX_ACTION_SIZE];
        voo_draw_near(voo, &known, next_best_action(&sweep), &pool->random, action);
        add_action(pool, voo, action);
    }
    pool->voronoi_left -= draws;
    --pool->rounds_left;
}

void leaf_pool_grow(LeafPool *pool, const Voo *voo)
{
    if (pool->known < pool->actions.count || (double)pool->known >= action_space_count(voo->space))
        return;
    if (pool->voronoi_left > 0)
        draw_voronoi_round(pool, voo);
    else if (pool->size < pool->most_size && is_too_sparse(pool))
        enlarge(pool, voo, MIN(pool->size, pool->most_size - pool->size));
}
