#include "cli/belief_file.h"

#include <math.h>
#include <string.h>

#include "support/cells.h"
#include "support/file.h"

enum { MOST_PARTICLES = 100000000, ROLE_IGNORED = -1, ROLE_WEIGHT = -2, ROLE_UNKNOWN = -3 };

#define MOST_BYTES ((size_t)8 << 30)
#define LARGEST_VALUE 1e18

typedef struct {
    const char *text;
    size_t number;
} Line;

typedef struct {
    const vpw_problem_info *problem;
    WeightedStates *particles;
    size_t capacity;
    Line line;
    Line header;  // the last line before the data that names every coordinate
    Line caption; // the last other text before the data
    char delimiter;
    size_t columns, needed_columns; // those past the needed ones may be empty
    int roles[MOST_CELLS];          // a coordinate, or one of ROLE_
    bool unlabelled_extra, counts_up;
    DecimalMarks marks;
    vpw_error *error;
} Reader;

static int role_of(const vpw_problem_info *problem, Span span)
{
    for (size_t c = 0; c < problem->state_size; ++c) // names may differ in case alone
        if (span.length == strlen(problem->state_names[c]) &&
            strncmp(span.text, problem->state_names[c], span.length) == 0)
            return (int)c;
    for (size_t c = 0; c < problem->state_size; ++c)
        if (span_names(span, problem->state_names[c]))
            return (int)c;
    const char *const weights[] = {"weight", "weights", "w", "probability", "prob"};
    const char *const labels[] = {"", "id", "index", "particle", "Unnamed: 0"};
    for (size_t i = 0; i < COUNT_OF(weights); ++i)
        if (span_names(span, weights[i]))
            return ROLE_WEIGHT;
    for (size_t i = 0; i < COUNT_OF(labels); ++i)
        if (span_names(span, labels[i]))
            return ROLE_IGNORED;
    return ROLE_UNKNOWN;
}

static vpw_status expected_columns(const Reader *reader, const char *complaint)
{
    char names[2048];
    Text text = text_in(names, sizeof names);
    for (size_t c = 0; c < reader->problem->state_size; ++c)
        text_add(&text, "%s, ", reader->problem->state_names[c]);
    return FAIL_INPUT(reader->error, "%s; the columns of %s are %sand optionally weight", complaint,
                      reader->problem->name, names);
}

// ---- What comes before the data ----

static bool names_every_coordinate(const vpw_problem_info *problem, const char *line)
{
    Cells cells;
    cells_split(line, cells_delimiter(line), &cells);
    bool named[MOST_CELLS] = {false};
    size_t count = 0;
    for (size_t i = 0; i < cells.count; ++i) {
        const int role = role_of(problem, cells.spans[i]);
        count += role >= 0 && !named[role];
        if (role >= 0)
            named[role] = true;
    }
    return count == problem->state_size;
}

// A first row with a typing error must fail as data, and not be passed over as a title.
static bool looks_like_data(const Cells *cells, char delimiter)
{
    size_t numbers = 0;
    for (size_t i = 0; i < cells->count; ++i) {
        const Span span = cells->spans[i];
        double number = 0;
        DecimalMark mark = MARK_NONE;
        numbers += span_number(span, &number, &mark) || span_names(span, "nan") ||
                   span_names(span, "inf") ||
                   (cells->count > 1 && delimiter != ' ' && span.length &&
                    strchr("0123456789-+.", span.text[0]));
    }
    return 2 * numbers > cells->count;
}

