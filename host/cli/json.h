// The pieces of JSON that the commands share.
#ifndef VPW_CLI_JSON_H
#define VPW_CLI_JSON_H

#include <jansson.h>

#include "experiment/recipe.h"

// Of every JSON object and trace line.
enum { OUTPUT_FORMAT = 1 };

#define DUMP_FLAGS JSON_REAL_PRECISION(15)

// Users' text, whatever its bytes: those that are not UTF-8 become question marks.
json_t *json_text(const char *text);
json_t *json_names(const char *const *names, size_t count);

// JSON has no infinity and no NaN, so those are null.
json_t *json_number(double number);
json_t *json_floats(const float *values, size_t count);
json_t *json_count(uint64_t count);
json_t *json_state(const vpw_problem_info *problem, const float *state);
json_t *json_state_kinds(const vpw_problem_info *problem);

// Gives the object an action, and the names of its choices if they have any.
json_t *json_with_action(json_t *object, const vpw_problem_info *problem, const float *action);

// Gives the object a decision's risk and its trajectory, if it has them.
json_t *json_with_outlook(json_t *object, const vpw_problem_info *problem,
                          const vpw_decision *decision);

// A field's value, and its whole description.
json_t *json_field_value(const vpw_field *field);
json_t *json_field(const vpw_field *field);
json_t *json_params(const vpw_problem *problem);

// An object with the format and the version.
json_t *json_report(void);

// The same, with what every command that plans reports.
json_t *json_plan_report(const Experiment *experiment, const vpw_planner_info *planner,
                         double setup_seconds, double plan_seconds);

// Prints the object to stdout, and releases it.
vpw_status json_print(json_t *object, vpw_error *error);

#endif
