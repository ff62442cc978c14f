#include "support/sheet.h"

#include <ctype.h>
#include <string.h>

enum { MOST_REMARKS = 8 };

// What a line holds.
typedef struct {
    size_t cells;   // without empty ones at the end
    size_t numbers; // or failed attempts at one
    Span first, second;
    bool is_total;
} Survey;

static Survey survey(const char *line, char delimiter)
{
    Survey found = {0};
    Span span;
    for (size_t i = 0; cells_next(&line, delimiter, &span); ++i) {
        found.first = i == 0 ? span : found.first;
        found.second = i == 1 ? span : found.second;
        found.cells = span.length > 0 ? i + 1 : found.cells;
        found.numbers += span_resembles_number(span);
        found.is_total |= isalpha((unsigned char)span.text[0]) && span_is_total(span);
    }
    return found;
}

void sheet_remark(Sheet *sheet, size_t line, const char *words)
{
    Text text = {sheet->remarks, sizeof sheet->remarks, strlen(sheet->remarks)};
    if (sheet->remark_count < MOST_REMARKS)
        text_add(&text, "line %zu %s\n", line, words);
    else if (sheet->remark_count == MOST_REMARKS)
        text_add(&text, "there are more such lines\n");
    ++sheet->remark_count;
}

static void leave_out(Sheet *sheet, bool is_doubtful, const char *words)
{
    sheet_remark(sheet, sheet->line, words);
    sheet->doubtful_row = is_doubtful && !sheet->doubtful_row ? sheet->line : sheet->doubtful_row;
}

void line_split(const char *text, Cells *cells)
{
    cells_split(text, cells_delimiter(text), cells);
}

bool heading_is_for_labels(Span heading)
{
    return span_names_any(heading, ",id,index,particle,Unnamed: 0");
}

bool heading_is_numbered(Span heading, size_t index)
{
    const bool lettered = heading.length > 1 && strchr("VX", heading.text[0]);
    return lettered ? span_is_count((Span){heading.text + 1, heading.length - 1}, index + 1)
                    : span_is_count(heading, index);
}

// NumPy writes its header as a comment, and people put "columns:" in front of theirs.
static const char *comment_text(const char *line)
{
    line += strspn(line, "#%/ \t\"");
    const char *colon = strstr(line, ": ");
    return colon && strcspn(line, ",;|\t") > (size_t)(colon - line) ? colon + 2 : line;
}

static bool names_the_columns(const Sheet *sheet, const char *text)
{
    return sheet->names_the_columns && sheet->names_the_columns(sheet->context, text);
}

// Octave's own format lays out most of its types in other ways, and says which only in comments.
static vpw_status refuse_octaves(const Sheet *sheet, const char *line, vpw_error *error)
{
    const char *type = strncmp(line, "# type: ", 8) == 0 ? line + 8 : NULL;
    const bool is_plain =
        type && text_find_in_list("matrix,scalar,float matrix,float scalar,bool", type, NULL);
    const bool is_octaves =
        type && (strstr(type, "matrix") || strstr(type, "range") || strstr(type, "scalar") ||
                 strstr(type, "struct") || strcmp(type, "cell") == 0);
    if (is_plain && sheet->first_row)
        return FAIL_INPUT(error, "Octave saved a second variable here; save one alone");
    if ((is_octaves && !is_plain) || strncmp(line, "# ndims: ", 9) == 0)
        return FAIL_INPUT(error,
                          "Octave does not save this (%.60s) as rows of numbers; write it with "
                          "csvwrite(FILE, full(double(VALUES)))",
                          line + 2);
    return VPW_OK;
}

// The next line that is neither blank nor a comment, without moving on. NULL at the end.
static const char *peek(const Sheet *sheet, const char **from)
{
    while (*from < sheet->end) {
        const char *line = *from;
        *from += strlen(line) + 1;
        if (!line_is_blank(line) && !line_is_comment(line))
            return line;
    }
    return NULL;
}

// Moves on to the next line that is not blank, or gives NULL.
static const char *take_line(Sheet *sheet)
{
    while (sheet->next < sheet->end) {
        const char *line = sheet->next;
        sheet->next += strlen(line) + 1;
        ++sheet->line;
        if (!line_is_blank(line))
            return line;
        if (strpbrk(line, "\",;|") && (sheet->first_row || sheet->header.text))
            sheet->empty_row = sheet->line;
    }
    return NULL;
}

