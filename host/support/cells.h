// Splits a line of a table into cells and reads their numbers, however a spreadsheet saved them.
#ifndef VPW_SUPPORT_CELLS_H
#define VPW_SUPPORT_CELLS_H

#include "support/error.h"

enum { MOST_CELLS = 512 };

// Points into the line, without quotes or the spaces around it.
typedef struct {
    const char *text;
    size_t length;
} Span;

typedef struct {
    Span spans[MOST_CELLS];
    size_t count; // without empty cells at the end
} Cells;

// How a number was written.
typedef enum { MARK_NONE, MARK_POINT, MARK_COMMA, MARK_COMMA_OR_THOUSANDS } DecimalMark;

// The likeliest delimiter of a line. A space stands for any run of spaces and tabs.
char cells_delimiter(const char *line);

void cells_split(const char *line, char delimiter, Cells *cells);

// Takes one cell off the line. Returns false at its end.
bool cells_next(const char **line, char delimiter, Span *span);

bool line_is_blank(const char *line);
bool line_is_comment(const char *line);

// Compares in any case, ignoring a unit in brackets after the name.
bool span_names(Span span, const char *name);

bool span_names_any(Span span, const char *names); // comma-separated

// Whether it labels a row that sums up the others.
bool span_is_total(Span span);

bool span_number(Span span, double *number, DecimalMark *mark);

// A number, a missing one, or one with a typing error. A first row of those must fail as data, and
// not be passed over as a title.
bool span_resembles_number(Span span);

// Whether it is that number in plain digits.
bool span_is_count(Span span, size_t count);

// The ways in which a file writes its numbers. Starts zeroed.
typedef struct {
    size_t first_lines[MARK_COMMA_OR_THOUSANDS + 1];
} DecimalMarks;

static inline void marks_add(DecimalMarks *marks, DecimalMark mark, size_t line)
{
    marks->first_lines[mark] = marks->first_lines[mark] ? marks->first_lines[mark] : line;
}

// Refuses numbers that could be read in two ways, and gives the line of one.
vpw_status marks_check(const DecimalMarks *marks, char delimiter, size_t *line, vpw_error *error);

#endif
