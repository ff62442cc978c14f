#include "cli/trace.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "experiment/statistics.h"

enum { LARGEST_PICTURE = 512 }; // pixels along a side of the map

static bool starts_a_trace(const char *text)
{
    int matched = 0;
    sscanf(text, "{\"format\":%*d,\"episode\":%*d,\"step\":0,%n", &matched);
    return matched > 0;
}

vpw_status trace_open(Trace *trace, const char *path, const Arguments *arguments,
                      const Experiment *experiment, size_t particles, vpw_error *error)
{
    *trace = (Trace){.path = path, .experiment = experiment, .particles = particles};
    ALLOCATE(trace->sample, particles * vpw_problem_describe(experiment->problem)->state_size,
             error);
    return output_check(path, &(OutputKind){"trace", starts_a_trace}, arguments, experiment, error);
}

void trace_close(Trace *trace)
{
    for (size_t i = 0; i < MOST_EPISODES_AT_ONCE; ++i)
        json_decref(trace->steps[i]);
    output_close(&trace->output);
    free(trace->sample);
}

static vpw_status belief_json(Trace *trace, vpw_belief *belief, json_t **object, vpw_error *error)
{
    static const char *const recoveries[] = {"none", "tempered", "ignored", "held"};
    const vpw_problem_info *problem = vpw_problem_describe(trace->experiment->problem);
    const size_t size = problem->state_size;
    const vpw_belief_info *info = vpw_belief_describe(belief);
    const size_t count = info->terminal ? 0 : trace->particles;
    if (count > 0)
        TRY(vpw_belief_sample(belief, count, trace->sample, error));

    json_t *mean = json_array(), *deviation = json_array(), *particles = json_array();
    for (size_t c = 0; c < size; ++c) {
        json_array_append_new(mean, json_number(info->mean[c]));
        json_array_append_new(deviation, json_number(sqrt(info->covariance[c * size + c])));
    }
    for (size_t i = 0; i < count; ++i)
        json_array_append_new(particles, json_state(problem, trace->sample + i * size));
    *object = json_pack("{so so sf sb sb ss ss so so}", "mean", mean, "std", deviation,
                        "effective_size", info->effective_size, "resampled", info->resampled,
                        "lost", info->lost, "recovery", recoveries[info->recovery], "warning",
                        info->warning, "stages", json_count(info->stages), "particles", particles);
    return VPW_OK;
}

// Of the cells that a pixel covers, the furthest from the table's mean. So a thin wall is kept.
static float boldest_cell(const vpw_table_info *table, size_t top, size_t left, size_t side,
                          double mean)
{
    float boldest = table->values[top * table->columns + left];
    for (size_t row = top; row < MIN(top + side, table->rows); ++row)
        for (size_t column = left; column < MIN(left + side, table->columns); ++column) {
            const float cell = table->values[row * table->columns + column];
            boldest = fabs(cell - mean) > fabs(boldest - mean) ? cell : boldest;
        }
    return boldest;
}

// Each row is a string with a hexadecimal digit for each pixel, from the table's least value to its
// greatest.
static json_t *picture_json(const vpw_table_info *table, size_t reduction)
{
    float least, greatest;
    table_range(table, &least, &greatest);
    double mean = 0;
    for (size_t i = 0; i < table->rows * table->columns; ++i)
        mean += table->values[i] / (double)(table->rows * table->columns);
    json_t *rows = json_array();
    for (size_t row = 0; row < table->rows; row += reduction) {
        char digits[LARGEST_PICTURE + 1] = "";
        for (size_t column = 0, pixel = 0; column < table->columns; column += reduction) {
            const double level =
                ((double)boldest_cell(table, row, column, reduction, mean) - least) /
                fmax((double)greatest - least, 1e-30);
            digits[pixel++] = "0123456789abcdef"[lround(15 * level)];
        }
        json_array_append_new(rows, json_string(digits));
    }
    return rows;
}

