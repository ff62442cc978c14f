// A belief as text. No line that might be a particle is left out, and none that might be a header
// or a total is taken for one, without a remark.
#include <math.h>
#include <string.h>

#include "cli/belief_columns.h"
#include "cli/belief_file.h"

typedef struct {
    Sheet sheet;
    Columns columns;
    BeliefFile *file;
    bool has_header; // if only one that leaves the columns to go by position
    bool names_a_coordinate;
    size_t last_row;
    vpw_error *error;
} Reader;

static vpw_status refuse_at(Reader *reader, size_t line, const char *complaint)
{
    reader->sheet.line = line;
    return columns_refuse(reader->columns.problem, complaint, reader->error);
}

static bool names_the_state(const void *context, const char *text)
{
    const vpw_problem_info *problem = context;
    Cells cells;
    line_split(text, &cells);
    return coordinates_named(problem, &cells) == problem->state_size;
}

// ---- Which column is which ----

// A comment that names the state is a header if it has a word for each column, and otherwise prose.
static vpw_status weigh_comment(Reader *reader, const Cells *header)
{
    Sheet *sheet = &reader->sheet;
    if (header->count == sheet->columns)
        return VPW_OK;
    if (!names_in_order(reader->columns.problem, header) ||
        (header->count + 1 == sheet->columns && header->count == sheet->least_columns))
        return refuse_at(
            reader, sheet->header.number,
            "this comment names the state, but not one name for each column; make it a header");
    sheet->header.text = NULL;
    return VPW_OK;
}

static vpw_status use_positions(Reader *reader)
{
    Sheet *sheet = &reader->sheet;
    const Line *line = &sheet->caption;
    Cells caption = {.count = 0};
    if (line->text)
        line_split(line->text, &caption);
    const bool fits = line->text && caption.count == sheet->columns;
    const bool is_foreign = fits && coordinates_named(reader->columns.problem, &caption) == 0;
    const bool is_prose = is_foreign && line->is_comment && cells_delimiter(line->text) == ' ';
    if (is_foreign && !heading_is_numbered(caption.spans[caption.count - 1], caption.count - 1) &&
        !heading_is_numbered(caption.spans[caption.count - 1], caption.count - 2))
        sheet_remark(sheet, line->number, "names none of the state, so the columns go by position");
    reader->has_header = fits && !is_prose;
    reader->names_a_coordinate = fits && !is_foreign;
    sheet->line = reader->has_header ? line->number : sheet->first_row;
    return columns_from_positions(&reader->columns, sheet->columns,
                                  reader->has_header ? &caption : NULL, reader->error);
}

static vpw_status choose_columns(Reader *reader)
{
    Sheet *sheet = &reader->sheet;
    const size_t line = sheet->line;
    Cells header = {.count = 0};
    if (sheet->header.text)
        line_split(sheet->header.text, &header);
    if (sheet->header.is_comment)
        TRY(weigh_comment(reader, &header));
    reader->has_header = reader->names_a_coordinate = sheet->header.text != NULL;
    sheet->line = sheet->header.number;
    TRY(reader->has_header ? columns_from_header(&reader->columns, &header, reader->error)
                           : use_positions(reader));
    sheet->line = line;
    return VPW_OK;
}

// ---- The rows ----

static vpw_status read_row(Reader *reader)
{
    Sheet *sheet = &reader->sheet;
    const Columns *columns = &reader->columns;
    const vpw_problem_info *problem = columns->problem;
    if (sheet->cells < columns->needed || sheet->cells > columns->count)
        return FAIL_INPUT(reader->error, "there are %zu values, where %zu columns are expected%s",
                          sheet->cells, columns->count,
                          sheet->cells <= columns->count ? ""
                          : sheet->delimiter == ','
                              ? "; with decimal commas, separate the columns with semicolons"
                              : "; give row numbers a heading, such as id");
    reader->last_row = sheet->line;
    TRY(belief_add_particle(reader->file, problem->state_size, reader->error));
    for (size_t i = 0; i < sheet->cells; ++i) {
        const Span cell = sheet_next_cell(sheet);
        const int role = columns->roles[i];
        double number = 0;
        if (role == ROLE_IGNORED)
            continue;
        if (sheet_number(sheet, cell, &number, reader->error) != VPW_OK) {
            error_prefix(reader->error, "%s ",
                         role == ROLE_WEIGHT ? "weight" : problem->state_names[role]);
            return VPW_ERROR_INPUT;
        }
        TRY(belief_set_value(reader->file, problem, role, number, reader->error));
    }
    return VPW_OK;
}

