// The missing runs are cut into blocks, and dealt to the ranks a round at a time. Rank 0 writes
// each round in order, so the file is the same however many ranks there are.
#include "experiment/study.h"

#include <string.h>

#include "experiment/results.h"
#include "support/clock.h"

// Runs that share launches. Under a time budget none do, and a block is one run.
enum { EPISODES_IN_A_BLOCK = 16, PLANS_IN_A_BLOCK = 50 };

typedef struct {
    const Cell *cell;
    uint64_t first_run;
    size_t count;
} Block;

// A rank's handles, which stay open while its blocks come from one cell.
typedef struct {
    Study *study;
    const Cell *cell;
    Experiment experiment;
    EpisodeRunner runner;
    FILE *rows;
} Worker;

typedef struct {
    const Cell *cell;
    uint64_t run;
    const char *done; // the flags of the cell
} Cursor;

static bool is_timed(const Cell *cell)
{
    return assignments_find(&cell->recipe.options, "time") != NULL;
}

static Block next_block(const Grid *grid, Cursor *cursor)
{
    for (; cursor->cell < grid->cells + grid->count;
         cursor->done += cursor->cell++->runs, cursor->run = 0) {
        const Cell *cell = cursor->cell;
        while (cursor->run < cell->runs && cursor->done[cursor->run])
            ++cursor->run;
        const size_t most = is_timed(cell)            ? 1
                            : cell->first_action_only ? PLANS_IN_A_BLOCK
                                                      : EPISODES_IN_A_BLOCK;
        Block block = {cell, cursor->run, 0};
        for (; block.count < most && cursor->run < cell->runs && !cursor->done[cursor->run];
             ++cursor->run)
            ++block.count;
        if (block.count > 0)
            return block;
    }
    return (Block){0};
}

static void write_row(const Worker *worker, const Episode *episode, const vpw_decision *decision)
{
    const char *device = vpw_planner_describe(worker->runner.planner)->device;
    results_format_row(worker->rows,
                       &(Row){worker->cell, &worker->experiment, device, episode, decision});
}

static vpw_status write_episode(void *worker, const Episode *episode, vpw_error *error)
{
    (void)error;
    write_row(worker, episode, NULL);
    return VPW_OK;
}

static int ask_to_stop(void *study, double fraction)
{
    (void)fraction;
    return ((const Study *)study)->should_stop();
}

static vpw_status plan_block(Worker *worker, Block block, vpw_error *error)
{
    const vpw_belief *beliefs[PLANS_IN_A_BLOCK];
    uint64_t runs[PLANS_IN_A_BLOCK];
    for (size_t i = 0; i < block.count; ++i) {
        beliefs[i] = worker->runner.slots[0].belief;
        runs[i] = block.first_run + i;
    }
    vpw_planner *planner = worker->runner.planner;
    vpw_planner_set_progress(planner, ask_to_stop, worker->study);
    const double start = clock_now();
    const vpw_status status = vpw_planner_plan_many(planner, block.count, beliefs, runs, error);
    const double seconds = (clock_now() - start) / (double)block.count;
    for (size_t i = 0;
         (status == VPW_OK || status == VPW_CANCELLED) && vpw_planner_decision(planner, i); ++i)
        write_row(worker, &(Episode){.run = runs[i], .decisions = 1, .plan_seconds = seconds},
                  vpw_planner_decision(planner, i));
    return status;
}

static void close_cell(Worker *worker)
{
    runner_close(&worker->runner);
    experiment_close(&worker->experiment);
}

static vpw_status run_block(Worker *worker, Block block, vpw_error *error)
{
    if (!block.cell)
        return VPW_OK;
    const Cell *cell = block.cell;
    if (worker->cell != cell) {
        close_cell(worker);
        worker->cell = cell;
        Recipe recipe = cell->recipe;
        recipe.device = ranks_device(worker->study->ranks, recipe.device);
        TRY(experiment_open(&worker->experiment, &recipe, error));
        TRY(runner_open(&worker->runner, &worker->experiment,
                        cell->first_action_only ? 1 : EPISODES_IN_A_BLOCK, error));
    }
    if (cell->first_action_only)
        return plan_block(worker, block, error);
    const EpisodeCallbacks callbacks = {
        .context = worker, .on_episode = write_episode, .should_stop = worker->study->should_stop};
    return runner_play(&worker->runner, block.first_run, block.count, &callbacks, error);
}

// Runs a block and saves every rank's rows, including those that finished before a failure.
static vpw_status run_round(Worker *worker, Block block, Results *results, vpw_error *error)
{
    Study *study = worker->study;
    char *mine = NULL, *all = NULL;
    size_t size = 0, total = 0;
    worker->rows = open_memstream(&mine, &size);
    vpw_status status = worker->rows ? run_block(worker, block, error) : FAIL_MEMORY(error);
    if (worker->rows && (ferror(worker->rows) | fclose(worker->rows)) != 0) {
        status = FAIL_MEMORY(error);
        size = 0;
    }
    vpw_status saved = ranks_pool(study->ranks, mine, size, &all, &total, error);
    if (saved == VPW_OK && study->ranks->rank == 0)
        saved = results_append(results, all, total, error);
    for (size_t i = 0; saved == VPW_OK && i < total; ++i)
        study->added += all[i] == '\n';
    free(mine);
    free(all);
    return ranks_agree(study->ranks, saved == VPW_OK ? status : saved, error);
}

static vpw_status run_missing(Study *study, const char *done, Results *results, vpw_error *error)
{
    for (size_t i = 0; i < study->rows; ++i)
        study->resumed += done[i] != 0;
    Worker worker = {.study = study};
    Cursor cursor = {study->grid->cells, 0, done};
    vpw_status status = VPW_OK;
    while (status == VPW_OK) {
        Block mine = {0};
        size_t dealt = 0;
        for (size_t rank = 0; rank < study->ranks->count; ++rank) {
            const Block block = next_block(study->grid, &cursor);
            mine = rank == study->ranks->rank ? block : mine;
            dealt += block.count;
        }
        if (dealt == 0)
            break;
        status = run_round(&worker, mine, results, error);
        study->on_progress(study->context,
                           (double)study->added / (double)(study->rows - study->resumed));
    }
    close_cell(&worker);
    return status;
}

vpw_status study_run(Study *study, vpw_error *error)
{
    for (size_t i = 0; i < study->grid->count; ++i)
        study->rows += study->grid->cells[i].runs;
    if (study->rows > MOST_RUNS)
        return FAIL_INPUT(error, "a study can have at most %d rows, not %zu; split it into several",
                          MOST_RUNS, study->rows);

    Results results = {0};
    char *found = calloc(study->rows + 1, 1), *done = NULL;
    const bool writes = study->ranks->rank == 0;
    size_t total = 0;
    vpw_status status = found ? VPW_OK : FAIL_MEMORY(error);
    if (status == VPW_OK && writes)
        status = results_open(&results, study->output, study->grid, found, error);
    study->found = results.resumption;
    status = ranks_agree(study->ranks, status, error);
    if (status == VPW_OK)
        status = ranks_pool(study->ranks, found, writes ? study->rows : 0, &done, &total, error);
    if (status == VPW_OK)
        status = run_missing(study, done, &results, error);
    results_close(&results);
    free(found);
    free(done);
    return status;
}