static void add_map(json_t *line, const Experiment *experiment)
{
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(
                            experiment->world ? experiment->world : experiment->problem, i)) &&
                       table->cell_size == 0;)
        ++i;
    if (!table)
        return;
    const size_t reduction = (MAX(table->rows, table->columns) - 1) / LARGEST_PICTURE + 1;
    json_object_set_new(line, "map",
                        json_pack("{ss so so sf so}", "table", table->name, "across",
                                  json_count(table->across), "down", json_count(table->down),
                                  "pixel_size", table->cell_size * (double)reduction, "rows",
                                  picture_json(table, reduction)));
    if (table->is_drawn_in_frame)
        json_object_set_new(json_object_get(line, "map"), "top_left",
                            json_pack("[ff]", table->origin_x,
                                      table->origin_y + (double)table->rows * table->resolution));
}

// What a reader needs to make sense of an episode.
static json_t *episode_heading(const Experiment *experiment)
{
    const vpw_problem_info *info = vpw_problem_describe(experiment->problem);
    return json_pack("{ss so ss so sf so so so so so}", "version", vpw_version(), "problem",
                     json_text(info->name), "solver", vpw_options_solver(experiment->options),
                     "seed", json_count(experiment->seed), "discount", info->discount, "params",
                     json_params(experiment->problem), "state_names",
                     json_names(info->state_names, info->state_size), "state_kinds",
                     json_state_kinds(info), "action_names",
                     json_names(info->action_names, info->action_size), "observation_names",
                     json_names(info->observation_names, info->observation_size));
}

vpw_status trace_step(Trace *trace, const Transition *transition, vpw_error *error)
{
    const vpw_problem_info *info = vpw_problem_describe(trace->experiment->problem);
    const Episode *episode = transition->episode;
    json_t *belief = NULL;
    TRY(belief_json(trace, transition->belief, &belief, error));
    json_t *line = json_pack(
        "{si so so so so sf so sb so sb sf so}", "format", OUTPUT_FORMAT, "episode",
        json_count(episode->run), "step", json_count(episode->decisions), "state",
        json_state(info, transition->state), "observation",
        json_floats(transition->world->observation, info->observation_size), "reward",
        transition->world->reward, "next_state", json_state(info, transition->world->state),
        "terminal", transition->world->terminal, "value", json_number(transition->decision->value),
        "fallback", transition->decision->fallback, "plan_seconds", transition->plan_seconds,
        "belief", belief);
    json_with_action(line, info, transition->decision->action);
    json_with_outlook(line, info, transition->decision);
    if (info->has_constraint)
        json_object_set_new(line, "unsafe", json_boolean(transition->world->unsafe));
    if (episode->decisions == 0) {
        json_object_update_new(line, episode_heading(trace->experiment));
        if (trace->experiment->world)
            json_object_set_new(line, "world_params", json_params(trace->experiment->world));
        trace->steps[episode->slot] = json_array();
    }
    return json_array_append_new(trace->steps[episode->slot], line) == 0 ? VPW_OK
                                                                         : FAIL_MEMORY(error);
}

vpw_status trace_episode(Trace *trace, const Episode *episode, vpw_error *error)
{
    if (!trace->output.file)
        TRY(output_open(&trace->output, trace->path, error));
    FILE *file = trace->output.file;
    json_t *steps = trace->steps[episode->slot];
    trace->steps[episode->slot] = NULL;
    if (json_array_size(steps) > 0 && trace->episodes++ == 0)
        add_map(json_array_get(steps, 0), trace->experiment);
    const off_t start = ftello(file);
    bool written = true;
    for (size_t i = 0; written && i < json_array_size(steps); ++i) {
        char *line = json_dumps(json_array_get(steps, i), DUMP_FLAGS | JSON_COMPACT);
        written = line && fprintf(file, "%s\n", line) >= 0;
        free(line);
    }
    json_decref(steps);
    if (written)
        return output_commit(&trace->output, error);
    const int cause = errno;
    const bool mended = ftruncate(fileno(file), start) == 0;
    return FAIL(error, VPW_ERROR_SYSTEM, "cannot write the trace %s: %s%s", trace->path,
                strerror(cause), mended ? "; the earlier episodes are kept" : "");
}
