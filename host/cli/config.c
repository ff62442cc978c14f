#include "cli/config.h"

#include <string.h>
#include <sys/stat.h>

#include "cli/console.h"
#include "cli/output.h"

static bool is_budget(const char *name)
{
    return text_find_in_list("time,queries", name, NULL);
}

static vpw_status find_list(Arguments *arguments, const IniEntry *entry, Assignments **list,
                            vpw_error *error)
{
    const char *section = entry->section;
    if (text_find_in_list("params,param", section, NULL))
        *list = &arguments->recipe.params;
    else if (strcmp(section, "world") == 0)
        *list = &arguments->recipe.world_params;
    else if (*section && !text_find_in_list("vpw,options,set", section, NULL))
        return FAIL_INPUT(error, "unknown section [%s]; use [vpw], [params], [world] or [options]",
                          section);
    else if (text_find_in_list("problem,solver,preset,device,seed,runs,episodes",
                               entry->assignment.name, NULL))
        *list = &arguments->flags;
    else
        *list = &arguments->recipe.options;
    return VPW_OK;
}

static bool is_same_problem(const char *one, const char *other)
{
    char paths[2][PATH_MAX];
    return strcmp(one, other) == 0 || (realpath(one, paths[0]) && realpath(other, paths[1]) &&
                                       strcmp(paths[0], paths[1]) == 0);
}

// The problem that a file names, if that is not the one given; otherwise NULL.
static const char *other_problem(IniFile *file, const char *problem)
{
    for (size_t i = 0; problem && i < file->count; ++i) {
        const char *named = NULL;
        if (strcmp(file->entries[i].assignment.name, "problem") == 0 &&
            ini_file_problem(file, &file->entries[i].assignment, &named, NULL) == VPW_OK)
            return is_same_problem(named, problem) ? NULL : named;
    }
    return NULL;
}

vpw_status config_require_problem(const char *path, const char *problem, vpw_error *error)
{
    struct stat facts;
    IniFile file = {0};
    const bool is_read = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) &&
                         ini_file_read(&file, path, "configuration", NULL) == VPW_OK;
    const char *other = is_read ? other_problem(&file, problem) : NULL;
    const vpw_status status = other ? FAIL_INPUT(error,
                                                 "%s has the settings of %s, so it is not written "
                                                 "over; name another file with --output",
                                                 path, other)
                                    : VPW_OK;
    ini_file_close(&file);
    return status;
}

vpw_status config_read(Arguments *arguments, const char *path, vpw_error *error)
{
    IniFile *file = &arguments->config;
    TRY(ini_file_read(file, path, "configuration", error));
    const char *other = other_problem(file, flag_text(arguments, "problem"));
    if (other)
        console_note("%s was made for %s, so its settings may not suit %s", path, other,
                     flag_text(arguments, "problem"));
    const Assignments *options = &arguments->recipe.options;
    const bool has_budget =
        assignments_find(options, "time") || assignments_find(options, "queries");
    for (size_t i = 0; i < file->count; ++i) {
        Assignment setting = file->entries[i].assignment;
        Assignments *list = NULL;
        TRY(assignment_blame(&setting, find_list(arguments, &file->entries[i], &list, error),
                             error));
        const Assignment *earlier = assignments_find(list, setting.name);
        if (earlier && earlier->file)
            return FAIL_INPUT(error, "%s:%zu: '%s' is also set on line %zu; keep one of them", path,
                              setting.line, setting.name, earlier->line);
        if (earlier || (list == options && has_budget && is_budget(setting.name)))
            continue;
        if (list == &arguments->flags && strcmp(setting.name, "problem") == 0)
            TRY(ini_file_problem(file, &file->entries[i].assignment, &setting.value, error));
        TRY(assignments_put(list, setting, error));
    }
    return VPW_OK;
}

// A relative path would be read from the configuration's own folder, so it is made absolute. One
// that INI cannot hold is left out, and a flag then has to give it.
static void write_path(FILE *file, const char *name, const char *path)
{
    char absolute[PATH_MAX];
    if (realpath(path, absolute) && !strpbrk(absolute, "\"\r\n"))
        fprintf(file, "%s = \"%s\"\n", name, absolute);
}

static void write_section(FILE *file, const char *name, const Assignments *assignments,
                          const vpw_problem *problem)
{
    if (assignments->count)
        fprintf(file, "\n[%s]\n", name);
    for (const Assignment *item = assignments->items;
         item < assignments->items + assignments->count; ++item) {
        const vpw_table_info *table = problem_find_table(problem, item->name);
        if (table)
            write_path(file, item->name, table->path);
        else
            fprintf(file, "%s = %s\n", item->name, item->value);
    }
}

static void write_settings(FILE *file, const Recipe *recipe, const Experiment *experiment,
                           const char *comment)
{
    fprintf(file, "# %s\n[vpw]\nformat = %d\n", comment, INI_FORMAT);
    if (strpbrk(recipe->problem, "./"))
        write_path(file, "problem", recipe->problem);
    else
        fprintf(file, "problem = %s\n", recipe->problem);
    fprintf(file, "solver = %s\n", vpw_options_solver(experiment->options));
    if (recipe->preset)
        fprintf(file, "preset = %s\n", recipe->preset);
    write_section(file, "params", &recipe->params, experiment->problem);
    write_section(file, "world", &recipe->world_params, experiment->world);
    write_section(file, "options", &recipe->options, NULL);
}

vpw_status config_write(const char *path, const Recipe *recipe, const Experiment *experiment,
                        const char *comment, vpw_error *error)
{
    Output output;
    TRY(output_open(&output, path, error));
    write_settings(output.file, recipe, experiment, comment);
    const vpw_status status = output_commit(&output, error);
    output_close(&output);
    return status;
}
