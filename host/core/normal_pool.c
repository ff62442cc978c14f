#include "core/normal_pool.h"

#include <pthread.h>

#include "jobs.h"
#include "support/random.h"

enum { PLACES = 1 << VPW_POOL_BITS, NEWTON_STEPS = 4, TRIAL_SWAPS = 2000 };

static float pool[VPW_POOL_WORDS];

static double density(double x)
{
    return exp(-x * x / 2) / sqrt(2 * M_PI);
}

// Each slice gives its mean, which keeps more of the tails than its middle would.
static void fill_in_order(void)
{
    double edge = 0, squares = 0;
    for (size_t i = 0; i < PLACES / 2; ++i) {
        const double beyond = 0.5 - (double)(i + 1) / PLACES, inner = density(edge);
        for (int step = 0; beyond > 0 && step < NEWTON_STEPS; ++step)
            edge += (erfc(edge / M_SQRT2) / 2 - beyond) / density(edge);
        pool[i] = (float)(PLACES * (inner - (beyond > 0 ? density(edge) : 0)));
        squares += 2.0 * pool[i] * pool[i];
    }
    for (size_t i = 0; i < PLACES / 2; ++i) {
        pool[i] *= (float)sqrt(PLACES / 2 / squares);
        pool[PLACES / 2 + i] = -pool[i];
    }
}

// Swaps two entries, and keeps up the sums of the products of entries that are each lag apart.
static void swap(size_t a, size_t b, double *products)
{
    const size_t places[] = {a, b};
    const float values[] = {pool[b], pool[a]};
    for (size_t i = 0; i < 2; ++i) {
        const size_t at = places[i];
        for (size_t lag = 1; lag < VPW_MAX_LANES; ++lag)
            products[lag] += ((double)values[i] - pool[at]) *
                             ((double)pool[(at + lag) % PLACES] + pool[(at - lag) % PLACES]);
        pool[at] = values[i];
    }
}

static double sum_of_squares(const double *products)
{
    double sum = 0;
    for (size_t lag = 1; lag < VPW_MAX_LANES; ++lag)
        sum += products[lag] * products[lag];
    return sum;
}

// Neighbouring particles read neighbouring entries, which a plain shuffle leaves correlated by
// about 2%. So it goes on with swaps, and keeps those that lessen that.
static void shuffle(void)
{
    Random random = random_from(0);
    double products[VPW_MAX_LANES] = {0};
    for (size_t at = 0; at < PLACES; ++at)
        for (size_t lag = 1; lag < VPW_MAX_LANES; ++lag)
            products[lag] += (double)pool[at] * pool[(at + lag) % PLACES];
    for (size_t at = 1; at < PLACES; ++at)
        swap(at, random_below(&random, at + 1), products);
    for (size_t trial = 0; trial < TRIAL_SWAPS; ++trial) {
        const size_t a = random_below(&random, PLACES), b = random_below(&random, PLACES);
        const double before = sum_of_squares(products);
        swap(a, b, products);
        if (sum_of_squares(products) > before)
            swap(a, b, products);
    }
}

static void fill(void)
{
    fill_in_order();
    shuffle();
    for (size_t at = PLACES; at < VPW_POOL_WORDS; ++at)
        pool[at] = pool[at - PLACES];
}

const float *normal_pool(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill);
    return pool;
}
