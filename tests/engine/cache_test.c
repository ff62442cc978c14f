#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "engine/cache.h"
#include "harness.h"

static char folder[] = P_tmpdir "/vpw-cache-XXXXXX";

// Returns how many files the cache has, and copies the path of the first.
static size_t list_entries(char *first)
{
    char pattern[256];
    glob_t found = {0};
    snprintf(pattern, sizeof pattern, "%s/*", folder);
    const size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    snprintf(first, 256, "%s", count ? found.gl_pathv[0] : "");
    globfree(&found);
    return count;
}

static void empty_the_cache(void)
{
    for (char path[256]; list_entries(path) > 0;)
        assert_int_equal(remove(path), 0);
}

static bool holds(const char *key, const char *contents)
{
    size_t size = 0;
    unsigned char *loaded = cache_load(key, &size);
    const bool equal = loaded && size == strlen(contents) && memcmp(loaded, contents, size) == 0;
    const bool found = loaded != NULL;
    free(loaded);
    REQUIRE_THAT(equal == found, "the cache gave something other than '%s'", contents);
    return found;
}

static void store(const char *key, const char *contents)
{
    cache_store(key, (const unsigned char *)contents, strlen(contents));
}

static void an_entry_answers_to_its_own_key_alone(void **state)
{
    (void)state;
    store("driver 1", "binary");
    assert_true(holds("driver 1", "binary"));
    assert_false(holds("driver 2", ""));
    store("driver 1", "another");
    assert_true(holds("driver 1", "another"));
    empty_the_cache();
}

static void any_damage_is_a_miss(void **state)
{
    (void)state;
    char path[256];
    struct stat facts;
    store("key", "binary");
    assert_int_equal(list_entries(path), 1);
    assert_int_equal(stat(path, &facts), 0);
    for (long place = 0; place < facts.st_size; ++place) {
        FILE *file = fopen(path, "r+");
        REQUIRE_THAT(file, "cannot open %s", path);
        fseek(file, place, SEEK_SET);
        const int byte = fgetc(file);
        fseek(file, place, SEEK_SET);
        fputc(byte ^ 0x40, file);
        fclose(file);
        assert_false(holds("key", "binary"));
        store("key", "binary");
        assert_int_equal(truncate(path, place), 0);
        assert_false(holds("key", "binary"));
        store("key", "binary");
    }
    empty_the_cache();
}

static void only_its_own_unused_entries_are_removed(void **state)
{
    (void)state;
    char entry[256], other[256];
    store("old", "binary");
    list_entries(entry);
    snprintf(other, sizeof other, "%s/notes.txt", folder);
    fclose(fopen(other, "w"));
    assert_int_equal(utime(entry, &(struct utimbuf){0, 0}), 0);
    assert_int_equal(utime(other, &(struct utimbuf){0, 0}), 0);
    store("new", "binary");
    assert_false(holds("old", "binary"));
    assert_int_equal(access(other, F_OK), 0);
    empty_the_cache();
}

static void a_folder_that_cannot_be_made_is_done_without(void **state)
{
    (void)state;
    setenv("VPW_CACHE_DIR", "/dev/null/cache", 1);
    store("key", "binary");
    assert_false(holds("key", "binary"));
    setenv("VPW_CACHE_DIR", "", 1);
    assert_false(cache_is_enabled());
    setenv("VPW_CACHE_DIR", folder, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(an_entry_answers_to_its_own_key_alone),
        ONCE(any_damage_is_a_miss),
        ONCE(only_its_own_unused_entries_are_removed),
        ONCE(a_folder_that_cannot_be_made_is_done_without),
    };
    if (!mkdtemp(folder))
        return EXIT_FAILURE;
    setenv("VPW_CACHE_DIR", folder, 1);
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    rmdir(folder);
    return failures;
}
