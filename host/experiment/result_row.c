#include "experiment/result_row.h"

#include <string.h>

// Version 0.1.0 cut a grid's name to this many bytes.
enum { CUT_NAME_BYTES = 49 };

void result_row_split(char *line, ResultRow *row)
{
    *row = (ResultRow){.fields = {line}, .count = 1};
    for (size_t i = 1; i < COLUMNS; ++i)
        row->fields[i] = "";
    char *to = line;
    for (const char *from = line; *from; ++from) {
        if (*from == '"' && !(row->open_quote && from[1] == '"')) {
            row->open_quote = !row->open_quote;
        } else if (*from == ',' && !row->open_quote) {
            *to++ = '\0';
            if (row->count++ < COLUMNS)
                row->fields[row->count - 1] = to;
        } else {
            from += *from == '"';
            *to++ = *from;
        }
    }
    *to = '\0';
}

// The value in "name=value name=value", up to the next space; or NULL.
static const char *find_setting(const char *settings, const char *prefix, const char *name)
{
    for (const char *at = settings; *at; at += strcspn(at, " "), at += *at == ' ') {
        const char *rest = strncmp(at, prefix, strlen(prefix)) == 0 ? at + strlen(prefix) : "";
        if (strncmp(rest, name, strlen(name)) == 0 && *rest && rest[strlen(name)] == '=')
            return rest + strlen(name) + 1;
    }
    return NULL;
}

// The row has the shortest digits of what was typed, and 0 or 1 for a switch.
static bool is_same_value(const char *typed, const char *stored)
{
    bool on = false;
    if (text_read_switch(typed, &on))
        typed = on ? "1" : "0";
    for (double ours = 0, theirs = 0;;) {
        const char *typed_end = text_read_number(typed, &ours),
                   *stored_end = text_read_number(stored, &theirs);
        if (!typed_end || !stored_end)
            return strlen(typed) == strcspn(stored, " ") &&
                   strncmp(typed, stored, strlen(typed)) == 0;
        if (ours != theirs || *typed_end != ',' || *stored_end != ',')
            return ours == theirs && *typed_end != ',' && *stored_end != ',';
        typed = typed_end + 1;
        stored = stored_end + 1;
    }
}

// Counts the settings that the row has too. It may lack those that its solver did not use.
static bool has_settings(const char *stored, const char *prefix, const Assignments *asked,
                         size_t *shared)
{
    for (const Assignment *setting = asked->items; setting < asked->items + asked->count;
         ++setting) {
        const char *value = find_setting(stored, prefix, setting->name);
        if (value && !is_same_value(setting->value, value))
            return false;
        *shared += value != NULL;
    }
    return true;
}

static const char *last_part(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

static bool is_same_grid(const char *name, const char *stored)
{
    stored += *stored == '\'' && *name != '\'';
    return strlen(stored) == CUT_NAME_BYTES ? strncmp(name, stored, CUT_NAME_BYTES) == 0
                                            : strcmp(name, stored) == 0;
}

// A row has the name of its device, and not the selector.
static bool is_same_device(const char *selector, const char *name)
{
    return strncmp(selector, "native", 6) == 0 ? strcmp(selector, name) == 0
                                               : strncmp(name, "native", 6) != 0;
}

// 0 if the row is not of this cell, and otherwise more for each setting that they share.
static size_t likeness(const ResultRow *row, const Cell *cell)
{
    const char *const *fields = row->fields;
    const Recipe *recipe = &cell->recipe;
    const bool has_device = recipe->device && strncmp(recipe->device, "auto", 4) != 0;
    size_t shared = 1 + (recipe->solver != NULL) + has_device;
    const bool same = is_same_grid(cell->grid, fields[GRID]) &&
                      strcmp(cell->first_action_only ? "plan" : "run", fields[MODE]) == 0 &&
                      strcmp(last_part(recipe->problem), last_part(fields[PROBLEM])) == 0 &&
                      (!recipe->solver || strcmp(recipe->solver, fields[SOLVER]) == 0) &&
                      strcmp(recipe->preset ? recipe->preset : "", fields[PRESET]) == 0 &&
                      recipe->seed == strtoull(fields[SEED], NULL, 10) &&
                      (!has_device || is_same_device(recipe->device, fields[DEVICE])) &&
                      has_settings(fields[PARAMS], "", &recipe->params, &shared) &&
                      has_settings(fields[PARAMS], "world.", &recipe->world_params, &shared) &&
                      has_settings(fields[OPTIONS], "", &recipe->options, &shared);
    return same ? shared : 0;
}

const Cell *result_row_cell(const ResultRow *row, const Grid *grid)
{
    const Cell *best = NULL;
    size_t most = 0;
    for (const Cell *cell = grid->cells; cell < grid->cells + grid->count; ++cell) {
        const size_t shared = likeness(row, cell);
        best = shared > most ? cell : best;
        most = MAX(shared, most);
    }
    return best;
}
