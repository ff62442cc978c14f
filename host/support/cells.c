#include "support/cells.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#define NO_BREAK_SPACE "\xC2\xA0"
#define MINUS_SIGN "\xE2\x88\x92"

char cells_delimiter(const char *line)
{
    // Commas come late, because beside any of the others they are decimal marks. A tab only counts
    // between two values: at an end or beside a comma it is padding.
    bool quoted = false, seen[256] = {false};
    for (const char *c = line + strspn(line, " \t"); *c; ++c) {
        quoted ^= *c == '"';
        const char after = c[strspn(c, " \t")];
        const bool padding = *c == '\t' && (!after || after == ',' || c[-1] == ',');
        seen[(unsigned char)*c] |= !quoted && !padding;
    }
    for (const char *candidate = ";|\t,"; *candidate; ++candidate)
        if (seen[(unsigned char)*candidate])
            return *candidate;
    return ' ';
}

static Span trim(const char *start, const char *end)
{
    for (const char *previous = NULL; previous != start;) {
        previous = start;
        start += start < end && strchr(" \t\"'", *start);
        start += end - start >= 2 && strncmp(start, NO_BREAK_SPACE, 2) == 0 ? 2 : 0;
    }
    for (const char *previous = NULL; previous != end;) {
        previous = end;
        end -= start < end && strchr(" \t\"'", end[-1]);
        end -= end - start >= 2 && strncmp(end - 2, NO_BREAK_SPACE, 2) == 0 ? 2 : 0;
    }
    return (Span){start, (size_t)(end - start)};
}

bool cells_next(const char **line, char delimiter, Span *span)
{
    const char *start = *line + (delimiter == ' ' ? strspn(*line, " \t") : 0), *end = start;
    for (bool quoted = false;
         *end && (quoted || (*end != delimiter && (delimiter != ' ' || *end != '\t'))); ++end)
        quoted ^= *end == '"';
    *span = trim(start, end);
    *line = end + (*end != '\0');
    return *start != '\0';
}

void cells_split(const char *line, char delimiter, Cells *cells)
{
    cells->count = 0;
    for (size_t i = 0; i < MOST_CELLS && cells_next(&line, delimiter, &cells->spans[i]); ++i)
        cells->count = cells->spans[i].length ? i + 1 : cells->count;
}

bool line_is_blank(const char *line)
{
    return !line[strspn(line, " \t\",;|")];
}

// A spreadsheet's errors, such as #DIV/0! and #N/A, are bad data and not comments.
bool line_is_comment(const char *line)
{
    line += strspn(line, " \t\"");
    if (*line != '#')
        return *line == '%' || strncmp(line, "//", 2) == 0;
    const char *end = line + 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0#");
    return !(end > line + 2 && (*end == '!' || *end == '?')) && strncmp(line, "#N/A", 4) != 0;
}

bool span_names_any(Span span, const char *names)
{
    for (char name[64]; *names; names += *names == ',') {
        const size_t length = strcspn(names, ",");
        memcpy(name, names, length);
        name[length] = '\0';
        if (span_names(span, name))
            return true;
        names += length;
    }
    return false;
}

bool span_is_total(Span span)
{
    return span_names_any(span, "total,totals,grand total,subtotal,sum,mean,average,avg,all,count,"
                                "std,min,max,summe,gesamt,ergebnis");
}

bool span_names(Span span, const char *name)
{
    const size_t length = strlen(name);
    if (span.length < length || strncasecmp(span.text, name, length) != 0)
        return false;
    const char *rest = span.text + length + strspn(span.text + length, " ");
    return rest >= span.text + span.length || *rest == '(' || *rest == '[';
}

static DecimalMark mark_of(const char *digits)
{
    const char *comma = strchr(digits, ',');
    if (!comma)
        return strchr(digits, '.') ? MARK_POINT : MARK_NONE;
    const char *first = digits + strspn(digits, "+-");
    const bool grouped = *first != '0' && comma > first && comma - first <= 3 &&
                         strlen(comma + 1) == 3 && strspn(comma + 1, "0123456789") == 3;
    return grouped ? MARK_COMMA_OR_THOUSANDS : MARK_COMMA;
}

bool span_number(Span span, double *number, DecimalMark *mark)
{
    char digits[128];
    const bool typeset_minus = span.length > 3 && strncmp(span.text, MINUS_SIGN, 3) == 0;
    const size_t skipped = typeset_minus ? 2 : 0;
    if (span.length >= sizeof digits)
        return false;
    memcpy(digits, span.text + skipped, span.length - skipped);
    digits[span.length - skipped] = '\0';
    if (typeset_minus)
        digits[0] = '-';

    *mark = mark_of(digits);
    char *comma = strchr(digits, ',');
    if (comma)
        *comma = '.';
    const char *end = text_read_number(digits, number);
    return end && !*end;
}

bool span_resembles_number(Span span)
{
    if (span.length == 0)
        return false;
    const size_t signs = strspn(span.text, "+-.");
    return (signs < span.length && isdigit((unsigned char)span.text[signs])) ||
           strncmp(span.text, MINUS_SIGN, 3) == 0 ||
           span_names_any(span, "nan,-nan,na,n/a,<na>,null,none,inf,-inf,true,false") ||
           (span.text[0] == '#' && !line_is_comment(span.text));
}

bool span_is_count(Span span, size_t count)
{
    char digits[24];
    Text text = text_in(digits, sizeof digits);
    text_add(&text, "%zu", count);
    return span.length == text.length && memcmp(span.text, digits, span.length) == 0;
}

vpw_status marks_check(const DecimalMarks *marks, char delimiter, size_t *line, vpw_error *error)
{
    const size_t *lines = marks->first_lines;
    *line = lines[MARK_COMMA] ? lines[MARK_COMMA] : lines[MARK_COMMA_OR_THOUSANDS];
    if (*line && lines[MARK_POINT])
        return FAIL_INPUT(error,
                          "a number here has a comma, and one on line %zu has a point; use one "
                          "decimal mark, and no thousands separators",
                          lines[MARK_POINT]);
    if (*line && !lines[MARK_COMMA] && delimiter != ';')
        return FAIL_INPUT(error, "a comma here may mark decimals or thousands; write decimals with "
                                 "a point, and no thousands separators");
    return VPW_OK;
}
