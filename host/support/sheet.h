// Delimited text, as spreadsheets, pandas, R and Octave save it. This finds the header, the row
// names and the rows, for beliefs and tables alike. What the columns mean is up to them.
#ifndef VPW_SUPPORT_SHEET_H
#define VPW_SUPPORT_SHEET_H

#include "support/cells.h"

typedef struct {
    const char *text; // NULL if there is no such line. A comment's is without its sign
    size_t number;
    bool is_comment;
} Line;

typedef struct {
    // ---- Set by the caller, in a sheet that is otherwise zeroed ----
    const void *context;
    bool (*names_the_columns)(const void *context, const char *text); // may be NULL
    size_t least_columns;

    // ---- Found by sheet_open ----
    Line header;  // the last line above the rows that names the columns
    Line caption; // the last other text there
    char delimiter;
    size_t first_row;    // its line
    size_t columns;      // of the first row, without its name
    bool has_row_names;  // with no heading, as R writes them. They are passed over
    size_t counted_rows; // if the first column is 0, 1, 2 or 1, 2, 3 all the way down; or else 0
    bool counts_from_zero;

    // ---- As it is read ----
    size_t line;
    size_t cells;        // of this row, without its name or empty ones at its end
    size_t doubtful_row; // the first line that was left out though it is no comment, or 0
    char remarks[2048];  // a line for each thing that was left out, or may be misread

    const char *next, *end, *rest;
    size_t empty_row, remark_count;
    DecimalMarks marks;
} Sheet;

// Cuts up the text, and reads down to the first row. With none, `columns` is 0. After a failure of
// any of these functions, `line` is the one at fault.
vpw_status sheet_open(Sheet *sheet, char *text, vpw_error *error);

// At the end, it refuses numbers that could be read in two ways.
vpw_status sheet_next_row(Sheet *sheet, bool *has_row, vpw_error *error);

Span sheet_next_cell(Sheet *sheet);

// The message goes on from the name of the column.
vpw_status sheet_number(Sheet *sheet, Span cell, double *number, vpw_error *error);

// pandas heads unnamed columns with their numbers, and writes every float with decimals.
typedef enum { NOT_NUMBERED, NUMBERED_OVER_DECIMALS, NUMBERED_OVER_WHOLES } Numbering;
Numbering sheet_numbering(const Sheet *sheet);

void sheet_remark(Sheet *sheet, size_t line, const char *words);

// With a line's own delimiter.
void line_split(const char *text, Cells *cells);

// Whether it heads a column of row labels.
bool heading_is_for_labels(Span heading);

// pandas numbers unnamed columns from 0, and R names them V1 or X1 and so on.
bool heading_is_numbered(Span heading, size_t index);

#endif
