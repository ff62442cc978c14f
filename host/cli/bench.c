// vpw bench: the throughput of each back end, side by side.
#include "experiment/bench.h"

#include <string.h>

#include "cli/commands.h"
#include "cli/output.h"

enum { MOST_SIZES = 32, MOST_PARTICLES = 100000000 };

// A task stops short of the size at which one run of the baseline would take this long.
#define PATIENCE_SECONDS 20.0

typedef struct {
    const Arguments *arguments;
    size_t most_particles, most_width;
    const char *labels[MOST_BACK_ENDS];
    Experiment setups[MOST_BACK_ENDS];
    Bench bench;
    size_t native; // the index of the baseline, or MOST_BACK_ENDS if there is none
    json_t *rows, *crossovers, *devices;
    bool prints;
} Session;

static vpw_status read_sizes(const char *list, size_t *sizes, size_t *count, vpw_error *error)
{
    for (const char *at = list; at; at = *at ? at + 1 : NULL) {
        double size = 0;
        at = text_read_number(at, &size);
        if (!at || (*at && *at != ',') || size < 1 || size > MOST_PARTICLES || *count == MOST_SIZES)
            return FAIL_INPUT(error,
                              "--sizes must be up to %d comma-separated numbers from 1 to %d",
                              MOST_SIZES, MOST_PARTICLES);
        sizes[(*count)++] = (size_t)size;
    }
    return VPW_OK;
}

static vpw_status choose_sizes(const Session *session, Task task, size_t *sizes, size_t *count,
                               vpw_error *error)
{
    if (flag_text(session->arguments, "sizes"))
        return read_sizes(flag_text(session->arguments, "sizes"), sizes, count, error);
    if (task == TASK_VOWSS) {
        for (size_t width = 10; width <= session->most_width; width = width == 10 ? 16 : 2 * width)
            sizes[(*count)++] = width;
        return VPW_OK;
    }
    const size_t most =
        task == TASK_TREE ? MIN(session->most_particles, 100000) : session->most_particles;
    for (size_t size = task == TASK_TREE ? 1000 : 100; size <= most; size *= 10)
        sizes[(*count)++] = size;
    return VPW_OK;
}

static json_t *timing_json(const Timing *timing)
{
    return json_pack("{sf sf sf so so}", "seconds", timing->median, "fastest", timing->fastest,
                     "slowest", timing->slowest, "repeats", json_count(timing->repeats),
                     "per_second", json_number(timing->rate));
}

static void print_heading(const Session *session, const Bench *bench, const char *problem,
                          Task task)
{
    printf("\n%s %s: millions of %s a second, median (slowest to fastest)\n%11s", problem,
           task_infos[task].name, task_infos[task].unit, task_infos[task].size);
    for (size_t i = 0; i < bench->count; ++i)
        printf("  %-24s", session->labels[i]);
    printf("  ratio  host transfers kernels launches\n");
}

static void print_row(const Bench *bench, size_t size, const Timing *timings, double ratio)
{
    printf("%11zu", size);
    for (const Timing *timing = timings; timing < timings + bench->count; ++timing) {
        char cell[96];
        const double millions = timing->rate * timing->median / 1e6;
        snprintf(cell, sizeof cell, "%.4g (%.3g to %.4g)", timing->rate / 1e6,
                 millions / timing->slowest, millions / timing->fastest);
        printf("  %-24s", cell);
    }
    printf(ratio > 0 ? "%7.2f" : "      -", ratio);
    printf(" %4.0f%% %8.0f%% %6.0f%% %7.0f%%\n", 100 * timings->host, 100 * timings->transfers,
           100 * timings->kernels, 100 * timings->launches);
    fflush(stdout);
}

static void record_row(Session *session, const Bench *bench, const char *problem, Task task,
                       size_t size, const Timing *timings, double ratio)
{
    json_t *back_ends = json_object();
    for (size_t i = 0; i < bench->count; ++i)
        json_object_set_new(back_ends, session->labels[i], timing_json(&timings[i]));
    json_array_append_new(
        session->rows,
        json_pack("{so ss so ss so so s{sf sf sf sf}}", "problem", json_text(problem), "task",
                  task_infos[task].name, "size", json_count(size), "unit", task_infos[task].unit,
                  "back_ends", back_ends, "ratio", ratio > 0 ? json_number(ratio) : json_null(),
                  "split", "host", timings->host, "transfers", timings->transfers, "kernels",
                  timings->kernels, "launches", timings->launches));
    if (session->prints)
        print_row(bench, size, timings, ratio);
}

