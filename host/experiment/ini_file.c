#include "experiment/ini_file.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <string.h>

#include "support/file.h"

enum { MOST_BYTES = 1 << 20, MOST_ENTRIES = 4096 };

typedef struct {
    IniFile *file;
    const char *path;
    char *rest, *line;
    size_t number; // of the line
    bool cut;      // the line is longer than inih's buffer
    vpw_status status;
    vpw_error *error;
} Reader;

// Drops a comment that follows white space and is outside quotes.
static void drop_comment(char *line)
{
    bool quoted = false;
    for (char *c = line; *c; ++c) {
        quoted ^= *c == '"';
        if (!quoted && (*c == '#' || *c == ';') && c > line && isspace((unsigned char)c[-1])) {
            *c = '\0';
            return;
        }
    }
}

// Feeds inih a line. Indentation is dropped, so that it is not taken for a continued value.
static char *next_line(char *buffer, int size, void *context)
{
    Reader *reader = context;
    if (!reader->rest || reader->status != VPW_OK)
        return NULL;
    char *line = reader->rest, *end = strchr(line, '\n');
    reader->rest = end ? end + 1 : NULL;
    if (end)
        *end = '\0';
    text_plain_spaces(line);
    drop_comment(line);
    reader->line = line + strspn(line, " \t");
    ++reader->number;
    reader->cut = snprintf(buffer, (size_t)size - 2, "%s", reader->line) >= size - 2;
    return buffer;
}

static char *trim(char *text)
{
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    if (length >= 2 && strchr("\"'", text[0]) && text[length - 1] == text[0]) {
        text[length - 1] = '\0';
        ++text;
    }
    return text;
}

static char *lower(char *text)
{
    for (char *c = text; *c; ++c)
        *c = (char)tolower((unsigned char)*c);
    return text;
}

static bool holds_params(const char *section)
{
    return text_find_in_list("param,params,world", section, NULL);
}

static vpw_status check_newest(IniFile *file, vpw_error *error)
{
    const IniEntry *entry = &file->entries[file->count - 1];
    const Assignment *newest = &entry->assignment;
    for (const IniEntry *other = file->entries; other < entry; ++other)
        if (strcmp(other->section, entry->section) == 0 &&
            strcmp(other->assignment.name, newest->name) == 0)
            return FAIL_INPUT(error, "%s:%zu: '%.80s' is also set on line %zu; keep one of them",
                              newest->file, newest->line, newest->name, other->assignment.line);
    if (strcmp(newest->name, "format") != 0 || holds_params(entry->section))
        return VPW_OK;

    uint64_t format = 0;
    TRY(assignment_count(newest, 1, UINT32_MAX, &format, error));
    if (format > INI_FORMAT)
        return FAIL_INPUT(
            error, "%s:%zu: the file has format %s, and this vpw reads format %d; upgrade vpw",
            newest->file, newest->line, newest->value, INI_FORMAT);
    free(file->entries[--file->count].section);
    return VPW_OK;
}

static vpw_status add_entry(Reader *reader, const char *section, const char *name,
                            const char *value)
{
    IniFile *file = reader->file;
    if (file->count == MOST_ENTRIES)
        return FAIL_INPUT(reader->error, "%s has more than %d settings", reader->path,
                          MOST_ENTRIES);
    // inih would also end a quoted value at " ;".
    if (reader->cut || *value == '"')
        value = reader->line + strcspn(reader->line, "=:") + 1;
    const size_t sizes[] = {strlen(section) + 1, strlen(name) + 1, strlen(value) + 1};
    GROW(file->entries, file->count + 1, reader->error);
    char *strings = malloc(sizes[0] + sizes[1] + sizes[2]);
    if (!strings)
        return FAIL_MEMORY(reader->error);

    const char *trimmed = trim(lower(memcpy(strings, section, sizes[0])));
    memmove(strings, trimmed, strlen(trimmed) + 1);
    char *own_name = memcpy(strings + sizes[0], name, sizes[1]);
    const char *own_value = trim(memcpy(own_name + sizes[1], value, sizes[2]));
    // A model's parameters are C identifiers, whose case matters.
    const bool is_param = holds_params(strings) || strchr(name, '.');
    file->entries[file->count++] = (IniEntry){
        strings, {is_param ? own_name : lower(own_name), own_value, reader->path, reader->number}};
    return check_newest(file, reader->error);
}

static int on_entry(void *context, const char *section, const char *name, const char *value)
{
    Reader *reader = context;
    reader->status = add_entry(reader, section, name, value);
    return 1;
}

vpw_status ini_file_read(IniFile *file, const char *path, const char *noun, vpw_error *error)
{
    char *text = NULL;
    TRY(file_read_text(path, noun, MOST_BYTES, &text, error));
    Reader reader = {.file = file, .path = path, .rest = text, .error = error};
    const int bad_line = ini_parse_stream(next_line, &reader, on_entry, &reader);
    free(text);
    if (bad_line != 0)
        return FAIL_INPUT(
            error, "%s:%d: expected 'name = value', '[section]' or a comment that starts with #",
            path, bad_line);
    return reader.status;
}

void ini_file_close(IniFile *file)
{
    for (size_t i = 0; i < file->count; ++i)
        free(file->entries[i].section);
    for (size_t i = 0; i < file->path_count; ++i)
        free(file->paths[i]);
    free(file->entries);
    free((void *)file->paths);
}

vpw_status ini_file_problem(IniFile *file, const Assignment *entry, const char **problem,
                            vpw_error *error)
{
    *problem = entry->value;
    if (!strpbrk(entry->value, "./"))
        return VPW_OK;
    GROW(file->paths, file->path_count + 1, error);
    TRY(file_path_beside(entry->file, entry->value, &file->paths[file->path_count], error));
    *problem = file->paths[file->path_count++];
    return VPW_OK;
}
