// Networks, long scans, and calls of a model's functions on given rows.
#include <stdio.h>

#include "harness.h"

enum { BEAMS = 600 };

static const char *network(void)
{
    char *names = scratch(BEAMS, 8);
    Text text = text_in(names, (size_t)BEAMS * 8);
    for (size_t i = 0; i < BEAMS; ++i)
        text_add(&text, "r%zu ", i);
    return edited_model("tests/models/network.cl", "OBSERVATION", names);
}

static void functions_are_called_on_given_rows(void **state)
{
    vpw_problem *problem = open_problem(BACK_END(state), network(), "");
    float outputs[6], *row = scratch(3 + BEAMS, sizeof *row);
    assert_ok(vpw_problem_call(problem, "model_step", 2, (float[]){1, 10, 0.5F, -1, 0, 0}, outputs,
                               &error));
    const float expected[] = {43, 197, 0.5F, -3, -17, 0};
    for (size_t i = 0; i < COUNT_OF(expected); ++i)
        assert_near(outputs[i], expected[i], 0);
    row[0] = 1, row[2] = 2, row[2 + BEAMS] = 3;
    assert_ok(vpw_problem_call(problem, "model_log_likelihood", 1, row, outputs, &error));
    assert_near(outputs[0], 123, 0);
    assert_fails(vpw_problem_call(problem, "model_policy", 1, row, outputs, &error),
                 VPW_ERROR_INPUT, "has no function");
    assert_fails(vpw_problem_change_table(problem, "weights", 2, 9, row, &error), VPW_ERROR_INPUT,
                 "needs it to be 9 by 2");
}

static void a_long_draw_never_repeats_itself(void **state)
{
    vpw_world *world = make_world(open_problem(BACK_END(state), network(), ""));
    assert_ok(vpw_world_step(world, (float[]){0}, &error));
    const float *noise = vpw_world_describe(world)->observation;
    size_t repeats = 0;
    for (size_t i = 0; i < BEAMS; ++i)
        for (size_t k = 0; k < i; ++k)
            repeats += noise[i] == noise[k];
    assert_in_range(repeats, 0, 1);
}

static void values_must_fill_their_shape(void **state)
{
    (void)state;
    vpw_problem *problem = NULL;
    const char *path = edited_model("tests/models/network.cl", "shape=9,2", "shape=8,2");
    assert_fails(vpw_problem_create(NULL, path, &problem, &error), VPW_ERROR_INPUT,
                 "needs 16 values");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_OPENCL_SHAPES(functions_are_called_on_given_rows),
        ON(a_long_draw_never_repeats_itself, OPENCL),
        ONCE(values_must_fill_their_shape),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