// ---- Above the rows ----

static bool is_text(const Line *line)
{
    return line->text && !line->is_comment;
}

// The header's, unless that leaves the row short. Under a single heading, commas are decimal marks.
static char delimiter_for(const Sheet *sheet, const char *line)
{
    if (!is_text(&sheet->header))
        return cells_delimiter(line);
    const char delimiter = cells_delimiter(sheet->header.text);
    const size_t cells = survey(line, delimiter).cells;
    const bool fits =
        cells >= sheet->least_columns && (delimiter != ' ' || cells == 1 || !strstr(line, ", "));
    return (char)(fits ? delimiter : cells_delimiter(line));
}

// Whether it is 0, 1, 2 and so on, after the headings of some labels or of none.
static bool counts_along(const char *line, char delimiter, bool after_labels)
{
    size_t labels = 0, count = 0;
    for (Span span; cells_next(&line, delimiter, &span);) {
        if (count == 0 && heading_is_for_labels(span))
            ++labels;
        else if (!span_is_count(span, count++))
            return false;
    }
    return count > 0 && (labels > 0) == after_labels;
}

// A first row with a typing error must fail as data, and not be passed over as a title.
static bool is_first_row(const Sheet *sheet, const char *line, char delimiter)
{
    const Survey row = survey(line, delimiter);
    if (is_text(&sheet->header))
        return row.numbers > 0;
    if (sheet->header.text && row.numbers >= sheet->least_columns)
        return true;
    double number = 0;
    DecimalMark mark = MARK_NONE;
    const bool is_date =
        row.cells == 1 && row.first.length > 7 && !span_number(row.first, &number, &mark);
    const bool is_labelled = row.cells == 2 && span_resembles_number(row.second) &&
                             is_text(&sheet->caption) && (delimiter != ' ' || *line == '"');
    return (2 * row.numbers > row.cells || is_labelled) && !is_date &&
           !counts_along(line, delimiter, true);
}

static void pass_over(Sheet *sheet, Line line)
{
    const char delimiter = cells_delimiter(line.text);
    const Survey found = survey(line.text, delimiter);
    const bool numeric = found.cells >= sheet->least_columns && found.first.length > 0 &&
                         3 * found.numbers >= found.cells &&
                         (line.is_comment || delimiter != ' ' ||
                          (span_resembles_number(found.first) && 2 * found.numbers == found.cells));
    if (numeric || (!line.is_comment && is_text(&sheet->header)))
        leave_out(sheet, !line.is_comment, "is not taken for a row of numbers, and is left out");
    if (!line.is_comment || !is_text(&sheet->caption))
        sheet->caption = line;
}

static void count_rows(Sheet *sheet)
{
    const char *from = sheet->next, *line = peek(sheet, &from);
    Span first;
    cells_next(&line, sheet->delimiter, &first);
    sheet->counts_from_zero = span_is_count(first, 0);
    size_t rows = 0;
    for (from = sheet->next; (line = peek(sheet, &from)); ++rows)
        if (!cells_next(&line, sheet->delimiter, &first) ||
            !span_is_count(first, rows + !sheet->counts_from_zero))
            return;
    sheet->counted_rows = rows;
}

// R gives row names no heading, and quotes them unless it is told not to.
static bool has_row_names(const Sheet *sheet, const char *line, Survey row)
{
    const Line *above = sheet->header.text ? &sheet->header : &sheet->caption;
    const bool is_quoted = row.cells > 1 && *line == '"' && row.second.text[-1] != '"';
    if (!is_text(above))
        return is_quoted && !above->text && sheet->counted_rows > 0;
    const char delimiter = cells_delimiter(above->text);
    const Survey headings = survey(above->text, delimiter);
    const bool is_header = sheet->header.text || *above->text == '"' || delimiter != ' ' ||
                           heading_is_numbered(headings.first, 0);
    const bool is_name = is_quoted || (is_header && !span_resembles_number(row.first)) ||
                         (is_header && sheet->counted_rows > 1) ||
                         heading_is_numbered(headings.first, 0);
    return row.cells == headings.cells + 1 &&
           (delimiter == sheet->delimiter || is_quoted || headings.cells == 1) && is_name;
}

static void start_rows(Sheet *sheet, const char *line)
{
    const Survey row = survey(line, sheet->delimiter);
    sheet->first_row = sheet->line--;
    sheet->next = line;
    count_rows(sheet);
    sheet->has_row_names = has_row_names(sheet, line, row);
    sheet->counted_rows *= !sheet->has_row_names;
    sheet->columns = row.cells - sheet->has_row_names;
}

