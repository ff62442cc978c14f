// vpw check: compiles a model, tests it for common mistakes, and times it.
#include "cli/commands.h"
#include "experiment/bench.h"
#include "experiment/statistics.h"

enum { TIMED_PARTICLES = 65536 };

#define SLOW_SHARE 0.8 // of all the functions' time

typedef struct {
    json_t *checks; // NULL unless the output is JSON
    json_t *tables; // the same
    json_t *times;  // of each function
    size_t findings;
} Verdict;

static void on_check(void *context, const char *check, const char *finding)
{
    Verdict *verdict = context;
    verdict->findings += finding != NULL;
    console_report_check(verdict->checks, check, finding);
}

static void on_time(void *verdict, const char *function, double seconds)
{
    json_object_set_new(((Verdict *)verdict)->times, function, json_number(seconds));
}

static void print_times(json_t *times)
{
    const char *function = NULL;
    json_t *seconds = NULL;
    double total = 0;
    json_object_foreach (times, function, seconds)
        total += json_real_value(seconds);
    json_object_foreach (times, function, seconds) {
        const double own = json_real_value(seconds);
        printf("%-22s %9.3g ns a call%s\n", function, 1e9 * own,
               own > SLOW_SHARE * total ? ", which is slow beside the others" : "");
    }
}

// A table that was misread shows in its shape or its range.
static void describe_tables(const vpw_problem *problem, json_t *list)
{
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(problem, i)) && table->rows > 0; ++i) {
        float least, greatest;
        table_range(table, &least, &greatest);
        if (list) {
            json_array_append_new(
                list, json_pack("{ss so so sf sf sf s[ff]}", "name", table->name, "rows",
                                json_count(table->rows), "columns", json_count(table->columns),
                                "least", least, "greatest", greatest, "resolution",
                                table->resolution, "origin", table->origin_x, table->origin_y));
            continue;
        }
        printf("table %s: %zu rows by %zu columns, from %g to %g", table->name, table->rows,
               table->columns, least, greatest);
        if (table->resolution > 0)
            printf(", with cells of %g from (%g, %g)", table->resolution, table->origin_x,
                   table->origin_y);
        putchar('\n');
    }
}

static vpw_status examine(const Recipe *recipe, Experiment *experiment, Verdict *verdict,
                          vpw_error *error)
{
    TRY(experiment_open(experiment, recipe, error));
    console_note_experiment(experiment, recipe);
    describe_tables(experiment->problem, verdict->tables);
    TRY(vpw_problem_check(experiment->problem, recipe->seed, on_check, verdict, error));

    Timing timing = {0};
    if (verdict->findings == 0) {
        const Bench bench = {recipe, experiment, 1, 3, console_interrupted};
        vpw_status status =
            vpw_problem_time(experiment->problem, recipe->seed, on_time, verdict, error);
        if (status == VPW_OK)
            status = bench_time(&bench, TASK_ROLLOUT, TIMED_PARTICLES, &timing, error);
        if (status == VPW_ERROR_MODEL)
            on_check(verdict, "whole rollouts stay finite", error->message);
        else
            TRY(status);
    }
    const vpw_problem_info *info = vpw_problem_describe(experiment->problem);
    const char *device = vpw_device_describe(experiment->device)->name;
    if (verdict->checks) {
        json_t *report = json_report();
        json_object_update_new(
            report,
            json_pack("{so so so sf sb sO sO sO}", "problem", json_text(info->name), "device",
                      json_text(device), "lanes", json_count(info->lanes), "steps_per_second",
                      timing.rate, "passed", verdict->findings == 0, "checks", verdict->checks,
                      "seconds_a_call", verdict->times, "tables", verdict->tables));
        TRY(json_print(report, error));
    } else if (verdict->findings == 0) {
        print_times(verdict->times);
        printf("lane width %zu on %s: %.3g million rollout steps a second\n", info->lanes, device,
               timing.rate / 1e6);
    }
    return verdict->findings ? FAIL(error, VPW_ERROR_MODEL, "%s has mistakes", recipe->problem)
                             : VPW_OK;
}

static vpw_status check(const Arguments *arguments, vpw_error *error)
{
    Recipe recipe = arguments->recipe;
    recipe.problem = arguments->operand ? arguments->operand : recipe.problem;
    if (!recipe.problem)
        return FAIL_INPUT(error, "write 'vpw check MODEL.cl'");
    Experiment experiment = {0};
    const bool as_json = flag_text(arguments, "json");
    Verdict verdict = {as_json ? json_array() : NULL, as_json ? json_array() : NULL, json_object(),
                       0};
    const vpw_status status = examine(&recipe, &experiment, &verdict, error);
    json_decref(verdict.checks);
    json_decref(verdict.tables);
    json_decref(verdict.times);
    experiment_close(&experiment);
    return status;
}

const Command check_command = {"check", "[MODEL.cl]", "problem,param,device,seed,json,help",
                               "Compile a model and test it for common mistakes", check};
