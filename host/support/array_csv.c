// A rectangle of numbers as text, with any header and row labels that a data frame gives it.
#include <math.h>
#include <string.h>

#include "support/array.h"
#include "support/cells.h"

typedef struct {
    Array *array;
    size_t count, capacity; // of values
    size_t line, first_line;
    const char *header; // the last text before the numbers, or NULL
    char delimiter;
    bool labelled;     // each row starts with its name or number
    bool counts_up;    // the first row is 0, 1, 2 and so on
    bool later_wholes; // a later row has a number without decimals
    double later_most;
    DecimalMarks marks;
    vpw_error *error;
} Reader;

// What a line holds.
typedef struct {
    size_t cells;   // without empty ones at the end
    size_t numbers; // or failed attempts at one
    Span first;
} Survey;

static Survey survey(const char *line, char delimiter)
{
    Survey found = {0};
    Span span;
    for (size_t i = 0; cells_next(&line, delimiter, &span); ++i) {
        found.first = i == 0 ? span : found.first;
        found.cells = span.length > 0 ? i + 1 : found.cells;
        found.numbers += span_resembles_number(span);
    }
    return found;
}

// pandas heads a frame of numbers with ",0,1,2".
static bool is_numbered_header(const char *line, char delimiter)
{
    Span span;
    bool numbered = cells_next(&line, delimiter, &span) && span.length == 0;
    for (size_t i = 0; numbered && cells_next(&line, delimiter, &span); ++i)
        numbered = span_is_count(span, i);
    return numbered;
}

static vpw_status add_value(Reader *reader, Span span, size_t column)
{
    double number = 0;
    DecimalMark mark = MARK_NONE;
    if (!span_number(span, &number, &mark))
        return FAIL_INPUT(
            reader->error,
            "column %zu is '%.*s'; write a finite number, with no units or thousands separators",
            column + 1 + reader->labelled, (int)MIN(span.length, 80), span.text);
    marks_add(&reader->marks, mark, reader->line);
    if (reader->array->rows == 0) {
        reader->counts_up &= span_is_count(span, column);
    } else {
        reader->later_wholes |= mark == MARK_NONE && !memchr(span.text, 'e', span.length);
        reader->later_most = fmax(reader->later_most, number);
    }
    if (reader->count == reader->capacity) {
        GROW(reader->array->values, 2 * reader->capacity + 1024, reader->error);
        reader->capacity = 2 * reader->capacity + 1024;
    }
    reader->array->values[reader->count++] = number;
    return VPW_OK;
}

static vpw_status read_row(Reader *reader, const char *line)
{
    const Survey row = survey(line, reader->delimiter);
    const size_t columns = reader->array->columns;
    if (row.cells != columns + reader->labelled)
        return FAIL_INPUT(reader->error,
                          "there are %zu values, and %zu on line %zu; give every row the same",
                          row.cells, columns + reader->labelled, reader->first_line);
    if (span_is_total(row.first))
        return FAIL_INPUT(reader->error, "this row sums up the others; delete it");
    Span span;
    if (reader->labelled)
        cells_next(&line, reader->delimiter, &span);
    for (size_t column = 0; column < columns; ++column) {
        cells_next(&line, reader->delimiter, &span);
        TRY(add_value(reader, span, column));
    }
    ++reader->array->rows;
    return VPW_OK;
}

// Row labels have an empty heading, or in R's tables none at all.
static vpw_status start_rows(Reader *reader, Survey first)
{
    const Survey header = survey(reader->header ? reader->header : "", reader->delimiter);
    const bool blank_heading =
        header.cells == first.cells && span_names_any(header.first, ",id,index,Unnamed: 0");
    const bool no_heading = header.cells + 1 == first.cells && reader->header &&
                            reader->header[0] == '"' && reader->delimiter == ' ';
    reader->labelled = first.cells > 1 && (blank_heading || no_heading);
    reader->counts_up = !reader->header;
    reader->first_line = reader->line;
    reader->array->columns = first.cells - reader->labelled;
    return first.cells > 0 ? VPW_OK : FAIL_INPUT(reader->error, "there is no number here");
}

static vpw_status read_line(Reader *reader, const char *line)
{
    if (line_is_blank(line) || line_is_comment(line))
        return VPW_OK;
    if (reader->array->rows > 0)
        return read_row(reader, line);

    // A header of one column has no delimiter, so the commas below it are decimal marks.
    const bool one_column = reader->header && cells_delimiter(reader->header) == ' ' &&
                            survey(reader->header, ' ').cells == 1 &&
                            survey(line, ',').cells == 2 && !strpbrk(line, ".; \t|");
    if (one_column)
        return FAIL_INPUT(reader->error, "the comma may mark decimals or part two columns; write "
                                         "decimals with a point, or give each column a heading");
    reader->delimiter = cells_delimiter(line);
    const Survey first = survey(line, reader->delimiter);
    const bool is_title =
        first.numbers == 0 || (reader->delimiter == ' ' && 2 * first.numbers < first.cells);
    if (is_title || is_numbered_header(line, reader->delimiter)) {
        reader->header = line;
        return VPW_OK;
    }
    TRY(start_rows(reader, first));
    return read_row(reader, line);
}

// A first row of 0, 1, 2 is taken for data only where the other rows are much like it.
static bool may_have_numbered_header(const Reader *reader)
{
    const size_t columns = reader->array->columns;
    const bool unlike = !reader->later_wholes || columns >= 16 ||
                        (columns > 2 && reader->later_most < (double)columns - 1);
    return reader->counts_up && reader->array->rows > 1 && unlike;
}

static vpw_status read_lines(Reader *reader, char *text)
{
    for (const char *line; (line = strsep(&text, "\n"));) {
        ++reader->line;
        TRY(read_line(reader, line));
    }
    if (reader->array->rows == 0)
        return FAIL_INPUT(reader->error, "there is no row of numbers");
    TRY(marks_check(&reader->marks, reader->delimiter, &reader->line, reader->error));
    reader->line = reader->first_line;
    if (may_have_numbered_header(reader))
        return FAIL_INPUT(reader->error,
                          "this may be the header that pandas gives to numbered columns; save with "
                          "header=False, or if it is data, write its first number as 0.0");
    return VPW_OK;
}

vpw_status array_from_csv(char *text, Array *array, vpw_error *error)
{
    Reader reader = {.array = array, .later_most = -INFINITY, .error = error};
    const vpw_status status = read_lines(&reader, text);
    if (status != VPW_OK)
        error_prefix(error, "line %zu: ", reader.line);
    return status;
}
