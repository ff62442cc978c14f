// The host's random numbers. A key names a place in an experiment, such as (seed, run, decision,
// node), and everything random there follows from the key alone.
#ifndef VPW_SUPPORT_RANDOM_H
#define VPW_SUPPORT_RANDOM_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t Key;

// Keeps the streams of one seed apart.
typedef enum { KEY_WORLD, KEY_BELIEF, KEY_PLANNER, KEY_PARTICLES, KEY_CHECK, KEY_TUNING } KeyDomain;

#define KEY_INCREMENT 0x9E3779B97F4A7C15U

// Output `index` of the SplitMix64 sequence that starts at the key (Steele et al., 2014).
static inline Key key_child(Key key, uint64_t index)
{
    uint64_t z = key + (index + 1) * KEY_INCREMENT;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31);
}

static inline Key key_for_run(uint64_t seed, KeyDomain domain, uint64_t run)
{
    return key_child(key_child(key_child(0, seed), domain), run);
}

typedef struct {
    Key key;
    uint64_t drawn;
    float spare_normal;
    bool has_spare;
} Random;

static inline Random random_from(Key key)
{
    return (Random){.key = key};
}

static inline uint64_t random_bits(Random *random)
{
    return key_child(random->key, random->drawn++);
}

// In [0, 1).
static inline double random_uniform(Random *random)
{
    return (double)(int64_t)(random_bits(random) >> 11) * 0x1p-53;
}

// count must be below 2^32.
static inline size_t random_below(Random *random, size_t count)
{
    return (size_t)(((random_bits(random) >> 32) * count) >> 32);
}

// From 1 to `most`, with each doubling about as likely as any other.
static inline size_t random_log_uniform(Random *random, size_t most)
{
    const size_t drawn = (size_t)pow((double)most + 1, random_uniform(random));
    return drawn < most ? drawn : most;
}

// Marsaglia's polar method.
static inline float random_normal(Random *random)
{
    random->has_spare = !random->has_spare;
    if (!random->has_spare)
        return random->spare_normal;
    for (;;) {
        const uint64_t bits = random_bits(random);
        const float x = (float)(int32_t)bits * 0x1p-31F,
                    y = (float)(int32_t)(bits >> 32) * 0x1p-31F;
        const float square = x * x + y * y;
        if (square < 1 && square > 0) {
            const float scale = sqrtf(-2 * logf(square) / square);
            random->spare_normal = y * scale;
            return x * scale;
        }
    }
}

#endif
