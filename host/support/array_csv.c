// A rectangle of numbers as text. A table has nobody to read a remark, so a doubt is a refusal.
#include <string.h>

#include "support/array.h"
#include "support/sheet.h"

#define WRITE_A_POINT "; or if it is data, write its first number with a decimal point"

static vpw_status refuse_at(Sheet *sheet, size_t line, const char *complaint, vpw_error *error)
{
    sheet->line = line;
    return FAIL_INPUT(error, "%s", complaint);
}

// The columns at the start whose headings are those of labels.
static size_t count_labels(const Sheet *sheet, const Cells *headings)
{
    size_t labels = 0;
    if (headings->count == MIN(sheet->columns, (size_t)MOST_CELLS))
        while (labels + 1 < headings->count && heading_is_for_labels(headings->spans[labels]))
            ++labels;
    return labels;
}

// pandas saves NaN as an empty cell, which at the end of a row looks like a spare separator.
static bool heads_an_empty_column(const Sheet *sheet, const Cells *headings)
{
    size_t separators = 0;
    for (const char *at = sheet->next; (at = strchr(at, sheet->delimiter)); ++at)
        ++separators;
    return sheet->delimiter != ' ' && headings->count > sheet->columns &&
           headings->count <= separators + 1 - sheet->has_row_names;
}

static vpw_status check_top(Sheet *sheet, const Cells *headings, vpw_error *error)
{
    if (sheet->columns == 0)
        return refuse_at(sheet, MAX(sheet->line, 1), "there is no row of numbers", error);
    if (heads_an_empty_column(sheet, headings))
        return refuse_at(sheet, sheet->first_row,
                         "the last column has a heading and no value; fill it or delete it", error);
    if (headings->count == 1 && sheet->columns == 2 && sheet->delimiter == ',' &&
        !strpbrk(sheet->next, ". "))
        return refuse_at(sheet, sheet->first_row,
                         "the comma may mark decimals or part two columns; write decimals with a "
                         "point, or give each column a heading",
                         error);
    const bool lacks_heading = headings->count + 1 == sheet->columns && headings->count > 0;
    const bool may_be_index = headings->count == 0 && sheet->counts_from_zero && sheet->columns > 2;
    if ((lacks_heading && sheet->counted_rows > 1) || (may_be_index && sheet->counted_rows > 2))
        return refuse_at(sheet, sheet->first_row,
                         "the first column may be row numbers; save with index=False or "
                         "row.names=FALSE" WRITE_A_POINT,
                         error);
    return VPW_OK;
}

// A first row of 0, 1, 2 is taken for data only if the rest count on, or are the flags that it may
// be.
static bool goes_on_alike(const Array *array)
{
    bool counts = array->columns > 1, flags = array->columns == 2;
    for (size_t i = 0; i < array->rows * array->columns; ++i) {
        counts &= array->values[i] == (double)i;
        flags &= array->values[i] == 0 || array->values[i] == 1;
    }
    return counts || flags;
}

static vpw_status read_row(Sheet *sheet, size_t labels, Array *array, size_t *capacity,
                           vpw_error *error)
{
    if (sheet->cells != sheet->columns)
        return FAIL_INPUT(error,
                          "there are %zu values, and %zu on line %zu; give every row the same",
                          sheet->cells, sheet->columns, sheet->first_row);
    ++array->rows;
    TRY(array_check_size(array, error));
    if (array->rows > *capacity) {
        *capacity = 2 * array->rows;
        GROW(array->values, *capacity * array->columns, error);
    }
    double *row = array->values + (array->rows - 1) * array->columns;
    for (size_t column = 0; column < sheet->columns; ++column) {
        const Span cell = sheet_next_cell(sheet);
        if (column >= labels && sheet_number(sheet, cell, &row[column - labels], error) != VPW_OK) {
            error_prefix(error, "column %zu ", column + 1 + sheet->has_row_names);
            return VPW_ERROR_INPUT;
        }
    }
    return VPW_OK;
}

static vpw_status read_sheet(Sheet *sheet, char *text, Array *array, vpw_error *error)
{
    TRY(sheet_open(sheet, text, error));
    Cells headings = {.count = 0};
    if (sheet->caption.text && !sheet->caption.is_comment)
        line_split(sheet->caption.text, &headings);
    TRY(check_top(sheet, &headings, error));
    const bool is_numbered = headings.count == 0 && sheet_numbering(sheet) != NOT_NUMBERED;
    const size_t labels = count_labels(sheet, &headings);
    array->columns = sheet->columns - labels;
    bool has_row = false;
    for (size_t capacity = 0;;) {
        TRY(sheet_next_row(sheet, &has_row, error));
        if (!has_row)
            break;
        TRY(read_row(sheet, labels, array, &capacity, error));
    }
    if (sheet->doubtful_row)
        return refuse_at(
            sheet, sheet->doubtful_row,
            "this sums up the other rows, or has words among its numbers; mend it or delete it",
            error);
    if (is_numbered && !goes_on_alike(array))
        return refuse_at(sheet, sheet->first_row,
                         "this may be the header that pandas gives to numbered columns; save with "
                         "header=False" WRITE_A_POINT,
                         error);
    return VPW_OK;
}

vpw_status array_from_csv(char *text, Array *array, vpw_error *error)
{
    Sheet sheet = {.least_columns = 1};
    const vpw_status status = read_sheet(&sheet, text, array, error);
    if (status != VPW_OK)
        error_prefix(error, "line %zu: ", sheet.line);
    return status;
}
