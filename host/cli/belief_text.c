// A belief as text. No line that might be a particle is left out, and none that might be a header
// or a total is taken for one, without a remark.
#include <math.h>
#include <string.h>

#include "cli/belief_columns.h"
#include "cli/belief_file.h"

enum { MOST_REMARKS = 8 };

typedef struct {
    const char *text;
    size_t number;
} Line;

typedef struct {
    BeliefFile *file;
    Columns columns;
    Line line;
    Line header;  // the last line before the data that names every coordinate
    Line caption; // the last other text before the data
    bool header_is_comment, caption_is_comment;
    char delimiter; // 0 until the data starts
    DecimalMarks marks;
    size_t first_row, last_row, empty_row; // lines
    bool unlabelled_extra; // there is a column beyond the state's, and no heading for it
    bool counts_down_rows; // the first column is 0, 1, 2 or 1, 2, 3
    bool counts_along_row; // the first row is 0, 1, 2
    bool later_wholes;     // a later row has a number without decimals
    size_t remarks;
    vpw_error *error;
} Reader;

static void remark(Reader *reader, size_t line, const char *words)
{
    Text text = {reader->file->remarks, sizeof reader->file->remarks,
                 strlen(reader->file->remarks)};
    if (reader->remarks < MOST_REMARKS)
        text_add(&text, "line %zu %s\n", line, words);
    else if (reader->remarks == MOST_REMARKS)
        text_add(&text, "there are more such lines\n");
    ++reader->remarks;
}

static vpw_status refuse_at(Reader *reader, size_t line, const char *complaint)
{
    reader->line.number = line;
    return columns_refuse(reader->columns.problem, complaint, reader->error);
}

static void split(const char *line, Cells *cells)
{
    cells_split(line, cells_delimiter(line), cells);
}

// NumPy writes its header as a comment, and people put "columns:" in front of theirs.
static const char *comment_text(const char *line)
{
    line += strspn(line, "#%/ \t\"");
    const char *colon = strstr(line, ": ");
    return colon && strcspn(line, ",;|\t") > (size_t)(colon - line) ? colon + 2 : line;
}

static bool names_the_state(const Reader *reader, const char *line)
{
    Cells cells;
    split(line, &cells);
    return coordinates_named(reader->columns.problem, &cells) ==
           reader->columns.problem->state_size;
}

// Of the columns that are read, or of all while those are not known.
static size_t count_numbers(const Columns *columns, const Cells *cells)
{
    size_t numbers = 0;
    for (size_t i = 0; i < cells->count; ++i)
        numbers += (i >= columns->count || columns->roles[i] != ROLE_IGNORED) &&
                   span_resembles_number(cells->spans[i]);
    return numbers;
}

// ---- The data ----

static vpw_status read_cell(Reader *reader, size_t column, Span span)
{
    const vpw_problem_info *problem = reader->columns.problem;
    const int role = reader->columns.roles[column];
    double number = 0;
    DecimalMark mark = MARK_NONE;
    if (!span_number(span, &number, &mark))
        return FAIL_INPUT(
            reader->error,
            "%s is '%.*s'; write a finite number, with no units or thousands separators",
            role == ROLE_WEIGHT ? "weight" : problem->state_names[role], (int)MIN(span.length, 80),
            span.text);
    marks_add(&reader->marks, mark, reader->line.number);
    TRY(belief_set_value(reader->file, problem, role, number, reader->error));

    const WeightedStates *particles = &reader->file->particles;
    const bool first = particles->count == 1;
    if (first)
        reader->counts_along_row &= span_is_count(span, column);
    else
        reader->later_wholes |= mark == MARK_NONE && !memchr(span.text, 'e', span.length);
    if (column == 0 && reader->counts_down_rows)
        reader->counts_down_rows =
            first ? number == 0 || number == 1
                  : number == particles->states[0] + (double)particles->count - 1;
    return VPW_OK;
}

static vpw_status read_row(Reader *reader, const Cells *cells)
{
    const Columns *columns = &reader->columns;
    for (size_t i = 0; i < MIN(cells->count, columns->count); ++i) {
        if (columns->roles[i] == ROLE_IGNORED && span_is_total(cells->spans[i])) {
            remark(reader, reader->line.number,
                   "is labelled as a summary of the others, and is left out");
            return VPW_OK;
        }
    }
    if (cells->count < columns->needed || cells->count > columns->count)
        return FAIL_INPUT(reader->error, "there are %zu values, where %zu columns are expected%s",
                          cells->count, columns->count,
                          cells->count <= columns->count ? ""
                          : reader->delimiter == ','
                              ? "; with decimal commas, separate the columns with semicolons"
                              : "; give row numbers a heading, such as id");
    if (reader->empty_row)
        remark(reader, reader->empty_row, "has only empty cells, and is left out");
    reader->empty_row = 0;
    reader->last_row = reader->line.number;
    TRY(belief_add_particle(reader->file, columns->problem->state_size, reader->error));
    for (size_t i = 0; i < cells->count; ++i)
        if (columns->roles[i] != ROLE_IGNORED)
            TRY(read_cell(reader, i, cells->spans[i]));
    return VPW_OK;
}

