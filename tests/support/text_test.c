#include "harness.h"
#include "support/file.h"

static void numbers_survive_a_round_trip(void **state)
{
    (void)state;
    Random random = random_from(1);
    for (int i = 0; i < 1000; ++i) {
        const double number =
            ldexp(random_uniform(&random) - 0.5, (int)random_below(&random, 200) - 100);
        char digits[32];
        double read = 0;
        Text text = text_in(digits, sizeof digits);
        text_add_number(&text, number);
        assert_non_null(text_read_number(digits, &read));
        assert_true(read == number);
    }
}

static void only_finite_decimals_are_numbers(void **state)
{
    (void)state;
    const char *const refused[] = {"", "nan", "inf", "1e999", "0x10", "one", "-"};
    for (size_t i = 0; i < COUNT_OF(refused); ++i) {
        double number = 0;
        assert_null(text_read_number(refused[i], &number));
    }
}

static void text_is_cut_off_at_its_buffer(void **state)
{
    (void)state;
    char buffer[6];
    Text text = text_in(buffer, sizeof buffer);
    text_add(&text, "abc");
    text_add(&text, "defgh");
    text_add(&text, "i");
    assert_string_equal(buffer, "abcde");
}

static void files_read_the_same_however_they_were_saved(void **state)
{
    (void)state;
#define SAVED(bytes)             \
    {                            \
        bytes, sizeof(bytes) - 1 \
    }
    const struct {
        const char *bytes;
        size_t size;
    } files[] = {SAVED("x\n1\n"),
                 SAVED("x\r\n1\r\n"),
                 SAVED("x\r1\r"),
                 SAVED("\xEF\xBB\xBFx\n1\n"),
                 SAVED("\xFF\xFEx\0\r\0\n\0001\0\n\0"),
                 SAVED("\xFE\xFF\0x\0\n\0001\0\n"),
                 SAVED("x\0\n\0001\0\n\0")};
    for (size_t i = 0; i < COUNT_OF(files); ++i) {
        char *text = NULL;
        assert_ok(file_read_text(temporary_file(files[i].bytes, files[i].size), "table", 100, &text,
                                 &error));
        assert_string_equal(text, "x\n1\n");
        free(text);
    }
}

static void unreadable_files_name_the_cause(void **state)
{
    (void)state;
    char *text = NULL;
    assert_fails(file_read_text(temporary_file("PK\3\4\0\0", 6), "table", 100, &text, &error),
                 VPW_ERROR_INPUT, "not a text file");
    assert_fails(file_read_text(temporary_file("12345", 5), "table", 4, &text, &error),
                 VPW_ERROR_INPUT, "limit");
    assert_fails(file_read_text("/dev/zero", "table", 1 << 30, &text, &error), VPW_ERROR_INPUT,
                 "not a text file");
    assert_fails(file_read_text("/", "table", 100, &text, &error), VPW_ERROR_INPUT, "directory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(numbers_survive_a_round_trip),    ONCE(only_finite_decimals_are_numbers),
        ONCE(text_is_cut_off_at_its_buffer),   ONCE(files_read_the_same_however_they_were_saved),
        ONCE(unreadable_files_name_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
