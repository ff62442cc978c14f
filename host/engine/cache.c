// An entry is a header, its whole key and its contents. It is written under a temporary name and
// then renamed, so that other processes see all of it or none.
#include "engine/cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#include "support/error.h"
#include "support/hash.h"

#define PREFIX "vpw-program-"

enum { CACHE_FORMAT = 1, UNUSED_SECONDS = 30 * 24 * 3600 };

typedef struct {
    uint64_t format, key_size, size, checksum;
} Header;

static bool write_folder(Text *path)
{
    const char *own = getenv("VPW_CACHE_DIR"), *caches = getenv("XDG_CACHE_HOME"),
               *home = getenv("HOME");
    if (own)
        text_add(path, "%s", own);
    else if (caches && *caches == '/')
        text_add(path, "%s/vpw", caches);
    else if (home && *home == '/')
        text_add(path, "%s/.cache/vpw", home);
    return path->length > 0 && path->length + 64 < path->size;
}

static void add_file_name(Text *path, const char *key)
{
    text_add(path, "/" PREFIX "%016" PRIx64, hash_bytes(HASH_START, key, strlen(key)));
}

bool cache_is_enabled(void)
{
    char buffer[PATH_MAX];
    Text path = text_in(buffer, sizeof buffer);
    return write_folder(&path);
}

static unsigned char *read_entry(FILE *file, const char *key, size_t *size)
{
    Header header;
    struct stat facts;
    const size_t key_size = strlen(key);
    if (fstat(fileno(file), &facts) != 0 || fread(&header, sizeof header, 1, file) != 1)
        return NULL;

    // A binary is code that this process will run, so it must be the user's own.
    const size_t rest = (size_t)facts.st_size - sizeof header;
    if (facts.st_uid != geteuid() || header.format != CACHE_FORMAT || header.key_size != key_size ||
        rest <= key_size || header.size != rest - key_size)
        return NULL;
    unsigned char *bytes = malloc(rest);
    if (!bytes || fread(bytes, 1, rest, file) != rest || memcmp(bytes, key, key_size) != 0 ||
        hash_bytes(HASH_START, bytes + key_size, header.size) != header.checksum) {
        free(bytes);
        return NULL;
    }
    *size = header.size;
    return memmove(bytes, bytes + key_size, header.size);
}

unsigned char *cache_load(const char *key, size_t *size)
{
    char buffer[PATH_MAX];
    Text path = text_in(buffer, sizeof buffer);
    if (!write_folder(&path))
        return NULL;
    add_file_name(&path, key);
    FILE *file = fopen(buffer, "rbe");
    if (!file)
        return NULL;
    unsigned char *contents = read_entry(file, key, size);
    futimens(fileno(file), NULL); // marks it as in use
    fclose(file);
    return contents;
}

static void make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    mkdir(path, 0700);
}

// Every edit of a model and every driver update leaves entries that nothing will ask for again.
static void remove_unused(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct stat facts;
        if (strncmp(entry->d_name, PREFIX, strlen(PREFIX)) == 0 &&
            fstatat(dirfd(folder), entry->d_name, &facts, AT_SYMLINK_NOFOLLOW) == 0 &&
            facts.st_mtime < time(NULL) - UNUSED_SECONDS)
            unlinkat(dirfd(folder), entry->d_name, 0);
    }
    closedir(folder);
}

void cache_store(const char *key, const unsigned char *contents, size_t size)
{
    char buffer[PATH_MAX], temporary[PATH_MAX];
    Text path = text_in(buffer, sizeof buffer), pattern = text_in(temporary, sizeof temporary);
    if (!write_folder(&path))
        return;
    make_folders(buffer);
    remove_unused(buffer);
    add_file_name(&path, key);
    text_add(&pattern, "%s.XXXXXX", buffer);
    const int descriptor = mkostemp(temporary, O_CLOEXEC);
    if (descriptor < 0)
        return;
    const Header header = {CACHE_FORMAT, strlen(key), size, hash_bytes(HASH_START, contents, size)};
    const struct iovec parts[] = {
        {(void *)&header, sizeof header}, {(void *)key, header.key_size}, {(void *)contents, size}};
    const bool written = writev(descriptor, parts, COUNT_OF(parts)) ==
                         (ssize_t)(sizeof header + header.key_size + size);
    if (close(descriptor) != 0 || !written || rename(temporary, buffer) != 0)
        unlink(temporary);
}