// A column that is not known is left out, unless it might be the weights under another name.
static vpw_status use_header(Reader *reader)
{
    Cells cells;
    bool weighted = false;
    cells_split(reader->header.text, cells_delimiter(reader->header.text), &cells);
    for (size_t i = 0; i < cells.count; ++i)
        weighted |= role_of(reader->problem, cells.spans[i]) == ROLE_WEIGHT;

    reader->columns = cells.count;
    for (size_t i = 0; i < cells.count; ++i) {
        const Span span = cells.spans[i];
        const int role = role_of(reader->problem, span);
        reader->roles[i] = role == ROLE_UNKNOWN && weighted ? ROLE_IGNORED : role;
        if (reader->roles[i] == ROLE_IGNORED)
            continue;
        reader->needed_columns = i + 1;
        bool repeated = false;
        for (size_t j = 0; j < i; ++j)
            repeated |= reader->roles[j] == role;
        if (role != ROLE_UNKNOWN && !repeated)
            continue;
        char complaint[160];
        Text text = text_in(complaint, sizeof complaint);
        text_add(&text, "the column '%.*s' is %s", (int)MIN(span.length, 80), span.text,
                 repeated ? "repeated" : "unknown");
        reader->line = reader->header;
        return expected_columns(reader, complaint);
    }
    return VPW_OK;
}

// Without a full header the columns go by position, unless a partial one says otherwise.
static vpw_status use_positions(Reader *reader, const Cells *first)
{
    const size_t size = reader->problem->state_size;
    char complaint[160];
    Text text = text_in(complaint, sizeof complaint);
    text_add(&text, "there are %zu values", first->count);
    if (first->count != size && first->count != size + 1)
        return expected_columns(reader, complaint);
    reader->columns = reader->needed_columns = first->count;
    for (size_t i = 0; i < first->count; ++i)
        reader->roles[i] = i < size ? (int)i : ROLE_WEIGHT;

    Cells caption = {.count = 0};
    if (reader->caption.text)
        cells_split(reader->caption.text, reader->delimiter, &caption);
    const bool labels = caption.count == first->count;
    reader->unlabelled_extra = reader->counts_up = first->count > size && !labels;
    for (size_t i = 0; labels && i < caption.count; ++i) {
        const int role = role_of(reader->problem, caption.spans[i]);
        if (role != reader->roles[i] && (role != ROLE_UNKNOWN || i == size)) {
            reader->line = reader->caption;
            return expected_columns(reader,
                                    "this header neither names every column nor has them in order");
        }
    }
    return VPW_OK;
}

// ---- The data ----

static vpw_status make_room(Reader *reader)
{
    WeightedStates *particles = reader->particles;
    if (particles->count < reader->capacity)
        return VPW_OK;
    reader->capacity = MAX(2 * reader->capacity, 1024);
    GROW(particles->states, reader->capacity * reader->problem->state_size, reader->error);
    GROW(particles->weights, reader->capacity, reader->error);
    return VPW_OK;
}

static vpw_status read_cell(Reader *reader, size_t column, Span span)
{
    const int role = reader->roles[column];
    const char *name = role == ROLE_WEIGHT ? "weight" : reader->problem->state_names[role];
    double number = 0;
    DecimalMark mark = MARK_NONE;
    if (!span_number(span, &number, &mark))
        return FAIL_INPUT(
            reader->error,
            "%s is '%.*s'; write a finite number, with no units or thousands separators", name,
            (int)MIN(span.length, 80), span.text);
    if (role == ROLE_WEIGHT ? number < 0 : fabs(number) > LARGEST_VALUE)
        return FAIL_INPUT(reader->error, "%s is %g, but must be %s", name, number,
                          role == ROLE_WEIGHT ? "0 or more" : "within 1e18");
    marks_add(&reader->marks, mark, reader->line.number);

    WeightedStates *particles = reader->particles;
    const size_t size = reader->problem->state_size;
    if (role == ROLE_WEIGHT)
        particles->weights[particles->count] = number;
    else
        particles->states[particles->count * size + (size_t)role] = (float)number;
    if (column == 0)
        reader->counts_up &= particles->count
                                 ? number == particles->states[0] + (double)particles->count
                                 : number == 0 || number == 1;
    return VPW_OK;
}