// Files that were joined repeat their header.
static vpw_status read_among_rows(Reader *reader, const char *line)
{
    const Columns *columns = &reader->columns;
    const bool comment = line_is_comment(line);
    const char *text = comment ? comment_text(line) : line;
    Cells cells;
    cells_split(text, reader->delimiter, &cells);
    if (reader->header.text && strcmp(text, reader->header.text) == 0)
        return VPW_OK;
    if (!comment)
        return read_row(reader, &cells);
    if (cells.count >= columns->needed &&
        count_numbers(columns, &cells) >= columns->problem->state_size)
        remark(reader, reader->line.number, "is a comment, and its numbers are left out");
    split(text, &cells);
    if (columns->problem->state_size > 1 && cells.count == columns->count &&
        names_the_state(reader, text) &&
        (reader->header.text || !names_in_order(columns->problem, &cells)))
        return refuse_at(reader, reader->line.number,
                         "this header differs from how the rows above it are read; give all rows "
                         "the same columns");
    return VPW_OK;
}

// ---- What comes before it ----

// R quotes its row names, and gives them no heading.
static bool starts_with_row_name(const Reader *reader, const Cells *first, size_t headings)
{
    const bool only_first_quoted =
        first->count > 1 && reader->line.text[0] == '"' && first->spans[1].text[-1] != '"';
    return first->count == headings + 1 && first->count < MOST_CELLS && only_first_quoted;
}

// A comment that names the state is a header if it has a word for each column, and otherwise prose.
static vpw_status weigh_comment(Reader *reader, const Cells *first)
{
    Cells header;
    split(reader->header.text, &header);
    if (header.count == first->count)
        return VPW_OK;
    if (!names_in_order(reader->columns.problem, &header) ||
        (header.count + 1 == first->count && header.count == reader->columns.problem->state_size))
        return refuse_at(
            reader, reader->header.number,
            "this comment names the state, but not one name for each column; make it a header");
    reader->header.text = NULL;
    return VPW_OK;
}

static vpw_status use_positions(Reader *reader, const Cells *first)
{
    Columns *columns = &reader->columns;
    const size_t size = columns->problem->state_size;
    Cells caption = {.count = 0};
    if (reader->caption.text)
        split(reader->caption.text, &caption);
    const bool row_names = !reader->caption_is_comment && caption.count > 0 &&
                           starts_with_row_name(reader, first, caption.count);
    bool is_header = caption.count == first->count - row_names;
    if (is_header && reader->caption_is_comment &&
        coordinates_named(columns->problem, &caption) == 0 &&
        cells_delimiter(reader->caption.text) == ' ') {
        remark(reader, reader->caption.number,
               "is taken for a comment and not a header, so the columns go by position");
        is_header = false;
    }
    const size_t line = reader->line.number;
    reader->line.number = is_header ? reader->caption.number : line;
    TRY(columns_from_positions(columns, first->count - row_names, is_header ? &caption : NULL,
                               reader->error));
    reader->line.number = line;
    if (row_names)
        columns_add_row_names(columns);
    reader->unlabelled_extra = first->count > size && !is_header;
    reader->counts_down_rows = first->count > size && columns->roles[0] == 0 &&
                               !(is_header && coordinates_named(columns->problem, &caption) > 0);
    reader->counts_along_row = !is_header;
    return VPW_OK;
}

static vpw_status use_header(Reader *reader, const Cells *first)
{
    Cells header;
    split(reader->header.text, &header);
    const vpw_status status = columns_from_header(&reader->columns, &header, reader->error);
    reader->line.number = status == VPW_OK ? reader->line.number : reader->header.number;
    if (status == VPW_OK && starts_with_row_name(reader, first, header.count))
        columns_add_row_names(&reader->columns);
    return status;
}

// The header's, unless that leaves the row short. Under a single heading, commas are decimal marks.
static char delimiter_for(const Reader *reader, const char *line)
{
    if (!reader->header.text || reader->header_is_comment)
        return cells_delimiter(line);
    const char delimiter = cells_delimiter(reader->header.text);
    Cells cells;
    cells_split(line, delimiter, &cells);
    const bool fits = cells.count >= reader->columns.problem->state_size &&
                      (delimiter != ' ' || cells.count == 1 || !strstr(line, ", "));
    return (char)(fits ? delimiter : cells_delimiter(line));
}

