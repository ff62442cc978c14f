#include "cli/tree_file.h"

#include <math.h>

#include "cli/json.h"

static bool starts_a_tree(const char *text)
{
    int matched = 0;
    sscanf(text, "{\"format\":%*d,\"version\":\"%*[^\"]\",\"tree_depth\":%n", &matched);
    return matched > 0;
}

const OutputKind tree_file_kind = {"tree", starts_a_tree};

static json_t *node_json(const vpw_tree_node *node, size_t index, const vpw_problem_info *problem)
{
    json_t *object = json_pack(
        "{so so so}", "parent", index ? json_count(node->parent) : json_null(),
        node->action ? "q" : "value", json_number(node->value), "visits", json_count(node->visits));
    if (node->observation)
        json_object_set_new(object, "observation",
                            json_floats(node->observation, problem->observation_size));
    if (!isnan(node->reward))
        json_object_set_new(object, "reward", json_number(node->reward));
    if (node->action)
        return json_with_action(object, problem, node->action);
    json_object_set_new(object, "chance", json_number(node->chance));
    if (node->same_as != index)
        json_object_set_new(object, "same_as", json_count(node->same_as));
    return object;
}

vpw_status tree_file_write(const char *path, const Experiment *experiment,
                           const vpw_planner *planner, size_t depth, vpw_error *error)
{
    const vpw_problem_info *problem = vpw_problem_describe(experiment->problem);
    json_t *nodes = json_array(),
           *tree =
               json_with_action(json_object(), problem, vpw_planner_decision(planner, 0)->action),
           *report = json_report();
    int failed = 0;
    const vpw_tree_node *node = NULL;
    for (size_t i = 0; (node = vpw_planner_tree_node(planner, 0, i)); ++i)
        failed |= json_array_append_new(nodes, node_json(node, i, problem));
    failed |= json_object_update_new(
        report,
        json_pack("{so so ss so so so so}", "tree_depth", json_count(depth), "problem",
                  json_text(problem->name), "solver", vpw_options_solver(experiment->options),
                  "params", json_params(experiment->problem), "action_names",
                  json_names(problem->action_names, problem->action_size), "decision", tree,
                  "nodes", nodes));
    failed |= json_object_update_new(
        report, json_pack("{ss so}", "answered_by", vpw_planner_decision(planner, 0)->answered_by,
                          "observation_names",
                          json_names(problem->observation_names, problem->observation_size)));
    char *text = failed ? NULL : json_dumps(report, DUMP_FLAGS | JSON_COMPACT);
    json_decref(report);
    const vpw_status status = text ? output_write(path, text, error) : FAIL_MEMORY(error);
    free(text);
    return status;
}
