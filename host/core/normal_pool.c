#include "core/normal_pool.h"

#include "shared/jobs.h"
#include "support/random.h"

enum { PLACES = 1 << VPW_POOL_BITS, NEWTON_STEPS = 4, TRIAL_SWAPS = 4000 };

#define TILT 2.0

static double density(double x)
{
    return exp(-x * x / 2) / sqrt(2 * M_PI);
}

static double beyond(double x)
{
    return erfc(x / M_SQRT2) / 2;
}

// A slice gives the value that has its mean of exp(TILT * x). With its plain mean, sums of two
// would have under three quarters of a Gaussian's tail at one in a million.
static void fill_in_order(float *pool)
{
    double edge = 0, squares = 0;
    for (size_t i = 0; i < PLACES / 2; ++i) {
        const double outside = 0.5 - (double)(i + 1) / PLACES, inner = edge;
        for (int step = 0; outside > 0 && step < NEWTON_STEPS; ++step)
            edge += (beyond(edge) - outside) / density(edge);
        const double tilted = beyond(inner - TILT) - (outside > 0 ? beyond(edge - TILT) : 0);
        pool[i] = (float)(log(PLACES * tilted) / TILT + TILT / 2);
        squares += 2.0 * pool[i] * pool[i];
    }
    for (size_t i = 0; i < PLACES / 2; ++i) {
        pool[i] *= (float)sqrt(0.5 * PLACES / squares);
        pool[PLACES / 2 + i] = -pool[i];
    }
}

// For each lag, the sums of the products of entries that are so far apart, and of their squares'.
typedef struct {
    double of[2][VPW_MAX_LANES];
} Products;

// An entry, or else its square less the mean of those.
static double centred(float entry, size_t kind)
{
    return kind == 0 ? entry : (double)entry * entry - 0.5;
}

static void put(float *pool, float entry, size_t at, Products *products)
{
    for (size_t kind = 0; kind < 2; ++kind)
        for (size_t lag = 1; lag < VPW_MAX_LANES; ++lag)
            products->of[kind][lag] += (centred(entry, kind) - centred(pool[at], kind)) *
                                       (centred(pool[(at + lag) % PLACES], kind) +
                                        centred(pool[(at - lag) % PLACES], kind));
    pool[at] = entry;
}

static void swap(float *pool, size_t a, size_t b, Products *products)
{
    const float entry = pool[a];
    put(pool, pool[b], a, products);
    put(pool, entry, b, products);
}

static double sum_of_squares(const Products *products)
{
    double sum = 0;
    for (size_t kind = 0; kind < 2; ++kind)
        for (size_t lag = 1; lag < VPW_MAX_LANES; ++lag)
            sum += products->of[kind][lag] * products->of[kind][lag];
    return sum;
}

// Neighbouring particles read neighbouring entries, which a plain shuffle leaves correlated by
// about 2%. So it goes on with swaps, and keeps those that lessen that.
static void shuffle(float *pool)
{
    Random random = random_from(0);
    Products products = {0};
    for (size_t kind = 0; kind < 2; ++kind)
        for (size_t lag = 1; lag < VPW_MAX_LANES; ++lag)
            for (size_t at = 0; at < PLACES; ++at)
                products.of[kind][lag] +=
                    centred(pool[at], kind) * centred(pool[(at + lag) % PLACES], kind);
    for (size_t at = 1; at < PLACES; ++at)
        swap(pool, at, random_below(&random, at + 1), &products);
    for (size_t trial = 0; trial < TRIAL_SWAPS; ++trial) {
        const size_t a = random_below(&random, PLACES), b = random_below(&random, PLACES);
        const double before = sum_of_squares(&products);
        swap(pool, a, b, &products);
        if (sum_of_squares(&products) > before)
            swap(pool, a, b, &products);
    }
}

void normal_pool_fill(float *pool)
{
    fill_in_order(pool);
    shuffle(pool);
    for (size_t at = PLACES; at < VPW_POOL_WORDS; ++at)
        pool[at] = pool[at - PLACES];
}
