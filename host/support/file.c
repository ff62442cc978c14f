#include "support/file.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

bool contents_start_with(const Contents *contents, const char *magic)
{
    return contents->size >= strlen(magic) && memcmp(contents->bytes, magic, strlen(magic)) == 0;
}

bool contents_are_binary(const Contents *contents)
{
    return contents_start_with(contents, NPY_MAGIC) || contents_start_with(contents, PNG_MAGIC) ||
           (contents_start_with(contents, "P5") && isspace((unsigned char)contents->bytes[2]));
}

// The encoding that a byte-order mark names, or that the zero bytes of plain Latin text imply.
static const char *wide_encoding(const Contents *contents)
{
    const unsigned char *b = (const unsigned char *)contents->bytes;
    if (contents->size < 2)
        return NULL;
    if (contents->size >= 4 && memcmp(b, "\xFF\xFE\0\0", 4) == 0)
        return "UTF-32LE";
    if ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] != 0 && b[1] == 0))
        return "UTF-16LE";
    if ((b[0] == 0xFE && b[1] == 0xFF) || (b[0] == 0 && b[1] != 0))
        return "UTF-16BE";
    return NULL;
}

// Reads in growing pieces, so that pipes work too.
static vpw_status read_bytes(FILE *file, size_t most_bytes, Contents *contents, vpw_error *error)
{
    struct stat facts;
    const bool sized = fstat(fileno(file), &facts) == 0 && S_ISREG(facts.st_mode);
    size_t expected = sized ? (size_t)facts.st_size : MIN(4096, most_bytes);
    while (expected <= most_bytes) {
        char *grown = realloc(contents->bytes, expected + 2);
        if (!grown)
            return FAIL_MEMORY(error);
        contents->bytes = grown;
        contents->size += fread(grown + contents->size, 1, expected + 1 - contents->size, file);
        grown[contents->size] = '\0';
        if (ferror(file))
            return FAIL_INPUT(error, "%s", strerror(errno));
        if (contents->size <= expected ||
            (!wide_encoding(contents) && !contents_are_binary(contents) &&
             strlen(grown) < contents->size))
            return VPW_OK;
        expected = expected < most_bytes ? MIN(2 * expected + 1, most_bytes) : most_bytes + 1;
    }
    return FAIL_INPUT(error, "it is larger than the limit of %zu MiB", most_bytes >> 20);
}

static vpw_status decode(const char *encoding, Contents *contents, vpw_error *error)
{
    const size_t capacity = contents->size / 2 * 3;
    char *decoded = malloc(capacity + 1);
    if (!decoded)
        return FAIL_MEMORY(error);
    char *from = contents->bytes, *to = decoded;
    size_t unread = contents->size, room = capacity;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter != -1) {
        iconv(converter, &from, &unread, &to, &room);
        iconv_close(converter);
    }
    *to = '\0';
    free(contents->bytes);
    *contents = (Contents){decoded, capacity - room};
    return unread ? FAIL_INPUT(error, "it is not valid %s; save it as UTF-8", encoding) : VPW_OK;
}

// The length of the UTF-8 character that starts here, or 0 if none does.
static size_t character_length(const unsigned char *c)
{
    const size_t length = *c < 0x80   ? 1
                          : *c < 0xC2 ? 0
                          : *c < 0xE0 ? 2
                          : *c < 0xF0 ? 3
                          : *c < 0xF5 ? 4
                                      : 0;
    for (size_t i = 1; i < length; ++i)
        if ((c[i] & 0xC0) != 0x80)
            return 0;
    return length;
}

// Bytes that are not UTF-8 are taken for Windows-1252, one by one, since a file may have been
// edited in both.
static vpw_status decode_stray_bytes(Contents *contents, vpw_error *error)
{
    static const uint16_t from_0x80[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    size_t strays = 0;
    for (const unsigned char *c = (unsigned char *)contents->bytes; *c;
         c += MAX(character_length(c), 1))
        strays += character_length(c) == 0;
    if (strays == 0)
        return VPW_OK;
    unsigned char *decoded = NULL;
    ALLOCATE(decoded, contents->size + 2 * strays + 1, error);
    unsigned char *to = decoded;
    for (const unsigned char *c = (unsigned char *)contents->bytes; *c;
         c += MAX(character_length(c), 1)) {
        memcpy(to, c, character_length(c));
        to += character_length(c);
        if (character_length(c) > 0)
            continue;
        const unsigned code = *c < 0xA0 ? from_0x80[*c - 0x80] : *c;
        if (code >= 0x800)
            *to++ = (unsigned char)(0xE0 | code >> 12);
        *to++ = (unsigned char)(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
        *to++ = (unsigned char)(0x80 | (code & 0x3F));
    }
    free(contents->bytes);
    *contents = (Contents){(char *)decoded, (size_t)(to - decoded)};
    return VPW_OK;
}

void file_tidy_text(char *text)
{
    const char *from = text;
    while (strncmp(from, "\xEF\xBB\xBF", 3) == 0)
        from += 3;
    for (; *from; ++from) {
        if (*from == '\r' && from[strspn(from, "\r")] == '\n')
            continue;
        // Old Windows tools end a file with Ctrl-Z.
        *text++ = (char)(*from == '\r' || *from == '\x1A' ? '\n' : *from);
    }
    *text = '\0';
}

vpw_status contents_decode(Contents *contents, vpw_error *error)
{
    TRY(contents_refuse_binary(contents, error));
    const char *encoding = wide_encoding(contents);
    if (encoding)
        TRY(decode(encoding, contents, error));
    if (strlen(contents->bytes) < contents->size)
        return FAIL_INPUT(error, "it is not a text file; save it as plain text, such as CSV");
    TRY(decode_stray_bytes(contents, error));
    file_tidy_text(contents->bytes);
    contents->size = strlen(contents->bytes);
    return VPW_OK;
}

static vpw_status read_file(const char *path, size_t most_bytes, bool arrays, Contents *contents,
                            vpw_error *error)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL_INPUT(error, "%s", strerror(errno));
    const vpw_status status = read_bytes(file, most_bytes, contents, error);
    fclose(file);
    TRY(status);
    return arrays && contents_are_binary(contents) ? VPW_OK : contents_decode(contents, error);
}

static vpw_status read_named(const char *path, const char *noun, size_t most_bytes, bool arrays,
                             Contents *contents, vpw_error *error)
{
    *contents = (Contents){0};
    const vpw_status status = read_file(path, most_bytes, arrays, contents, error);
    if (status != VPW_OK) {
        error_prefix(error, "cannot read the %s %s: ", noun, path);
        free(contents->bytes);
        *contents = (Contents){0};
    }
    return status;
}

vpw_status file_read_text(const char *path, const char *noun, size_t most_bytes, char **text,
                          vpw_error *error)
{
    Contents contents;
    const vpw_status status = read_named(path, noun, most_bytes, false, &contents, error);
    *text = contents.bytes;
    return status;
}

vpw_status file_read_data(const char *path, const char *noun, size_t most_bytes, Contents *contents,
                          vpw_error *error)
{
    return read_named(path, noun, most_bytes, true, contents, error);
}

vpw_status file_path_beside(const char *file, const char *path, char **joined, vpw_error *error)
{
    const char *slash = file && *path != '/' ? strrchr(file, '/') : NULL;
    const size_t folder = slash ? (size_t)(slash + 1 - file) : 0, size = folder + strlen(path) + 1;
    ALLOCATE(*joined, size, error);
    Text text = text_in(*joined, size);
    text_add(&text, "%.*s%s", (int)folder, slash ? file : "", path);
    return VPW_OK;
}
