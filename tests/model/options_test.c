#include "experiment/recipe.h"
#include "harness.h"

static void mistakes_name_their_fix(void **state)
{
    (void)state;
    vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    vpw_options *options = make_options(lqg, "vowss", NULL, ""), *other = NULL;
    assert_fails(vpw_options_set(options, "state_widht", "3", &error), VPW_ERROR_INPUT,
                 "did you mean 'state_width'");
    assert_fails(vpw_options_set(options, "omega", "1.5", &error), VPW_ERROR_INPUT, "from 0 to 1");
    assert_fails(vpw_options_set(options, "omega", "0,5", &error), VPW_ERROR_INPUT, "decimal mark");
    assert_fails(vpw_options_set(options, "depth", "2.5", &error), VPW_ERROR_INPUT, "whole number");
    assert_fails(vpw_options_set(options, "filter", "kf", &error), VPW_ERROR_INPUT,
                 "particle,kalman");
    assert_fails(vpw_options_create(lqg, "vomcpw", NULL, &other, &error), VPW_ERROR_INPUT,
                 "'vomcpow'");
    assert_fails(vpw_problem_set(lqg, "x0", "1", &error), VPW_ERROR_INPUT, "2 comma-separated");
    assert_fails(vpw_problem_set(lqg, "sigm", "1", &error), VPW_ERROR_INPUT, "'sigma'");
    assert_near(option_number(options, "omega"), 0.6, 0);
}

static void the_preset_has_the_published_values(void **state)
{
    (void)state;
    const vpw_options *lander =
        make_options(open_problem(NATIVE, "lander", ""), "vomcpow", "paper", "");
    const char *const names[] = {"ucb_c", "k_action",      "alpha_action",
                                 "k_obs", "alpha_obs",     "omega",
                                 "wave",  "leaf_rollouts", "filter_particles"};
    const double values[] = {30, 4, 0.25, 1.5, 0.2, 0.9, 1, 1, 100000};
    for (size_t i = 0; i < COUNT_OF(names); ++i)
        assert_near(option_number(lander, names[i]), values[i], 0);
    const double variances[] = {0.2, 0.5, 0.05},
                 *sigma = vpw_options_find(lander, "voo_sigma")->numbers;
    for (size_t i = 0; i < 3; ++i)
        assert_near(sigma[i] * sigma[i], variances[i], 1e-6);
}

static void one_budget_lifts_the_other(void **state)
{
    (void)state;
    const vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    assert_string_equal(
        vpw_options_find(make_options(lqg, "vomcpow", "paper", "time=1"), "queries")->text, "none");
    const vpw_options *both = make_options(lqg, "vomcpow", "paper", "time=1 queries=50");
    assert_near(option_number(both, "time"), 1, 0);
    assert_near(option_number(both, "queries"), 50, 0);
}

static void settings_follow_the_parameters(void **state)
{
    (void)state;
    const vpw_problem *lqg = open_problem(NATIVE, "lqg", "horizon=5 max_control=3");
    assert_near(option_number(make_options(lqg, "vowss", NULL, ""), "depth"), 5, 0);
    assert_near(vpw_problem_describe(lqg)->action_low[1], -3, 0);
}

static void a_model_without_settings_looks_as_far_as_its_discount(void **state)
{
    (void)state;
    vpw_problem *problem = NULL;
    const char *path =
        edited_model("examples/docking/docking.cl", "//@ set depth=20 max_steps=40", "");
    assert_ok(vpw_problem_create(NULL, path, &problem, &error));
    assert_near(option_number(make_options(problem, NULL, NULL, ""), "depth"), 59,
                0); // 0.95^59 < 0.05
    vpw_problem_destroy(problem);
}

static void a_model_tuned_for_the_tree_keeps_it(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"", "auto"}, {"//@ tuned pft-vpw omega=0.5", "pft-vpw"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        vpw_problem *problem = NULL;
        const char *path = edited_model("examples/docking/docking.cl",
                                        "//@ set depth=20 max_steps=40", cases[i][0]);
        assert_ok(vpw_problem_create(NULL, path, &problem, &error));
        assert_string_equal(vpw_options_solver(make_options(problem, NULL, NULL, "")), cases[i][1]);
        vpw_problem_destroy(problem);
    }
}

