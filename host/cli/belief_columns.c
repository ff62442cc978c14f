#include "cli/belief_columns.h"

#include <string.h>

static int role_of(const vpw_problem_info *problem, Span span)
{
    for (size_t c = 0; c < problem->state_size; ++c) // names may differ in case alone
        if (span.length == strlen(problem->state_names[c]) &&
            strncmp(span.text, problem->state_names[c], span.length) == 0)
            return (int)c;
    for (size_t c = 0; c < problem->state_size; ++c)
        if (span_names(span, problem->state_names[c]))
            return (int)c;
    if (span_names_any(span, "weight,weights,w,probability,prob"))
        return ROLE_WEIGHT;
    return heading_is_for_labels(span) ? ROLE_IGNORED : ROLE_UNKNOWN;
}

size_t coordinates_named(const vpw_problem_info *problem, const Cells *line)
{
    bool named[MOST_CELLS] = {false};
    size_t count = 0;
    for (size_t i = 0; i < line->count; ++i) {
        const int role = role_of(problem, line->spans[i]);
        if (role < 0)
            continue;
        count += !named[role];
        named[role] = true;
    }
    return count;
}

bool names_in_order(const vpw_problem_info *problem, const Cells *line)
{
    int last = -1;
    for (size_t i = 0; i < line->count; ++i) {
        const int role = role_of(problem, line->spans[i]),
                  place = role == ROLE_WEIGHT ? MOST_CELLS : role;
        if (place >= 0 && place < last)
            return false;
        last = MAX(place, last);
    }
    return true;
}

vpw_status columns_refuse(const vpw_problem_info *problem, const char *complaint, vpw_error *error)
{
    char names[2048];
    Text text = text_in(names, sizeof names);
    for (size_t c = 0; c < problem->state_size; ++c)
        text_add(&text, "%s, ", problem->state_names[c]);
    return FAIL_INPUT(error, "%s; the columns of %s are %sand optionally weight", complaint,
                      problem->name, names);
}

// A column that is not known is left out, unless it might be the weights under another name.
vpw_status columns_from_header(Columns *columns, const Cells *header, vpw_error *error)
{
    bool weighted = false;
    for (size_t i = 0; i < header->count; ++i)
        weighted |= role_of(columns->problem, header->spans[i]) == ROLE_WEIGHT;
    columns->count = header->count;
    for (size_t i = 0; i < header->count; ++i) {
        const Span span = header->spans[i];
        const int role = role_of(columns->problem, span);
        columns->roles[i] = role == ROLE_UNKNOWN && weighted ? ROLE_IGNORED : role;
        if (columns->roles[i] == ROLE_IGNORED)
            continue;
        columns->needed = i + 1;
        bool repeated = false;
        for (size_t j = 0; j < i; ++j)
            repeated |= columns->roles[j] == role;
        if (role != ROLE_UNKNOWN && !repeated)
            continue;
        char complaint[160];
        Text text = text_in(complaint, sizeof complaint);
        text_add(&text, "the column '%.*s' is %s", (int)MIN(span.length, 80), span.text,
                 repeated ? "repeated" : "unknown");
        return columns_refuse(columns->problem, complaint, error);
    }
    return VPW_OK;
}

vpw_status columns_from_positions(Columns *columns, size_t count, const Cells *caption,
                                  vpw_error *error)
{
    const vpw_problem_info *problem = columns->problem;
    const size_t size = problem->state_size;
    const size_t labels =
        caption && count > size && role_of(problem, caption->spans[0]) == ROLE_IGNORED;
    if (count - labels != size && count - labels != size + 1) {
        char complaint[160];
        Text text = text_in(complaint, sizeof complaint);
        text_add(&text, "there are %zu values%s", count,
                 count == size + 2
                     ? ", of which the first may be row numbers; leave those out, or add a header"
                     : "");
        return columns_refuse(problem, complaint, error);
    }
    columns->count = columns->needed = count;
    columns->roles[0] = ROLE_IGNORED;
    for (size_t i = 0; i < count - labels; ++i) {
        const int role = columns->roles[labels + i] = i < size ? (int)i : ROLE_WEIGHT;
        if (!caption || heading_is_numbered(caption->spans[labels + i], i))
            continue;
        const int named = role_of(problem, caption->spans[labels + i]);
        if (named != role && (named != ROLE_UNKNOWN || i == size))
            return columns_refuse(
                problem, "this header neither names every column nor has them in order", error);
    }
    return VPW_OK;
}
