#include "cli/belief_file.h"
#include "harness.h"

static vpw_status read_text(const char *text, BeliefFile *file)
{
    *file = (BeliefFile){0};
    const vpw_problem_info *lqg = vpw_problem_describe(open_problem(NATIVE, "lqg", ""));
    return belief_file_read(temporary_file(text, strlen(text)), lqg, file, &error);
}

static void every_way_of_saving_gives_the_same_particles(void **state)
{
    (void)state;
    const char *const files[] = {
        "x1,x2,t,weight\n-1.5,20,0,0.25\n3,0.5,1,2\n",
        "-1.5,20,0,0.25\n3,0.5,1,2",
        "\xEF\xBB\xBFX1, X2, T, Weight\r\n-1.5, 20, 0, 0.25\r\n3, 0.5, 1, 2\r\n",
        "sep=;\nx1;x2;t;weight\n-1,5;20;0;0,25\n;;;\n3;0,5;1;2\n",
        "x1\tx2\tt\tw\n-1,5\t20\t0\t0,25\n3\t0,5\t1\t2\n",
        "# x1 x2 t weight\n  -1.5e0   2E+1 0 2.5e-1\n\n# half way\n+3 .5 1. 2\n",
        "Belief of 3 May 2026\n\nweight,t,x2 (m),x1 [m],\n0.25,0,20,-1.5,\n2,1,0.5,3,\n",
        ",x1,x2,t,weight\n0,-1.5,20,0,0.25\n,x1,x2,t,weight\n1,3,0.5,1,2\n",
        "\"x1\",\"x2\",t,w\n\"\342\210\2221,5\",\"20\",0,\"0,25\"\n3,\"0,5\",1,2\n",
        "x1,x2,t,weight,remarks\n-1.5,20,0,0.25,odd\n3,0.5,1,2,\n",
        "east,north,step,weight\n-1.5,20,0,0.25\n3,0.5,1,2\n"};
    const float expected[] = {-1.5F, 20, 0, 3, 0.5F, 1};
    for (size_t i = 0; i < COUNT_OF(files); ++i) {
        BeliefFile file;
        assert_ok(read_text(files[i], &file));
        assert_int_equal(file.particles.count, 2);
        assert_memory_equal(file.particles.states, expected, sizeof expected);
        assert_true(file.particles.weights[0] == 0.25 && file.particles.weights[1] == 2);
        belief_file_close(&file);
    }
}

static void what_is_wrong_or_ambiguous_names_its_line(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"", ":1: there is no row of numbers; the columns of lqg are x1, x2, t"},
        {"1,2\n", ":1: there are 2 values"},
        {"1,2,0\n\n1,2\n", ":3: there are 2 values, where 3"},
        {"1,2,O\n1,2,0\n", ":1: t is 'O'"},
        {"x1,x2,t\nnan,2,0\n", ":2: x1 is 'nan'"},
        {"x1,x2,t\n1,,0\n", ":2: x2 is ''"},
        {"x1,x2,t\n#DIV/0!,2,0\n1,2,0\n", ":2: x1 is '#DIV/0!'"},
        {"1,2,0\n#REF!,2,0\n", ":2: x1 is '#REF!'"},
        {"1,2,0,-1\n", ":1: weight is -1"},
        {"1,2e30,0\n", ":1: x2 is 2e+30"},
        {"x1,x2,t,wieght\n1,2,0,1\n", ":1: the column 'wieght' is unknown"},
        {"x2,x1,time\n1,2,0\n", ":1: this header neither"},
        {"x1,x2,t\n1,5,2,5,0\n",
         ":2: there are 5 values, where 3 columns are expected; with decimal commas"},
        {"1.5;2;0\n1,234;2;0\n", ":2: a number here has a comma"},
        {"1,234\t2\t0\n", ":1: a comma here may mark decimals or thousands"},
        {"0,1,2,1\n1,1,2,1\n2,1,2,1\n", "may be row numbers"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        BeliefFile file;
        assert_fails(read_text(cases[i][0], &file), VPW_ERROR_INPUT, cases[i][1]);
        belief_file_close(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(every_way_of_saving_gives_the_same_particles),
        ONCE(what_is_wrong_or_ambiguous_names_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