// A first row with a typing error must fail as data, and not be passed over as a title.
static bool is_first_row(const Reader *reader, const Cells *cells)
{
    const size_t numbers = count_numbers(&reader->columns, cells);
    if (reader->header.text && !reader->header_is_comment)
        return numbers > 0;
    double number = 0;
    DecimalMark mark = MARK_NONE;
    const bool is_date = cells->count == 1 && cells->spans[0].length > 7 &&
                         !span_number(cells->spans[0], &number, &mark);
    const bool numbered = cells->count > 1 && cells->spans[0].length == 0 &&
                          span_is_count(cells->spans[1], 0) &&
                          span_is_count(cells->spans[cells->count - 1], cells->count - 2);
    const bool under_header = reader->header.text && numbers >= reader->columns.problem->state_size;
    return under_header || (2 * numbers > cells->count && !is_date && !numbered);
}

static void pass_over(Reader *reader, const char *text, bool comment)
{
    const vpw_problem_info *problem = reader->columns.problem;
    Cells cells;
    split(text, &cells);
    const bool numeric = cells.count >= problem->state_size && cells.spans[0].length > 0 &&
                         3 * count_numbers(&reader->columns, &cells) >= cells.count &&
                         (comment || cells_delimiter(text) != ' ');
    const bool below_header = !comment && reader->header.text && !reader->header_is_comment;
    if (below_header || numeric)
        remark(reader, reader->line.number, "is not taken for a particle, and is left out");
    if (!comment || !reader->caption.text || reader->caption_is_comment) {
        reader->caption = (Line){text, reader->line.number};
        reader->caption_is_comment = comment;
    }
}

static vpw_status read_above_rows(Reader *reader, const char *line)
{
    const bool comment = line_is_comment(line);
    const char *text = comment ? comment_text(line) : line;
    if (names_the_state(reader, text) &&
        (!comment || !reader->header.text || reader->header_is_comment)) {
        reader->header = (Line){text, reader->line.number};
        reader->header_is_comment = comment;
        return VPW_OK;
    }
    const char delimiter = delimiter_for(reader, line);
    Cells cells;
    cells_split(line, delimiter, &cells);
    if (comment || !is_first_row(reader, &cells)) {
        pass_over(reader, text, comment);
        return VPW_OK;
    }
    reader->delimiter = delimiter;
    reader->first_row = reader->line.number;
    if (reader->header_is_comment)
        TRY(weigh_comment(reader, &cells));
    TRY(reader->header.text ? use_header(reader, &cells) : use_positions(reader, &cells));
    return read_row(reader, &cells);
}

// ---- The whole ----

// pandas heads unnamed columns with their numbers, and writes every float with decimals.
static void look_for_numbered_header(Reader *reader)
{
    WeightedStates *particles = &reader->file->particles;
    const size_t size = reader->columns.problem->state_size;
    if (!reader->counts_along_row || particles->count < 2)
        return;
    if (reader->later_wholes) {
        remark(
            reader, reader->first_row,
            "is read as a particle; if it is the header that pandas gives, save with header=False");
        return;
    }
    remark(reader, reader->first_row,
           "is taken for the header that pandas gives; if it is a particle, write its first number "
           "as 0.0");
    memmove(particles->states, particles->states + size, --particles->count * size * sizeof(float));
    memmove(particles->weights, particles->weights + 1, particles->count * sizeof(double));
    reader->counts_down_rows = false;
}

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
        remark(
            reader, reader->last_row,
            "is read as a particle, but is the sum of those above it; if it is a total, delete it");
}

static vpw_status review(Reader *reader)
{
    const size_t count = reader->file->particles.count;
    if (count == 0)
        return refuse_at(reader, MAX(reader->caption.number, 1), "there is no row of numbers");
    TRY(marks_check(&reader->marks, reader->delimiter, &reader->line.number, reader->error));
    look_for_numbered_header(reader);
    if (reader->counts_down_rows && count > 2)
        return refuse_at(
            reader, reader->first_row,
            "the first column may be row numbers, or the last may be weights, so add a header");
    if (reader->counts_down_rows && count == 2)
        remark(reader, reader->first_row,
               "is read as a state and a weight; if it starts with a row number, add a header");
    if (reader->unlabelled_extra && reader->delimiter == ',' &&
        reader->columns.problem->state_size == 1 && !reader->marks.first_lines[MARK_POINT])
        return refuse_at(reader, reader->first_row,
                         "the commas may mark decimals or weights, so add a header");
    look_for_total(reader);
    return VPW_OK;
}

static vpw_status read_lines(Reader *reader, char *text)
{
    for (const char *line; (line = strsep(&text, "\n"));) {
        reader->line = (Line){line, reader->line.number + 1};
        if (!line_is_blank(line))
            TRY(reader->delimiter ? read_among_rows(reader, line) : read_above_rows(reader, line));
        else if (strpbrk(line, "\",;|") && (reader->delimiter || reader->header.text))
            reader->empty_row = reader->line.number;
    }
    return review(reader);
}

vpw_status belief_parse_text(char *text, const vpw_problem_info *problem, BeliefFile *file,
                             vpw_error *error)
{
    Reader reader = {.file = file, .columns.problem = problem, .error = error};
    const vpw_status status = read_lines(&reader, text);
    if (status != VPW_OK)
        error_prefix(error, "%zu: ", reader.line.number);
    return status;
}