static void bad_declarations_name_their_line(void **state)
{
    (void)state;
    const char *const cases[][3] = {
        {"format 3", "format 4", ":1: this vpw reads model formats 1 to 3"},
        {"continuous x y", "range x 2 1", ":6: the range of x must be in order"},
        {"continuous x y", "range x 2", ":6: write 'range NAME LOW HIGH'"},
        {"continuous x y", "optional x", ":6: 'x' is not in an earlier 'observation' line"},
        {"//@ state x y", "//@ stat x y", ":5: unknown declaration 'stat'; did you mean 'state'"},
        {"//@ state x y", "//@ state x x", ":5: 'x' is declared twice"},
        {"-speed speed", "speed -speed", ":8: the bounds of vx"},
        {"-speed speed", "-sped speed", ":8: '-sped' must be a number"},
        {"discount 0.95", "discount 1.5", ":10: the discount must be from 0 to 1"},
        {"step=2", "step=3000", ":11: write initial=N"},
        {"speed 1 [", "speed 100 [", ":13: speed must be a number from 0.1 to 10"},
        {"//@ discount 0.95", "", "needs a line such as '//@ discount"},
        {"continuous x y", "continuous x y\n//@ whole y", ":7: 'y' cannot be whole and also"},
        {"continuous x y", "angle z", ":6: 'z' is neither"},
        {"discount 0.95", "exact x", ":10: 'x' is not in an earlier 'observation' line"},
        {"interval -speed speed", "choice on on", ":8: 'on' is declared twice"},
        {"param slip", "param half", ":14: 'half' is a keyword of OpenCL C"},
        {"discount 0.95", "discount 1\n//@ table slope none.csv", ":11: cannot read the table"},
        {"void model_initial", "void initial", "must define the function model_initial"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        vpw_problem *problem = NULL;
        const char *path = edited_model("examples/docking/docking.cl", cases[i][0], cases[i][1]);
        assert_fails(vpw_problem_create(NULL, path, &problem, &error), VPW_ERROR_INPUT,
                     cases[i][2]);
    }
}

static void a_format_1_helper_keeps_the_name_of_a_later_function(void **state)
{
    (void)state;
    const char *const cases[] = {"real model_value;\n", "real model_value, *use = &model_value;\n"};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const vpw_problem *problem = open_problem_on(
            NULL, edited_model("tests/released/0.1.0/docking.cl", "enum { X, Y };", cases[i]), "");
        assert_int_equal(model_has(&problem->model, VPW_VALUE), i == 0);
        assert_int_equal(strstr(problem->note, "format 2") != NULL, i == 1);
    }
}

static void options_of_another_problem_are_noted(void **state)
{
    (void)state;
    const vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    const vpw_problem *const makers[] = {open_problem(NATIVE, "lqg", "sigma=1"),
                                         open_problem(NATIVE, "classic-tiger", "")};
    for (size_t i = 0; i < COUNT_OF(makers); ++i) {
        vpw_planner *planner = NULL;
        assert_ok(vpw_planner_create(lqg, make_options(makers[i], "vomcpow", NULL, ""), 0, &planner,
                                     &error));
        assert_int_equal(strstr(vpw_planner_describe(planner)->note, "another problem") != NULL, i);
        vpw_planner_destroy(planner);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(options_of_another_problem_are_noted),
        ONCE(mistakes_name_their_fix),
        ONCE(the_preset_has_the_published_values),
        ONCE(one_budget_lifts_the_other),
        ONCE(settings_follow_the_parameters),
        ONCE(a_model_without_settings_looks_as_far_as_its_discount),
        ONCE(a_model_tuned_for_the_tree_keeps_it),
        ONCE(bad_declarations_name_their_line),
        ONCE(a_format_1_helper_keeps_the_name_of_a_later_function),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
