// vpw study: runs a grid of experiments into a CSV file.
#include "experiment/study.h"

#include <limits.h>
#include <string.h>

#include "cli/commands.h"

// The study's own name with .csv, in the current folder.
static const char *default_output(const char *study, char *buffer, size_t size)
{
    const char *slash = strrchr(study, '/'), *name = slash ? slash + 1 : study,
               *dot = strrchr(name, '.');
    snprintf(buffer, size, "%.*s.csv", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
    return buffer;
}

static vpw_status read_grid(const Arguments *arguments, Grid *grid, vpw_error *error)
{
    Assignments overrides = arguments->recipe.options;
    for (size_t i = 0; i < arguments->flags.count; ++i)
        if (text_find_in_list("problem,device,seed,runs", arguments->flags.items[i].name, NULL))
            TRY(assignments_put(&overrides, arguments->flags.items[i], error));
    return grid_read(grid, arguments->operand, &overrides, error);
}

static void note_doubts(const Grid *grid)
{
    if (grid->file.doubt[0])
        console_note("%s", grid->file.doubt);
    for (size_t i = 0; i < grid->file.count; ++i)
        if (text_find_in_list("runs,episodes", grid->file.entries[i].assignment.name, NULL))
            console_note_marks(&(Assignments){{grid->file.entries[i].assignment}, 1});
    for (size_t i = 0; i < grid->count && !console_note_marks(&grid->cells[i].recipe.options);)
        ++i;
}

static vpw_status run_grid(const Arguments *arguments, Ranks *ranks, Grid *grid, vpw_error *error)
{
    TRY(ranks_join(ranks, error));
    TRY(ranks_agree(ranks, read_grid(arguments, grid, error), error));

    if (ranks->rank == 0)
        note_doubts(grid);

    char buffer[PATH_MAX];
    const char *output = flag_text(arguments, "output");
    ProgressBar progress = progress_start("study");
    progress.enabled &= ranks->rank == 0;
    Study study = {.grid = grid,
                   .output =
                       output ? output : default_output(arguments->operand, buffer, sizeof buffer),
                   .ranks = ranks,
                   .should_stop = console_interrupted,
                   .on_progress = progress_update,
                   .context = &progress};
    const vpw_status status = study_run(&study, error);
    progress_clear(&progress);
    if (ranks->rank > 0 || (status != VPW_OK && status != VPW_CANCELLED))
        return status;

    if (study.found.other_rows > 0)
        console_note("%zu rows are from another version (%s), whose defaults and results may "
                     "differ. They are kept, in cells of their own, and are not run again; for "
                     "results of one version, choose another file with --output",
                     study.found.other_rows, study.found.other_version);
    if (flag_text(arguments, "json")) {
        json_t *report = json_report();
        json_object_update_new(
            report, json_pack("{so so so so so so}", "output", json_text(study.output), "cells",
                              json_count(grid->count), "rows", json_count(study.rows), "resumed",
                              json_count(study.resumed), "added", json_count(study.added),
                              "other_version_rows", json_count(study.found.other_rows)));
        TRY(json_print(report, error));
    } else {
        printf("%s has %zu of %zu rows in %zu cells; %zu are new\n", study.output,
               study.resumed + study.added, study.rows, grid->count, study.added);
    }
    return status;
}

static vpw_status study(const Arguments *arguments, vpw_error *error)
{
    Ranks ranks = {0};
    Grid grid = {0};
    const vpw_status status = run_grid(arguments, &ranks, &grid, error);
    grid_close(&grid);
    ranks_leave(&ranks, error);
    return status;
}

const Command study_command = {"study", "FILE",
                               "problem,set,time,queries,device,seed,runs,output,json,help",
                               "Run a grid of experiments into a CSV file, or resume one", study};
