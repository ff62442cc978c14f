#include "support/cells.h"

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

void cells_split(const char *line, char delimiter, Cells *cells)
{
    size_t count = 0;
    cells->count = 0;
    while (*line && count < MOST_CELLS) {
        line += delimiter == ' ' ? strspn(line, " \t") : 0;
        const char *end = line;
        for (bool quoted = false;
             *end && (quoted || (*end != delimiter && (delimiter != ' ' || *end != '\t'))); ++end)
            quoted ^= *end == '"';
        cells->spans[count] = trim(line, end);
        cells->count = cells->spans[count].length ? count + 1 : cells->count;
        ++count;
        line = end + (*end != '\0');
    }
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
