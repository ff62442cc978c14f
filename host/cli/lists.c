// vpw devices, problems and solvers: lists them, or describes one.
#include <string.h>

#include "cli/commands.h"

// Lists are built as JSON, and printed from that in either form.
typedef void PrintItem(const json_t *item);

static const char *text_of(const json_t *item, const char *key)
{
    return json_string_value(json_object_get(item, key));
}

static vpw_status print_list(const Arguments *arguments, const char *key, json_t *items,
                             PrintItem *print, vpw_status status, vpw_error *error)
{
    if (status == VPW_OK && flag_text(arguments, "json")) {
        json_t *report = json_report();
        json_object_set(report, key, items);
        status = json_print(report, error);
    } else if (status == VPW_OK) {
        for (size_t i = 0; i < json_array_size(items); ++i)
            print(json_array_get(items, i));
    }
    json_decref(items);
    return status;
}

static void print_summary(const json_t *item)
{
    printf("%-10s %s\n", text_of(item, "name"), text_of(item, "summary"));
}

static void print_fields(const json_t *fields)
{
    for (size_t i = 0; i < json_array_size(fields); ++i) {
        const json_t *field = json_array_get(fields, i);
        printf("  %s = %s  (%s)\n      %s\n", text_of(field, "name"), text_of(field, "text"),
               text_of(field, "range"), text_of(field, "summary"));
    }
}

// ---- Devices ----

static vpw_status add_device(json_t *items, const char *selector, vpw_error *error)
{
    vpw_device *device = NULL;
    TRY(vpw_device_create(selector, &device, error));
    const vpw_device_info *info = vpw_device_describe(device);
    if (*info->note && json_array_size(items) == 0)
        console_note("%s", info->note);
    json_array_append_new(items, json_pack("{so so ss so so so}", "selector", json_text(selector),
                                           "name", json_text(info->name), "kind", info->kind,
                                           "driver", json_text(info->driver), "compute_units",
                                           json_count(info->compute_units), "memory_mb",
                                           json_count(info->memory_bytes >> 20)));
    vpw_device_destroy(device);
    return VPW_OK;
}

static vpw_status add_devices(json_t *items, vpw_error *error)
{
    size_t count = 0;
    TRY(vpw_device_count(&count, error));
    for (size_t i = 0; i < count; ++i) {
        char index[32];
        snprintf(index, sizeof index, "%zu", i);
        TRY(add_device(items, index, error));
    }
    if (count == 0 && add_device(items, "opencl", error) != VPW_OK)
        console_note("%s", error->message);
    TRY(add_device(items, "native", error));
    return add_device(items, "native-all", error);
}

static void print_device(const json_t *item)
{
    const bool native = strcmp(text_of(item, "kind"), "native") == 0;
    const json_int_t units = json_integer_value(json_object_get(item, "compute_units"));
    if (native)
        printf("%-11s the built-in problems as scalar C, on %lld thread%s\n", text_of(item, "name"),
               units, units == 1 ? "" : "s");
    else
        printf("%-11s %s (%s, %lld compute units, %lld MiB, %s)\n", text_of(item, "selector"),
               text_of(item, "name"), text_of(item, "kind"), units,
               json_integer_value(json_object_get(item, "memory_mb")), text_of(item, "driver"));
}

static vpw_status devices(const Arguments *arguments, vpw_error *error)
{
    json_t *items = json_array();
    const vpw_status status = arguments->operand ? add_device(items, arguments->operand, error)
                                                 : add_devices(items, error);
    return print_list(arguments, "devices", items, print_device, status, error);
}

// ---- Problems ----

static json_t *actions_json(const vpw_problem_info *info)
{
    static const char *const kinds[] = {"interval", "angle", "choice"};
    json_t *actions = json_array();
    for (size_t i = 0; i < info->action_size; ++i) {
        json_t *action = json_pack("{ss ss sf sf}", "name", info->action_names[i], "kind",
                                   kinds[info->action_kinds[i]], "low", (double)info->action_low[i],
                                   "high", (double)info->action_high[i]);
        if (info->choice_names[i])
            json_object_set_new(
                action, "choices",
                json_names(info->choice_names[i], (size_t)info->action_high[i] + 1));
        json_array_append_new(actions, action);
    }
    return actions;
}

static json_t *tables_json(const vpw_problem *problem)
{
    json_t *tables = json_array();
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(problem, i)); ++i)
        json_array_append_new(tables, json_pack("{ss so so so}", "name", table->name, "path",
                                                json_text(table->path ? table->path : ""), "rows",
                                                json_count(table->rows), "columns",
                                                json_count(table->columns)));
    return tables;
}

