// The kernels' own generator, compiled as loops that the compiler vectorises.
#include "core/normals.h"

#define VPW_LANES 1
#define VPW_FAST_MATHS 1
#define sqrt(x) sqrtf(x)

// clang-format off
#include "jobs.h"
#include "lanes.h"
#include "polynomials.h"
#include "random.h"
// clang-format on

enum { PAIRS = NORMALS_AT_ONCE / 2 };

VECTORISED static void fill(Key key, size_t count, float *normals)
{
    const uint32_t words[2] = {(uint32_t)key, (uint32_t)(key >> 32)};
    for (size_t first = 0; first < count; first += NORMALS_AT_ONCE) {
        VECTOR_LOOP
        for (uint32_t i = 0; i < PAIRS; ++i) {
            uint32_t low = i, high = (uint32_t)first;
            float pair[2];
            vpw_threefry(words, 1, &low, &high);
            vpw_normal_pair(vpw_squared_radius(low), low, pair);
            normals[first + i] = pair[0];
            normals[first + PAIRS + i] = pair[1];
        }
    }
}

void random_normals(Random *random, size_t count, float *normals)
{
    fill(random_bits(random), count, normals);
}

VECTORISED static void fill_uniforms(Key key, size_t count, float *uniforms)
{
    const uint32_t words[2] = {(uint32_t)key, (uint32_t)(key >> 32)};
    for (size_t first = 0; first < count; first += UNIFORMS_AT_ONCE) {
        VECTOR_LOOP
        for (uint32_t i = 0; i < UNIFORMS_AT_ONCE; ++i) {
            uint32_t low = i, high = (uint32_t)first;
            vpw_threefry(words, 1, &low, &high);
            uniforms[first + i] = vpw_uniform(low);
        }
    }
}

void random_uniforms(Random *random, size_t count, float *uniforms)
{
    fill_uniforms(random_bits(random), count, uniforms);
}
