// The kernels' own transforms, on the host's random bits, as loops that the compiler vectorises.
#include "core/normals.h"

#define VPW_LANES 1
#define VPW_FAST_MATHS 1
#define sqrt(x) sqrtf(x)

// clang-format off
#include "shared/jobs.h"
#include "basics/lanes.h"
#include "basics/polynomials.h"
#include "basics/random.h"
// clang-format on

enum { WORDS_AT_ONCE = 16 }; // each makes two normals

typedef union {
    uint64_t pairs[WORDS_AT_ONCE / 2];
    uint32_t each[WORDS_AT_ONCE];
} Words;

INLINED void draw_words(Random *random, Words *words)
{
    const Key key = random->key + random->drawn * KEY_INCREMENT;
    random->drawn += WORDS_AT_ONCE / 2;
    VECTOR_LOOP
    for (uint64_t i = 0; i < WORDS_AT_ONCE / 2; ++i)
        words->pairs[i] = key_child(key, i);
}

VECTORISED static void fill_normals(Random *random, size_t count, float *normals)
{
    for (size_t first = 0; first < count; first += NORMALS_AT_ONCE) {
        Words words;
        draw_words(random, &words);
        VECTOR_LOOP
        for (size_t i = 0; i < WORDS_AT_ONCE; ++i) {
            float pair[2];
            vpw_normal_pair(vpw_squared_radius(words.each[i]), words.each[i], pair);
            normals[first + i] = pair[0];
            normals[first + WORDS_AT_ONCE + i] = pair[1];
        }
    }
}

// A function with clones would be exported, whatever its visibility, unless it is static.
void random_normals(Random *random, size_t count, float *normals)
{
    fill_normals(random, count, normals);
}