vpw_status sheet_open(Sheet *sheet, char *text, vpw_error *error)
{
    sheet->next = text;
    sheet->end = text + strlen(text);
    for (char *end = strchr(text, '\n'); end; end = strchr(end + 1, '\n'))
        *end = '\0';
    for (const char *whole; (whole = take_line(sheet));) {
        const bool is_comment = line_is_comment(whole);
        const Line line = {is_comment ? comment_text(whole) : whole, sheet->line, is_comment};
        TRY(refuse_octaves(sheet, whole, error));
        if (names_the_columns(sheet, line.text) && (!is_comment || !is_text(&sheet->header))) {
            sheet->header = line;
        } else if (is_comment || !is_first_row(sheet, whole, delimiter_for(sheet, whole))) {
            pass_over(sheet, line);
        } else {
            sheet->delimiter = delimiter_for(sheet, whole);
            start_rows(sheet, whole);
            break;
        }
    }
    return VPW_OK;
}

Numbering sheet_numbering(const Sheet *sheet)
{
    const char *from = sheet->next, *line = peek(sheet, &from);
    if (sheet->has_row_names || !counts_along(line, sheet->delimiter, false))
        return NOT_NUMBERED;
    Numbering numbering = NOT_NUMBERED;
    while ((line = peek(sheet, &from))) {
        numbering = NUMBERED_OVER_DECIMALS;
        for (Span span; cells_next(&line, sheet->delimiter, &span);)
            if (span.length > 0 && strcspn(span.text, ".,e") >= span.length)
                return NUMBERED_OVER_WHOLES;
    }
    return numbering;
}

// ---- The rows ----

static vpw_status read_comment(Sheet *sheet, const char *text, vpw_error *error)
{
    if (survey(text, sheet->delimiter).numbers >= MAX(sheet->least_columns, sheet->columns - 1))
        leave_out(sheet, false, "is a comment, and its numbers are left out");
    const bool is_header = sheet->least_columns > 1 && names_the_columns(sheet, text) &&
                           survey(text, cells_delimiter(text)).cells == sheet->columns;
    if (is_header && !sheet->header.text)
        sheet_remark(sheet, sheet->line, "is a header among the rows, which still go by position");
    return is_header && sheet->header.text
               ? FAIL_INPUT(error, "this header differs from that of the rows above it; give all "
                                   "rows the same columns")
               : VPW_OK;
}

vpw_status sheet_next_row(Sheet *sheet, bool *has_row, vpw_error *error)
{
    *has_row = false;
    for (const char *line; (line = take_line(sheet));) {
        const bool is_comment = line_is_comment(line);
        const char *text = is_comment ? comment_text(line) : line;
        if (sheet->header.text && strcmp(text, sheet->header.text) == 0)
            continue; // as files that were joined have it
        if (is_comment) {
            TRY(refuse_octaves(sheet, line, error));
            TRY(read_comment(sheet, text, error));
            continue;
        }
        const Survey row = survey(line, sheet->delimiter);
        if (row.is_total) {
            leave_out(sheet, true, "is labelled as a summary of the others, and is left out");
            continue;
        }
        if (sheet->empty_row)
            sheet_remark(sheet, sheet->empty_row, "has only empty cells, and is left out");
        sheet->empty_row = 0;
        sheet->rest = line;
        sheet->cells = row.cells - (sheet->has_row_names && row.cells > 0);
        if (sheet->has_row_names)
            sheet_next_cell(sheet);
        *has_row = true;
        return VPW_OK;
    }
    return marks_check(&sheet->marks, sheet->delimiter, &sheet->line, error);
}

Span sheet_next_cell(Sheet *sheet)
{
    Span span;
    cells_next(&sheet->rest, sheet->delimiter, &span);
    return span;
}

vpw_status sheet_number(Sheet *sheet, Span cell, double *number, vpw_error *error)
{
    DecimalMark mark = MARK_NONE;
    if (!span_number(cell, number, &mark))
        return FAIL_INPUT(error,
                          "is '%.*s'; write a finite number, with no units or thousands separators",
                          (int)MIN(cell.length, 80), cell.text);
    marks_add(&sheet->marks, mark, sheet->line);
    return VPW_OK;
}