static vpw_status add_problem(json_t *items, const char *name, vpw_error *error)
{
    Experiment experiment = {0};
    const vpw_status status = experiment_describe(&experiment, &(Recipe){.problem = name}, error);
    if (status == VPW_OK) {
        const vpw_problem_info *info = vpw_problem_describe(experiment.problem);
        json_t *params = json_array();
        const vpw_field *field = NULL;
        for (size_t i = 0; (field = vpw_problem_field(experiment.problem, i)); ++i)
            json_array_append_new(params, json_field(field));
        json_array_append_new(
            items,
            json_pack("{so so so so so so sf ss so so}", "name", json_text(info->name), "summary",
                      json_text(info->summary), "state",
                      json_names(info->state_names, info->state_size), "state_kinds",
                      json_state_kinds(info), "actions", actions_json(info), "observation",
                      json_names(info->observation_names, info->observation_size), "discount",
                      info->discount, "solver", vpw_options_solver(experiment.options), "params",
                      params, "tables", tables_json(experiment.problem)));
    }
    experiment_close(&experiment);
    return status;
}

static void print_names(const json_t *item, const char *key)
{
    const json_t *names = json_object_get(item, key);
    printf("%-12s", key);
    for (size_t i = 0; i < json_array_size(names); ++i)
        printf(" %s", json_string_value(json_array_get(names, i)));
    printf("\n");
}

static void print_problem(const json_t *item)
{
    printf("%s: %s\n\n", text_of(item, "name"), text_of(item, "summary"));
    print_names(item, "state");
    print_names(item, "observation");
    const json_t *actions = json_object_get(item, "actions");
    for (size_t i = 0; i < json_array_size(actions); ++i) {
        const json_t *action = json_array_get(actions, i);
        printf("action       %s: %s from %g to %g\n", text_of(action, "name"),
               text_of(action, "kind"), json_real_value(json_object_get(action, "low")),
               json_real_value(json_object_get(action, "high")));
        if (json_object_get(action, "choices"))
            print_names(action, "choices");
    }
    printf("discount     %g\nsolver       %s\n\nParameters (--param):\n",
           json_real_value(json_object_get(item, "discount")), text_of(item, "solver"));
    print_fields(json_object_get(item, "params"));
    const json_t *tables = json_object_get(item, "tables");
    for (size_t i = 0; i < json_array_size(tables); ++i) {
        const json_t *table = json_array_get(tables, i);
        printf("  %s = %s  (a table of %lld rows and %lld columns)\n", text_of(table, "name"),
               text_of(table, "path"), json_integer_value(json_object_get(table, "rows")),
               json_integer_value(json_object_get(table, "columns")));
    }
}

static vpw_status problems(const Arguments *arguments, vpw_error *error)
{
    json_t *items = json_array();
    vpw_status status = arguments->operand ? add_problem(items, arguments->operand, error) : VPW_OK;
    for (size_t i = 0; !arguments->operand && status == VPW_OK && vpw_problem_builtin(i); ++i)
        status = add_problem(items, vpw_problem_builtin(i), error);
    return print_list(arguments, "problems", items,
                      arguments->operand ? print_problem : print_summary, status, error);
}

// ---- Solvers ----

// With --problem or --preset, the defaults are those that would then apply.
static vpw_status add_solver(json_t *items, const Recipe *given, const char *name, vpw_error *error)
{
    Recipe recipe = *given;
    Experiment experiment = {0};
    recipe.solver = name;
    const vpw_status status = recipe.problem
                                  ? experiment_describe(&experiment, &recipe, error)
                                  : recipe_options(&recipe, NULL, &experiment.options, error);
    if (status == VPW_OK) {
        size_t index = 0;
        while (strcmp(vpw_solver_name(index), name) != 0)
            ++index;
        json_t *options = json_array();
        const vpw_field *field = NULL;
        for (size_t i = 0; (field = vpw_options_field(experiment.options, i)); ++i)
            if (field->used)
                json_array_append_new(options, json_field(field));
        json_array_append_new(items, json_pack("{ss ss so}", "name", name, "summary",
                                               vpw_solver_summary(index), "options", options));
    }
    experiment_close(&experiment);
    return status;
}

static void print_solver(const json_t *item)
{
    printf("%s: %s\n\nOptions (--set):\n", text_of(item, "name"), text_of(item, "summary"));
    print_fields(json_object_get(item, "options"));
}

static vpw_status solvers(const Arguments *arguments, vpw_error *error)
{
    const Recipe *recipe = &arguments->recipe;
    json_t *items = json_array();
    vpw_status status =
        arguments->operand ? add_solver(items, recipe, arguments->operand, error) : VPW_OK;
    for (size_t i = 0; !arguments->operand && status == VPW_OK && vpw_solver_name(i); ++i)
        status = add_solver(items, recipe, vpw_solver_name(i), error);
    return print_list(arguments, "solvers", items,
                      arguments->operand ? print_solver : print_summary, status, error);
}

const Command devices_command = {"devices", "[NAME]", "json,help", "List the devices", devices};
const Command problems_command = {"problems", "[NAME|FILE.cl]", "json,help",
                                  "List the built-in problems, or show one's parameters", problems};
const Command solvers_command = {"solvers", "[NAME]", "problem,preset,json,help",
                                 "List the solvers, or show one's options", solvers};
