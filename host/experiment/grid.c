#include "experiment/grid.h"

#include <string.h>

#include "support/hash.h"

enum { MOST_CELLS = 10000, MOST_ALTERNATIVES = 256, DEFAULT_RUNS = 100 };

// A key of a grid, with the values that it takes.
typedef struct {
    Assignment key;
    const char *values[MOST_ALTERNATIVES];
    size_t count;
} Axis;

// With the terminator, so that neighbouring strings cannot run together.
static uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text) + 1);
}

// The problem may be NULL.
static uint64_t hash_values(uint64_t hash, const vpw_problem *problem)
{
    const vpw_field *field = NULL;
    for (size_t i = 0; (field = vpw_problem_field(problem, i)); ++i)
        hash = hash_text(hash, field->text);
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(problem, i)); ++i)
        hash = hash_bytes(hash + table->rows, table->values,
                          table->rows * table->columns * sizeof(float));
    return hash;
}

static uint64_t hash_cell(const Cell *cell, const Experiment *experiment)
{
    const Recipe *recipe = &cell->recipe;
    const char *const parts[] = {vpw_version(),
                                 cell->grid,
                                 cell->first_action_only ? "plan" : "run",
                                 recipe->device ? recipe->device : "auto",
                                 vpw_problem_describe(experiment->problem)->source,
                                 vpw_options_solver(experiment->options)};
    uint64_t hash = HASH_START ^ recipe->seed;
    for (size_t i = 0; i < COUNT_OF(parts); ++i)
        hash = hash_text(hash, parts[i]);
    hash = hash_values(hash_values(hash, experiment->problem), experiment->world);
    const vpw_field *field = NULL;
    for (size_t i = 0; (field = vpw_options_field(experiment->options, i)); ++i)
        hash = field->used ? hash_text(hash_text(hash, field->name), field->text) : hash;
    return hash;
}

static vpw_status assign(Grid *grid, Cell *cell, Assignment setting, vpw_error *error)
{
    enum { PROBLEM, SOLVER, PRESET, DEVICE, SEED, RUNS, EPISODES, MODE, OTHER };
    Recipe *recipe = &cell->recipe;
    size_t key = OTHER;
    text_find_in_list("problem,solver,preset,device,seed,runs,episodes,mode", setting.name, &key);
    const char *word = strcmp(setting.value, "default") == 0 ? NULL : setting.value;
    switch (key) {
    case PROBLEM:
        return ini_file_problem(&grid->file, &setting, &recipe->problem, error);
    case SOLVER:
        recipe->solver = word;
        return VPW_OK;
    case PRESET:
        recipe->preset = word;
        return VPW_OK;
    case DEVICE:
        recipe->device = word;
        return VPW_OK;
    case SEED:
        return assignment_count(&setting, 0, INT64_MAX, &recipe->seed, error);
    case RUNS:
    case EPISODES:
        return assignment_count(&setting, 1, MOST_RUNS, &cell->runs, error);
    case MODE:
        cell->first_action_only = strcmp(setting.value, "plan") == 0;
        if (!text_find_in_list("plan,run", setting.value, NULL))
            return assignment_blame(&setting, FAIL_INPUT(error, "mode must be plan or run"), error);
        return VPW_OK;
    default:
        break;
    }
    const bool of_world = strncmp(setting.name, "world.", 6) == 0,
               is_param = of_world || strncmp(setting.name, "param.", 6) == 0;
    setting.name += is_param ? 6 : 0;
    Assignments *list = of_world   ? &recipe->world_params
                        : is_param ? &recipe->params
                                   : &recipe->options;
    return word ? assignments_put(list, setting, error) : VPW_OK;
}

// Combinations that resolve to the same settings, such as omega under pomcpow, become one cell.
static vpw_status add_cell(Grid *grid, Cell *cell, vpw_error *error)
{
    if (!cell->recipe.problem)
        return FAIL_INPUT(error, "no problem is named; add a line such as 'problem = lqg'");
    Experiment experiment = {0};
    const vpw_status status = experiment_describe(&experiment, &cell->recipe, error);
    cell->id = status == VPW_OK ? hash_cell(cell, &experiment) : 0;
    experiment_close(&experiment);
    TRY(status);
    for (size_t i = 0; i < grid->count; ++i)
        if (grid->cells[i].id == cell->id)
            return VPW_OK;
    GROW(grid->cells, grid->count + 1, error);
    grid->cells[grid->count++] = *cell;
    return VPW_OK;
}

