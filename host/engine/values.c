// A problem's values: setting them for later handles, and changing them for all.
#include <string.h>

#include "engine/problem.h"

vpw_status vpw_problem_set(vpw_problem *problem, const char *name, const char *value,
                           vpw_error *error)
{
    REQUIRE(problem, error);
    REQUIRE(name, error);
    REQUIRE(value, error);
    TRY(model_set_param(&problem->model, name, value, error));
    problem->info.discount = problem->model.discount;
    return VPW_OK;
}

vpw_status vpw_problem_change(vpw_problem *problem, const char *name, const char *value,
                              vpw_error *error)
{
    TRY(vpw_problem_set(problem, name, value, error));
    const Model *model = &problem->model;
    Changes *changes = &problem->changes;
    const size_t index = fields_index(model->params, model->param_count, name);
    changes->of_param[index] = ++changes->count;
    memcpy(changes->values.numbers[index], model->params[index].numbers,
           sizeof model->params[index].numbers);
    return VPW_OK;
}
