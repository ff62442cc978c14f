#include "cli/json.h"

#include <math.h>
#include <string.h>

#include "cli/console.h"

json_t *json_text(const char *text)
{
    json_t *string = json_string(text);
    char *ascii = string ? NULL : strdup(text);
    for (char *c = ascii; c && *c; ++c)
        *c = (char)((unsigned char)*c < 128 ? *c : '?');
    string = ascii ? json_string(ascii) : string;
    free(ascii);
    return string;
}

json_t *json_names(const char *const *names, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; ++i)
        json_array_append_new(array, json_text(names[i]));
    return array;
}

json_t *json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *json_floats(const float *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; ++i) {
        char digits[32]; // nine identify a float
        snprintf(digits, sizeof digits, "%.9g", values[i]);
        json_array_append_new(array, json_number(strtod(digits, NULL)));
    }
    return array;
}

json_t *json_state(const vpw_problem_info *problem, const float *state)
{
    json_t *array = json_floats(state, problem->state_size);
    for (size_t c = 0; c < problem->state_size; ++c)
        if (problem->state_kinds[c] == VPW_STATE_WHOLE && state[c] == floorf(state[c]) &&
            fabsf(state[c]) < 1e18F)
            json_array_set_new(array, c, json_integer((json_int_t)state[c]));
    return array;
}

json_t *json_state_kinds(const vpw_problem_info *problem)
{
    static const char *const kinds[] = {"real", "angle", "whole"};
    json_t *array = json_array();
    for (size_t c = 0; c < problem->state_size; ++c)
        json_array_append_new(array, json_string(kinds[problem->state_kinds[c]]));
    return array;
}

json_t *json_with_action(json_t *object, const vpw_problem_info *problem, const float *action)
{
    json_t *choices = json_object();
    for (size_t i = 0; i < problem->action_size; ++i)
        if (problem->choice_names[i])
            json_object_set_new(choices, problem->action_names[i],
                                json_string(problem->choice_names[i][(size_t)action[i]]));
    json_object_set_new(object, "action", json_floats(action, problem->action_size));
    if (json_object_size(choices) > 0)
        json_object_set(object, "choices", choices);
    json_decref(choices);
    return object;
}

json_t *json_count(uint64_t count)
{
    return json_integer((json_int_t)count);
}

static json_t *json_doubles(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; ++i)
        json_array_append_new(array, json_number(values[i]));
    return array;
}

json_t *json_with_outlook(json_t *object, const vpw_problem_info *problem,
                          const vpw_decision *decision)
{
    if (problem->has_constraint)
        json_object_update_new(object, json_pack("{so sf}", "risk", json_number(decision->risk),
                                                 "risk_allowed", decision->risk_allowed));
    json_t *steps = decision->trajectory_steps > 0 ? json_array() : NULL;
    for (size_t i = 0, size = problem->state_size; i < decision->trajectory_steps; ++i) {
        json_t *step =
            json_pack("{so so}", "mean", json_doubles(decision->trajectory_means + i * size, size),
                      "std", json_doubles(decision->trajectory_deviations + i * size, size));
        json_array_append_new(
            steps, json_with_action(step, problem,
                                    decision->trajectory_actions + i * problem->action_size));
    }
    if (steps)
        json_object_set_new(object, "trajectory", steps);
    return object;
}

json_t *json_field_value(const vpw_field *field)
{
    if (field->count == 0 && strcmp(field->text, "none") == 0)
        return json_null();
    if (field->count == 0 || field->kind == VPW_FIELD_CHOICE)
        return json_string(field->text);
    if (field->kind == VPW_FIELD_INTEGER)
        return json_integer((json_int_t)field->numbers[0]);
    if (field->kind == VPW_FIELD_REAL)
        return json_number(field->numbers[0]);
    json_t *array = json_array();
    for (size_t i = 0; i < field->count; ++i)
        json_array_append_new(array, json_number(field->numbers[i]));
    return array;
}

json_t *json_field(const vpw_field *field)
{
    return json_pack("{ss so ss ss so}", "name", field->name, "default", json_field_value(field),
                     "text", field->text, "range", field->range, "summary",
                     json_text(field->summary));
}

json_t *json_params(const vpw_problem *problem)
{
    json_t *params = json_object();
    const vpw_field *field = NULL;
    for (size_t i = 0; (field = vpw_problem_field(problem, i)); ++i)
        json_object_set_new(params, field->name, json_field_value(field));
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(problem, i)); ++i)
        json_object_set_new(params, table->name,
                            table->path ? json_text(table->path) : json_null());
    return params;
}

json_t *json_report(void)
{
    return json_pack("{si ss}", "format", OUTPUT_FORMAT, "version", vpw_version());
}

json_t *json_plan_report(const Experiment *experiment, const vpw_planner_info *planner,
                         double setup_seconds, double plan_seconds)
{
    json_t *options = json_object(), *report = json_report();
    const vpw_field *field = NULL;
    for (size_t i = 0; (field = vpw_options_field(experiment->options, i)); ++i)
        if (field->used)
            json_object_set_new(options, field->name, json_field_value(field));
    json_object_update_new(
        report,
        json_pack("{so ss so so so so sf sf so}", "problem",
                  json_text(vpw_problem_describe(experiment->problem)->name), "solver",
                  vpw_options_solver(experiment->options), "device", json_text(planner->device),
                  "seed", json_count(experiment->seed), "options", options, "params",
                  json_params(experiment->problem), "setup_seconds", setup_seconds, "plan_seconds",
                  plan_seconds, "model_steps", json_count(planner->model_steps)));
    if (experiment->world)
        json_object_set_new(report, "world_params", json_params(experiment->world));
    return report;
}

vpw_status json_print(json_t *object, vpw_error *error)
{
    char *text = object ? json_dumps(object, DUMP_FLAGS) : NULL;
    json_decref(object);
    if (!text)
        return FAIL_MEMORY(error);
    fprintf(console_results(), "%s\n", text);
    free(text);
    return VPW_OK;
}