// Time grows at least in step with size, and a tree's grows by a power of its width.
static double next_seconds(double seconds, double seconds_before, size_t size, size_t next_size)
{
    const double last_growth = seconds_before > 0 ? seconds / seconds_before : 0;
    return seconds * MAX(last_growth, (double)next_size / (double)size);
}

static vpw_status time_task(Session *session, const char *problem, Task task, vpw_error *error)
{
    size_t sizes[MOST_SIZES], count = 0, wins_from = 0;
    TRY(choose_sizes(session, task, sizes, &count, error));

    // "auto" comes last, and differs from the others only in where it sends a search.
    Bench bench = session->bench;
    bench.count -= task < TASK_VOWSS && bench.count == MOST_BACK_ENDS;
    const bool compares = session->native > 0 && session->native < bench.count;
    if (session->prints)
        print_heading(session, &bench, problem, task);
    double seconds_before = 0;
    for (size_t i = 0; i < count; ++i) {
        Timing timings[MOST_BACK_ENDS] = {0};
        TRY(bench_time(&bench, task, sizes[i], timings, error));
        const double ratio = compares ? timings[0].rate / timings[session->native].rate : 0;
        record_row(session, &bench, problem, task, sizes[i], timings, ratio);
        wins_from = ratio <= 1 ? 0 : wins_from ? wins_from : sizes[i];
        const double seconds = timings[compares ? session->native : 0].median;
        if (i + 1 < count && !flag_text(session->arguments, "sizes") &&
            next_seconds(seconds, seconds_before, sizes[i], sizes[i + 1]) > PATIENCE_SECONDS)
            break;
        seconds_before = seconds;
    }
    if (!compares)
        return VPW_OK;
    json_array_append_new(session->crossovers,
                          json_pack("{so ss so}", "problem", json_text(problem), "task",
                                    task_infos[task].name, "wins_from",
                                    wins_from ? json_count(wins_from) : json_null()));
    if (session->prints && wins_from)
        printf("%s wins from %s %zu\n", session->labels[0], task_infos[task].size, wins_from);
    return VPW_OK;
}

static vpw_status add_back_end(Session *session, Recipe recipe, const char *label,
                               const char *selector, vpw_error *error)
{
    const size_t index = session->bench.count++;
    recipe.device = selector;
    session->labels[index] = label;
    TRY(experiment_open(&session->setups[index], &recipe, error));
    const vpw_device_info *info = vpw_device_describe(session->setups[index].device);
    if (session->prints && !json_object_get(session->devices, label))
        printf("%s: %s, %zu compute units, %s\n", label, info->name, info->compute_units,
               info->driver);
    json_object_set_new(session->devices, label,
                        json_pack("{so ss so so}", "name", json_text(info->name), "kind",
                                  info->kind, "driver", json_text(info->driver), "compute_units",
                                  json_count(info->compute_units)));
    return VPW_OK;
}

static vpw_status open_back_ends(Session *session, const Recipe *recipe, vpw_error *error)
{
    size_t devices = 0;
    TRY(vpw_device_count(&devices, error));
    bool builtin = false;
    for (size_t i = 0; vpw_problem_builtin(i); ++i)
        builtin |= strcmp(vpw_problem_builtin(i), recipe->problem) == 0;
    const bool automatic = !recipe->device || strcmp(recipe->device, "auto") == 0;
    const bool opencl =
        automatic ? devices > 0 || !builtin : strncmp(recipe->device, "native", 6) != 0;

    if (opencl || !builtin)
        TRY(add_back_end(session, *recipe, "opencl", automatic ? "opencl" : recipe->device, error));
    session->native = builtin ? session->bench.count : MOST_BACK_ENDS;
    if (!builtin)
        return VPW_OK;
    TRY(add_back_end(session, *recipe, "native", "native", error));
    TRY(add_back_end(session, *recipe, "native-all", "native-all", error));
    return opencl && automatic ? add_back_end(session, *recipe, "auto", "auto", error) : VPW_OK;
}