static vpw_status read_row(Reader *reader, const Cells *cells)
{
    if (cells->count < reader->needed_columns || cells->count > reader->columns)
        return FAIL_INPUT(reader->error, "there are %zu values, where %zu columns are expected%s",
                          cells->count, reader->columns,
                          reader->delimiter == ',' && cells->count > reader->columns
                              ? "; with decimal commas, separate the columns with semicolons"
                              : "");
    TRY(make_room(reader));
    reader->particles->weights[reader->particles->count] = 1;
    for (size_t i = 0; i < cells->count; ++i)
        if (reader->roles[i] != ROLE_IGNORED)
            TRY(read_cell(reader, i, cells->spans[i]));
    ++reader->particles->count;
    return VPW_OK;
}

static vpw_status read_line(Reader *reader)
{
    const char *line = reader->line.text, *start = line + strspn(line, " \t\"");
    if (line_is_blank(line))
        return VPW_OK;
    const bool comment = line_is_comment(line);
    Cells cells;
    if (reader->delimiter) {
        // Files that were joined repeat their header.
        if (comment || (reader->header.text && strcmp(line, reader->header.text) == 0))
            return VPW_OK;
        cells_split(line, reader->delimiter, &cells);
        return read_row(reader, &cells);
    }

    // NumPy writes its header as a comment.
    const char *uncommented = comment ? start + strspn(start, "#%/ ") : line;
    if (names_every_coordinate(reader->problem, uncommented) && !(comment && reader->header.text)) {
        cells_split(uncommented, cells_delimiter(uncommented), &cells);
        if (!comment || cells.count <= reader->problem->state_size + 1)
            reader->header = (Line){uncommented, reader->line.number};
        return VPW_OK;
    }
    // A single column with a header has no delimiter, so its commas are decimal marks.
    const char *sample =
        reader->header.text && reader->problem->state_size == 1 ? reader->header.text : line;
    const char delimiter = cells_delimiter(sample);
    cells_split(line, delimiter, &cells);
    if (comment || !looks_like_data(&cells, delimiter)) {
        reader->caption = comment ? reader->caption : reader->line;
        return VPW_OK;
    }
    reader->delimiter = delimiter;
    TRY(reader->header.text ? use_header(reader) : use_positions(reader, &cells));
    return read_row(reader, &cells);
}

static vpw_status refuse_ambiguity(Reader *reader)
{
    TRY(marks_check(&reader->marks, reader->delimiter, &reader->line.number, reader->error));
    reader->line.number = reader->marks.first_lines[MARK_NONE];
    if (reader->counts_up && reader->particles->count > 2)
        return expected_columns(
            reader,
            "the first column may be row numbers, or the last may be weights, so add a header");
    if (reader->unlabelled_extra && reader->delimiter == ',' && reader->problem->state_size == 1 &&
        !reader->marks.first_lines[MARK_POINT])
        return expected_columns(reader, "the commas may mark decimals or weights, so add a header");
    return VPW_OK;
}

static vpw_status read_lines(Reader *reader, char *text)
{
    size_t lines = 0;
    for (const char *at = text; (at = strchr(at, '\n')); ++at)
        lines += at > text && at[-1] != '\n';
    if (lines > MOST_PARTICLES + 1000)
        return FAIL_INPUT(reader->error,
                          "there are %zu rows, and the limit is %d particles; thin them out", lines,
                          MOST_PARTICLES);

    for (char *next = NULL; text; text = next) {
        next = strchr(text, '\n');
        if (next)
            *next++ = '\0';
        reader->line = (Line){text, reader->line.number + 1};
        TRY(read_line(reader));
    }
    if (reader->particles->count > 0)
        return refuse_ambiguity(reader);
    reader->line = reader->caption;
    return expected_columns(reader, "there is no row of numbers");
}

vpw_status belief_file_read(const char *path, const vpw_problem_info *problem,
                            WeightedStates *particles, vpw_error *error)
{
    char *text = NULL;
    TRY(file_read_text(path, "belief", MOST_BYTES, &text, error));
    Reader reader = {.problem = problem, .particles = particles, .error = error};
    const vpw_status status = read_lines(&reader, text);
    if (status != VPW_OK)
        error_prefix(error, "%s:%zu: ", path, MAX(reader.line.number, 1));
    free(text);
    return status;
}

void weighted_states_free(WeightedStates *particles)
{
    free(particles->states);
    free(particles->weights);
}
