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
    const char *section;
    bool cut; // the line is longer than inih's buffer
    vpw_status status;
    vpw_error *error;
} Reader;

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

PRINTF_LIKE(2) static void doubt(Reader *reader, const char *format, ...)
{
    if (reader->file->doubt[0])
        return;
    Text text = text_in(reader->file->doubt, sizeof reader->file->doubt);
    text_add(&text, "%s:%zu: ", reader->path, reader->number);
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
}

static vpw_status enter_section(Reader *reader, const char *name)
{
    IniFile *file = reader->file;
    for (size_t i = 0; i < file->section_count; ++i) {
        reader->section = file->sections[i];
        if (strcmp(reader->section, name) == 0) {
            doubt(reader, "[%.200s] comes twice, and the two are read as one section", name);
            return VPW_OK;
        }
    }
    if (file->section_count == MOST_ENTRIES)
        return FAIL_INPUT(reader->error, "%s has more than %d sections", reader->path,
                          MOST_ENTRIES);
    GROW(file->sections, file->section_count + 1, reader->error);
    reader->section = file->sections[file->section_count] = strdup(name);
    file->section_count += reader->section != NULL;
    return reader->section ? VPW_OK : FAIL_MEMORY(reader->error);
}

// inih cuts a long heading short, and says nothing of one with no keys, so headings are read here.
static bool read_heading(Reader *reader, char *line)
{
    char *end = *line == '[' ? strchr(line, ']') : NULL;
    if (!end)
        return false;
    *end++ = '\0';
    end += strspn(end, " \t");
    if (*end && !strchr("#;", *end))
        doubt(reader, "'%.200s' is ignored; put it on a line of its own", end);
    reader->status = enter_section(reader, trim(lower(line + 1)));
    return true;
}

// Drops a comment that follows white space and is outside quotes.
static void drop_comment(Reader *reader, char *line)
{
    bool quoted = false;
    for (char *c = line; *c; ++c) {
        quoted ^= *c == '"';
        if (!quoted && (*c == '#' || *c == ';') && c > line && isspace((unsigned char)c[-1])) {
            const char *after = c + 1 + strspn(c + 1, " \t");
            if (*c == ';' && *after && after[strspn(after, "0123456789+-.,; \t")] == '\0')
                doubt(reader,
                      "';' starts a comment, so '%.200s' is ignored; separate numbers with commas, "
                      "and write decimals with a point",
                      after);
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
    ++reader->number;
    reader->line = line + strspn(line, " \t");
    if (read_heading(reader, reader->line))
        *reader->line = '\0';
    drop_comment(reader, reader->line);
    reader->cut = snprintf(buffer, (size_t)size - 2, "%s", reader->line) >= size - 2;
    return buffer;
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
        if (other->section == entry->section && strcmp(other->assignment.name, newest->name) == 0)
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
    free((void *)file->entries[--file->count].assignment.name);
    return VPW_OK;
}

static vpw_status add_entry(Reader *reader, const char *name, const char *value)
{
    IniFile *file = reader->file;
    if (file->count == MOST_ENTRIES)
        return FAIL_INPUT(reader->error, "%s has more than %d settings", reader->path,
                          MOST_ENTRIES);
    // inih would also end a quoted value at " ;".
    if (reader->cut || *value == '"')
        value = reader->line + strcspn(reader->line, "=:") + 1;
    const size_t name_size = strlen(name) + 1, value_size = strlen(value) + 1;
    GROW(file->entries, file->count + 1, reader->error);
    char *own_name = malloc(name_size + value_size);
    if (!own_name)
        return FAIL_MEMORY(reader->error);
    memcpy(own_name, name, name_size);
    const char *own_value = trim(memcpy(own_name + name_size, value, value_size));
    // A model's parameters are C identifiers, whose case matters.
    const bool is_param = holds_params(reader->section) || strchr(name, '.');
    file->entries[file->count++] = (IniEntry){
        reader->section,
        {is_param ? own_name : lower(own_name), own_value, reader->path, reader->number}};
    return check_newest(file, reader->error);
}

static int on_entry(void *context, const char *section, const char *name, const char *value)
{
    Reader *reader = context;
    (void)section;
    reader->status = add_entry(reader, name, value);
    return 1;
}

vpw_status ini_file_read(IniFile *file, const char *path, const char *noun, vpw_error *error)
{
    char *text = NULL;
    TRY(file_read_text(path, noun, MOST_BYTES, &text, error));
    Reader reader = {.file = file, .path = path, .rest = text, .error = error};
    reader.status = enter_section(&reader, "");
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
        free((void *)file->entries[i].assignment.name);
    for (size_t i = 0; i < file->section_count; ++i)
        free(file->sections[i]);
    for (size_t i = 0; i < file->path_count; ++i)
        free(file->paths[i]);
    free(file->entries);
    free((void *)file->sections);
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
