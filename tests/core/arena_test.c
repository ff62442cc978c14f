#include "core/arena.h"
#include "harness.h"

static void pieces_never_overlap_and_stop_at_the_limit(void **state)
{
    (void)state;
    enum { LIMIT = 1 << 20, MOST = 1000 };
    Arena arena = {0};
    Random random = random_from(1);
    for (int round = 0; round < 3; ++round) {
        unsigned char *pieces[MOST];
        size_t sizes[MOST], count = 0, total = 0;
        arena_reset(&arena, LIMIT);
        for (; count < MOST; ++count) {
            sizes[count] = 1 + random_below(&random, count % 10 ? 5000 : 100000);
            pieces[count] = arena_take(&arena, sizes[count]);
            if (!pieces[count])
                break;
            memset(pieces[count], (int)count, sizes[count]);
            total += sizes[count];
        }
        assert_true(arena.full && !arena.failed);
        assert_in_range(total, LIMIT - 110000, LIMIT);
        for (size_t i = 0; i < count; ++i)
            assert_true(pieces[i][0] == (unsigned char)i &&
                        pieces[i][sizes[i] - 1] == (unsigned char)i);
    }
    arena_destroy(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(pieces_never_overlap_and_stop_at_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
