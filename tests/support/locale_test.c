// A program that links libvpw may run in a locale whose decimal mark is a comma.
#include <locale.h>
#include <stdio.h>

#include "harness.h"

static void numbers_ignore_the_locale(void **state)
{
    (void)state;
    char folder[] = P_tmpdir "/vpw-locale-XXXXXX", command[256], sample[8];
    assert_non_null(mkdtemp(folder));
    snprintf(command, sizeof command, "localedef -i de_DE -f ISO-8859-1 %s/de", folder);
    const bool built = system(command) == 0;
    setenv("LOCPATH", folder, 1);
    const bool switched = built && setlocale(LC_NUMERIC, "de");
    snprintf(command, sizeof command, "rm -r %s", folder);
    assert_int_equal(system(command), 0);
    if (!switched)
        skip();
    snprintf(sample, sizeof sample, "%.1f", 0.5);
    assert_string_equal(sample, "0,5");

    const vpw_problem *lander = open_problem(NATIVE, "lander", "");
    assert_near(vpw_problem_describe(lander)->discount, 0.99, 0);
    const vpw_field *sigma =
        vpw_options_find(make_options(lander, NULL, NULL, "voo_sigma=0.5,1.25,2"), "voo_sigma");
    assert_string_equal(sigma->text, "0.5,1.25,2");
    assert_near(sigma->numbers[1], 1.25, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(numbers_ignore_the_locale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
