// New rows are plain CSV, so a file that a spreadsheet has given another form is refused, with the
// cause.
#include "experiment/resume.h"

#include <string.h>

#include "experiment/result_row.h"
#include "support/cells.h"

#define SAVE_AGAIN "; save it as CSV in UTF-8 with commas, or choose another file with --output"

enum { BY_ANOTHER_VERSION = 1, BY_THIS_VERSION = 2 }; // marks in `done`

typedef struct {
    const Grid *grid;
    const char *version;
    char *done;
    Resumption *resumption;
    size_t line;
    vpw_error *error;

    // The last row's hash, and its cell with the flags of that. Rows of one cell come together.
    uint64_t id;
    const Cell *cell;
    char *flags;
} Reader;

static vpw_status check_encoding(const Contents *contents, Resumption *resumption, vpw_error *error)
{
    const char *bytes = contents->bytes, *end = bytes + strcspn(bytes, "\r\n");
    if (contents_start_with(contents, "\xFF\xFE") || contents_start_with(contents, "\xFE\xFF") ||
        (contents->size > 1 && (!bytes[0] || !bytes[1])))
        return FAIL_INPUT(error, "it is in UTF-16" SAVE_AGAIN);
    if (strlen(bytes) < contents->size)
        return FAIL_INPUT(error, "it is not plain text" SAVE_AGAIN);
    resumption->line_end = *end != '\r' ? "\n" : end[strspn(end, "\r")] == '\n' ? "\r\n" : "\r";
    return VPW_OK;
}

static vpw_status check_header(char *line, vpw_error *error)
{
    const char delimiter = cells_delimiter(line);
    const bool resembles = strstr(line, "plan_seconds") ||
                           (strstr(line, "cell") && strstr(line, "run")) ||
                           strncmp(line, "sep=", 4) == 0;
    if (resembles && (delimiter != ',' || strncmp(line, "sep=", 4) == 0))
        return FAIL_INPUT(error, "its columns are separated by %s" SAVE_AGAIN,
                          delimiter == ';'    ? "semicolons"
                          : delimiter == '\t' ? "tabs"
                                              : "something other than plain commas");
    if (!resembles)
        return FAIL_INPUT(error, "its first line is not the header of a study's results; choose "
                                 "another file with --output");
    char own_header[] = RESULTS_HEADER;
    ResultRow own, found;
    result_row_split(own_header, &own);
    result_row_split(line, &found);
    for (size_t i = 0; i < COLUMNS; ++i)
        if (strcmp(own.fields[i], found.fields[i]) != 0)
            return FAIL_INPUT(error,
                              "its column %zu is '%.80s' and not '%s'; put back the columns that "
                              "were moved or deleted, or choose another file with --output",
                              i + 1, found.fields[i], own.fields[i]);
    if (found.count > COLUMNS)
        return FAIL_INPUT(
            error,
            "it has columns after 'options'; delete them, or choose another file with --output");
    return VPW_OK;
}

static bool is_made_of(const char *text, const char *characters)
{
    return *text && text[strspn(text, characters)] == '\0';
}

static vpw_status check_row(const Reader *reader, const ResultRow *row)
{
    const char *const *fields = row->fields,
                      *outcome = *fields[RETURN] ? fields[RETURN] : fields[VALUE];
    if (is_made_of(fields[FORMAT], "0123456789") && fields[CELL][0] == 'c' &&
        strcmp(fields[FORMAT], RESULTS_FORMAT) != 0)
        return FAIL_INPUT(reader->error,
                          "line %zu has format %.20s, and this vpw reads format " RESULTS_FORMAT
                          "; upgrade vpw",
                          reader->line, fields[FORMAT]);
    if (row->count != COLUMNS || row->open_quote || strcmp(fields[FORMAT], RESULTS_FORMAT) != 0 ||
        fields[CELL][0] != 'c' || !is_made_of(fields[CELL] + 1, "0123456789abcdef") ||
        !is_made_of(fields[RUN], "0123456789"))
        return FAIL_INPUT(reader->error,
                          "line %zu is not a row that vpw wrote; delete that line, or choose "
                          "another file with --output",
                          reader->line);
    double number = 0;
    const char *end = text_read_number(outcome, &number);
    if (!end || *end)
        return FAIL_INPUT(reader->error,
                          "the result on line %zu is '%.80s'; write it with a decimal point and no "
                          "other mark, or delete the row to run it again",
                          reader->line, outcome);
    return VPW_OK;
}

