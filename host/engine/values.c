// A problem's parameters and tables: setting them for later handles, and changing them for all.
#include <string.h>

#include "engine/problem.h"
#include "support/file.h"

static vpw_status describe_tables(vpw_problem *problem, vpw_error *error)
{
    const Model *model = &problem->model;
    ParamValues values;
    model_get_values(model, &values);
    for (size_t i = 0; i < model->table_count; ++i) {
        const ModelTable *declared = &model->tables[i];
        const Table *table = problem->tables[i];
        vpw_table_info *info = &problem->table_infos[i];
        *info = (vpw_table_info){
            .name = declared->name, .across = declared->across, .down = declared->down};
        if (table) {
            info->path = table->path;
            info->rows = (size_t)table->header.rows;
            info->columns = (size_t)table->header.columns;
            info->values = table->values;
            info->resolution = table->header.frame.resolution;
            info->origin_x = table->header.frame.origin_x;
            info->origin_y = table->header.frame.origin_y;
        }
        info->is_drawn_in_frame = declared->is_drawn && !*declared->cell_size.text;
        if (info->is_drawn_in_frame)
            info->cell_size = info->resolution;
        else if (declared->is_drawn)
            TRY(model_evaluate(model, &values, declared->cell_size, &info->cell_size, error));
    }
    return VPW_OK;
}

// Takes over a table that was just made, or else releases what a failure left of it.
static vpw_status install_table(vpw_problem *problem, size_t index, Table *table, vpw_status made,
                                vpw_error *error)
{
    const bool is_first = !problem->tables[index];
    if (made == VPW_OK && !is_first && table->header.frame.resolution == 0)
        table->header.frame = problem->tables[index]->header.frame; // a map that was redrawn
    if (made == VPW_OK)
        made = table_upload(problem->device, table, error);
    if (made == VPW_OK)
        table_hold(&problem->tables[index], table);
    table_release(table);
    TRY(made);
    TRY(describe_tables(problem, error));
    return is_first ? problem_probe(problem, error) : VPW_OK;
}

static vpw_status read_table(vpw_problem *problem, size_t index, const char *path, vpw_error *error)
{
    Table *table = NULL;
    const vpw_status status = table_read(&problem->model.tables[index], path, &table, error);
    return install_table(problem, index, table, status, error);
}

static vpw_status read_declared(vpw_problem *problem, size_t index, vpw_error *error)
{
    const ModelTable *declared = &problem->model.tables[index];
    if (declared->values) {
        Table *table = NULL;
        const vpw_status status = table_from_declaration(declared, &table, error);
        return install_table(problem, index, table, status, error);
    }
    if (!declared->file)
        return VPW_OK;
    char *path = NULL;
    TRY(file_path_beside(problem->model.path, declared->file, &path, error));
    const vpw_status status = read_table(problem, index, path, error);
    free(path);
    return status;
}

vpw_status problem_read_tables(vpw_problem *problem, vpw_error *error)
{
    const Model *model = &problem->model;
    TRY(describe_tables(problem, error));
    for (size_t i = 0; i < model->table_count; ++i) {
        const vpw_status status = read_declared(problem, i, error);
        if (status != VPW_OK) {
            error_prefix(error, "%s:%zu: ", model->path, model->tables[i].line);
            return status;
        }
    }
    return VPW_OK;
}

vpw_status vpw_problem_set(vpw_problem *problem, const char *name, const char *value,
                           vpw_error *error)
{
    REQUIRE(problem, error);
    REQUIRE(name, error);
    REQUIRE(value, error);
    const size_t table = model_table(&problem->model, name);
    if (table < problem->model.table_count)
        return read_table(problem, table, value, error);
    TRY(model_set_param(&problem->model, name, value, error));
    problem->info.discount = problem->model.discount;
    return describe_tables(problem, error);
}

static void announce_change(vpw_problem *problem, const char *name)
{
    const Model *model = &problem->model;
    Changes *changes = &problem->changes;
    const size_t table = model_table(model, name),
                 param = fields_index(model->params, model->param_count, name);
    if (table < model->table_count) {
        changes->of_table[table] = ++changes->count;
        table_hold(&changes->tables[table], problem->tables[table]);
    } else {
        changes->of_param[param] = ++changes->count;
        memcpy(changes->values.numbers[param], model->params[param].numbers,
               sizeof model->params[param].numbers);
    }
}

vpw_status vpw_problem_change(vpw_problem *problem, const char *name, const char *value,
                              vpw_error *error)
{
    TRY(vpw_problem_set(problem, name, value, error));
    announce_change(problem, name);
    return VPW_OK;
}

vpw_status vpw_problem_change_table(vpw_problem *problem, const char *name, size_t rows,
                                    size_t columns, const float *values, vpw_error *error)
{
    REQUIRE(problem, error);
    REQUIRE(name, error);
    REQUIRE(values, error);
    const Model *model = &problem->model;
    const size_t index = model_table(model, name);
    if (index == model->table_count) {
        Suggestion suggestion = suggestion_for(name);
        for (size_t i = 0; i < model->table_count; ++i)
            suggestion_offer(&suggestion, model->tables[i].name);
        return FAIL_INPUT(error, "unknown table '%.200s'; %s", name,
                          suggestion_advice(&suggestion));
    }
    Table *table = NULL;
    const vpw_status status =
        table_create(&model->tables[index], rows, columns, values, &table, error);
    TRY(install_table(problem, index, table, status, error));
    announce_change(problem, name);
    return VPW_OK;
}

const vpw_table_info *vpw_problem_table(const vpw_problem *problem, size_t index)
{
    return problem && index < problem->model.table_count ? &problem->table_infos[index] : NULL;
}