static vpw_status time_problem(Session *session, const char *problem, unsigned tasks,
                               vpw_error *error)
{
    Recipe recipe = session->arguments->recipe;
    recipe.problem = problem;
    session->bench.recipe = &recipe;
    vpw_status status = open_back_ends(session, &recipe, error);
    for (Task task = 0; status == VPW_OK && task < TASK_COUNT; ++task)
        if (tasks >> task & 1U)
            status = time_task(session, problem, task, error);
    while (session->bench.count > 0)
        experiment_close(&session->setups[--session->bench.count]);
    session->bench.recipe = NULL;
    return status;
}

static vpw_status choose_tasks(const char *only, unsigned *tasks, vpw_error *error)
{
    size_t unmatched = only != NULL;
    for (const char *c = only; c && *c; ++c)
        unmatched += *c == ',';
    for (Task task = 0; task < TASK_COUNT; ++task) {
        const bool named = only && text_find_in_list(only, task_infos[task].name, NULL);
        *tasks |= (unsigned)(named || !only) << task;
        unmatched -= named;
    }
    return unmatched ? FAIL_INPUT(error,
                                  "--only takes some of propagate, weight, resample, rollout, "
                                  "filter, vowss and tree, not '%.200s'",
                                  only)
                     : VPW_OK;
}

static vpw_status report(const Session *session, vpw_error *error)
{
    const char *output = flag_text(session->arguments, "output");
    json_t *object = json_report();
    json_object_update_new(object, json_pack("{sO sO sO}", "devices", session->devices, "rows",
                                             session->rows, "crossovers", session->crossovers));
    char *text = output ? json_dumps(object, DUMP_FLAGS | JSON_INDENT(1)) : NULL;
    const vpw_status saved = text     ? output_write(output, text, error)
                             : output ? FAIL_MEMORY(error)
                                      : VPW_OK;
    free(text);
    if (session->prints)
        json_decref(object);
    else
        TRY(json_print(object, error));
    return saved;
}

static bool starts_a_benchmark(const char *text)
{
    int matched = 0;
    sscanf(text, "{ \"format\": %*d, \"version\": \"%*[^\"]\", \"devices\": {%n", &matched);
    return matched > 0;
}

static vpw_status run_session(Session *session, vpw_error *error)
{
    const Arguments *arguments = session->arguments;
    unsigned tasks = 0;
    TRY(choose_tasks(flag_text(arguments, "only"), &tasks, error));
    TRY(flag_count(arguments, "max-particles", 100, MOST_PARTICLES, &session->most_particles,
                   error));
    TRY(flag_count(arguments, "max-width", 10, 65536, &session->most_width, error));
    TRY(flag_count(arguments, "repeats", 1, 51, &session->bench.least_repeats, error));
    if (flag_text(arguments, "output"))
        TRY(output_check(flag_text(arguments, "output"),
                         &(OutputKind){"benchmark", starts_a_benchmark}, arguments, NULL, error));

    const char *problem = arguments->recipe.problem;
    vpw_status status = problem ? time_problem(session, problem, tasks, error) : VPW_OK;
    for (size_t i = 0; !problem && status == VPW_OK && vpw_problem_builtin(i); ++i)
        status = time_problem(session, vpw_problem_builtin(i), tasks, error);
    if (json_array_size(session->rows) > 0)
        TRY(report(session, error));
    return status;
}

static vpw_status bench(const Arguments *arguments, vpw_error *error)
{
    Session session = {.arguments = arguments,
                       .most_particles = 10000000,
                       .most_width = 256,
                       .rows = json_array(),
                       .crossovers = json_array(),
                       .devices = json_object(),
                       .prints = !flag_text(arguments, "json")};
    session.bench =
        (Bench){.setups = session.setups, .least_repeats = 3, .should_stop = console_interrupted};
    console_finish_compiles();
    const vpw_status status = run_session(&session, error);
    json_decref(session.rows);
    json_decref(session.crossovers);
    json_decref(session.devices);
    return status;
}

const Command bench_command = {"bench", NULL,
                               "problem,solver,param,set,preset,device,seed,json,help,only,sizes,"
                               "max-particles,max-width,repeats,output",
                               "Measure the throughput of each back end, side by side", bench};