static void find_cell(Reader *reader, const ResultRow *row, bool of_this_version)
{
    const uint64_t id = strtoull(row->fields[CELL] + 1, NULL, 16);
    if (reader->flags && id == reader->id)
        return;
    const Cell *cell = reader->grid->cells, *end = cell + reader->grid->count;
    while (cell < end && cell->id != id)
        ++cell;
    reader->id = id;
    reader->cell = cell < end ? cell : of_this_version ? NULL : result_row_cell(row, reader->grid);
    reader->flags = reader->done;
    for (cell = reader->grid->cells; reader->cell && cell < reader->cell; ++cell)
        reader->flags += cell->runs;
}

static vpw_status mark_row(Reader *reader, const ResultRow *row)
{
    TRY(check_row(reader, row));
    const bool of_this_version = strcmp(row->fields[VERSION], reader->version) == 0;
    find_cell(reader, row, of_this_version);
    const bool own = reader->cell && reader->cell->id == reader->id;
    if (of_this_version && !own)
        return FAIL_INPUT(reader->error,
                          "line %zu comes from other settings or another model, and results are "
                          "never mixed; restore the study, or choose another file with --output",
                          reader->line);
    if (!own) {
        Text version =
            text_in(reader->resumption->other_version, sizeof reader->resumption->other_version);
        text_add(&version, "%s", row->fields[VERSION]);
        ++reader->resumption->other_rows;
    }
    const uint64_t run = strtoull(row->fields[RUN], NULL, 10);
    if (!reader->cell || run >= reader->cell->runs)
        return VPW_OK;
    if (own && (reader->flags[run] & BY_THIS_VERSION))
        return FAIL_INPUT(
            reader->error,
            "line %zu repeats an earlier row, which would count twice; delete one of them",
            reader->line);
    reader->flags[run] |= own ? BY_THIS_VERSION : BY_ANOTHER_VERSION;
    return VPW_OK;
}

// A kill can leave the start of a row. Anything else without a line end is the user's.
static bool is_torn(const char *start, const ResultRow *row)
{
    const size_t length = MIN(strlen(start), strlen(RESULTS_FORMAT ",c"));
    return strncmp(start, RESULTS_FORMAT ",c", length) == 0 &&
           (row->count < COLUMNS || row->open_quote || !*row->fields[OPTIONS]);
}

static vpw_status read_lines(Reader *reader, char *text, size_t last_line_bytes)
{
    Resumption *resumption = reader->resumption;
    resumption->unterminated = last_line_bytes > 0;
    TRY(check_header(strsep(&text, "\n"), reader->error));
    for (char *line; (line = strsep(&text, "\n"));) {
        ++reader->line;
        if (line_is_blank(line))
            continue;
        char start[8];
        Text kept = text_in(start, sizeof start);
        text_add(&kept, "%s", line);
        ResultRow row;
        result_row_split(line, &row);
        if (text || !is_torn(start, &row)) {
            TRY(mark_row(reader, &row));
            continue;
        }
        resumption->torn = true;
        resumption->unterminated = false;
        resumption->size -= last_line_bytes;
    }
    return VPW_OK;
}

vpw_status resume_from(Contents *contents, const Grid *grid, const char *version, char *done,
                       Resumption *resumption, vpw_error *error)
{
    *resumption = (Resumption){.size = contents->size};
    TRY(check_encoding(contents, resumption, error));
    size_t last_line_bytes = 0;
    while (last_line_bytes < contents->size &&
           !strchr("\r\n", contents->bytes[contents->size - 1 - last_line_bytes]))
        ++last_line_bytes;
    if (strchr(contents->bytes, '\x1A'))
        return FAIL_INPUT(error, "it has a Ctrl-Z, which would hide later rows" SAVE_AGAIN);
    TRY(contents_decode(contents, error));
    Reader reader = {
        .grid = grid, .version = version, .resumption = resumption, .line = 1, .error = error};
    reader.done = done;
    return read_lines(&reader, contents->bytes, last_line_bytes);
}
