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

// Compares in any case, ignoring a unit in brackets after the name.
bool span_names(Span span, const char *name);

bool span_number(Span span, double *number, DecimalMark *mark);

#endif