static vpw_status pass_numbered_header(Reader *reader)
{
    Sheet *sheet = &reader->sheet;
    const Numbering numbering = reader->has_header ? NOT_NUMBERED : sheet_numbering(sheet);
    if (numbering == NUMBERED_OVER_WHOLES)
        sheet_remark(
            sheet, sheet->first_row,
            "is read as a particle; if it is the header that pandas gives, save with header=False");
    if (numbering != NUMBERED_OVER_DECIMALS)
        return VPW_OK;
    sheet_remark(sheet, sheet->first_row,
                 "is taken for the header that pandas gives; if it is a particle, write its first "
                 "number as 0.0");
    bool has_row = false;
    return sheet_next_row(sheet, &has_row, reader->error);
}

// ---- The whole ----

static void look_for_total(Reader *reader)
{
    const WeightedStates *particles = &reader->file->particles;
    const size_t size = reader->columns.problem->state_size, last = particles->count - 1;
    bool equal = last >= 2, any = false;
    for (size_t c = 0; equal && c < size; ++c) {
        double sum = 0;
        for (size_t i = 0; i < last; ++i)
            sum += particles->states[i * size + c];
        equal = fabs(particles->states[last * size + c] - sum) <= 1e-3 * fabs(sum) + 1e-6;
        any |= sum != 0;
    }
    if (equal && any)
        sheet_remark(
            &reader->sheet, reader->last_row,
            "is read as a particle, but is the sum of those above it; if it is a total, delete it");
}

// Whether the first column, or the last, is what it was taken for.
static vpw_status review_columns(Reader *reader)
{
    Sheet *sheet = &reader->sheet;
    if (sheet->columns <= sheet->least_columns || reader->columns.roles[0] != 0)
        return VPW_OK;
    const WeightedStates *particles = &reader->file->particles;
    bool counts = particles->states[0] == 0 || particles->states[0] == 1;
    for (size_t i = 0; counts && i < particles->count; ++i)
        counts = particles->states[i * sheet->least_columns] == particles->states[0] + (float)i;
    counts &= !reader->names_a_coordinate;
    if (counts && particles->count > 2)
        return refuse_at(
            reader, sheet->first_row,
            "the first column may be row numbers, or the last may be weights, so add a header");
    if (counts && particles->count == 2)
        sheet_remark(
            sheet, sheet->first_row,
            "is read as a state and a weight; if it starts with a row number, add a header");
    if (!reader->has_header && sheet->delimiter == ',' && sheet->least_columns == 1 &&
        !sheet->marks.first_lines[MARK_POINT])
        return refuse_at(reader, sheet->first_row,
                         "the commas may mark decimals or weights, so add a header");
    return VPW_OK;
}

static vpw_status read_sheet(Reader *reader, char *text)
{
    Sheet *sheet = &reader->sheet;
    TRY(sheet_open(sheet, text, reader->error));
    if (sheet->columns > 0) {
        TRY(choose_columns(reader));
        TRY(pass_numbered_header(reader));
    }
    for (bool has_row = sheet->columns > 0; has_row;) {
        TRY(sheet_next_row(sheet, &has_row, reader->error));
        if (has_row)
            TRY(read_row(reader));
    }
    if (reader->file->particles.count == 0)
        return refuse_at(reader, MAX(sheet->caption.number, 1), "there is no row of numbers");
    TRY(review_columns(reader));
    look_for_total(reader);
    return VPW_OK;
}

vpw_status belief_parse_text(char *text, const vpw_problem_info *problem, BeliefFile *file,
                             vpw_error *error)
{
    Reader reader = {.sheet = {.context = problem,
                               .names_the_columns = names_the_state,
                               .least_columns = problem->state_size},
                     .columns.problem = problem,
                     .file = file,
                     .error = error};
    const vpw_status status = read_sheet(&reader, text);
    if (status != VPW_OK)
        error_prefix(error, "%zu: ", reader.sheet.line);
    memcpy(file->remarks, reader.sheet.remarks, sizeof file->remarks);
    return status;
}