static vpw_status split_axis(Grid *grid, const Assignment *key, Axis *axis, vpw_error *error)
{
    GROW(grid->alternatives, grid->alternative_count + 1, error);
    char *rest = grid->alternatives[grid->alternative_count++] = strdup(key->value);
    if (!rest)
        return FAIL_MEMORY(error);
    axis->key = *key;
    for (axis->count = 0; rest; ++axis->count) {
        if (axis->count == MOST_ALTERNATIVES)
            return assignment_blame(
                key, FAIL_INPUT(error, "a key can have at most %d values", MOST_ALTERNATIVES),
                error);
        char *value = rest + strspn(rest, " \t"), *end = value + strcspn(value, "|");
        rest = *end ? end + 1 : NULL;
        while (end > value && strchr(" \t", end[-1]))
            --end;
        *end = '\0';
        axis->values[axis->count] = value;
    }
    return VPW_OK;
}

// Every combination, with the last key changing fastest.
static vpw_status expand(Grid *grid, const char *name, const Assignments *keys, Axis *axes,
                         vpw_error *error)
{
    size_t combinations = 1;
    for (size_t i = 0; i < keys->count; ++i) {
        TRY(split_axis(grid, &keys->items[i], &axes[i], error));
        combinations *= axes[i].count;
        if (grid->count + combinations > MOST_CELLS)
            return FAIL_INPUT(error, "a study can have at most %d cells; split it into several",
                              MOST_CELLS);
    }
    for (size_t combination = 0; combination < combinations; ++combination) {
        Cell cell = {.grid = name, .runs = DEFAULT_RUNS};
        for (size_t i = 0, period = combinations; i < keys->count; ++i) {
            Assignment setting = axes[i].key;
            period /= axes[i].count;
            setting.value = axes[i].values[combination / period % axes[i].count];
            TRY(assign(grid, &cell, setting, error));
        }
        TRY(add_cell(grid, &cell, error));
    }
    return VPW_OK;
}

static bool is_shared(const char *section)
{
    return !*section || strcmp(section, "study") == 0;
}

static vpw_status read_section(Grid *grid, const char *section, const Assignments *overrides,
                               vpw_error *error)
{
    Assignments keys = {0};
    for (int own = 0; own < 2; ++own) {
        for (size_t i = 0; i < grid->file.count; ++i) {
            const IniEntry *entry = &grid->file.entries[i];
            if (own ? strcmp(entry->section, section) == 0 : is_shared(entry->section))
                TRY(assignments_put(&keys, entry->assignment, error));
        }
    }
    for (size_t i = 0; i < overrides->count; ++i)
        TRY(assignments_put(&keys, overrides->items[i], error));

    Axis *axes = NULL;
    ALLOCATE(axes, keys.count, error);
    const vpw_status status = expand(grid, section, &keys, axes, error);
    free(axes);
    if (status == VPW_ERROR_INPUT)
        error_prefix(error, "in [%s], where | separates a key's values: ", section);
    return status;
}

vpw_status grid_read(Grid *grid, const char *path, const Assignments *overrides, vpw_error *error)
{
    TRY(ini_file_read(&grid->file, path, "study", error));
    for (size_t i = 0; i < grid->file.section_count; ++i)
        if (!is_shared(grid->file.sections[i]))
            TRY(read_section(grid, grid->file.sections[i], overrides, error));
    return grid->count ? VPW_OK : read_section(grid, "study", overrides, error);
}

void grid_close(Grid *grid)
{
    for (size_t i = 0; i < grid->alternative_count; ++i)
        free(grid->alternatives[i]);
    free((void *)grid->alternatives);
    free(grid->cells);
    ini_file_close(&grid->file);
}
