#include "engine/table.h"

#include <float.h>
#include <string.h>

#include "engine/opencl/opencl.h"

// Kernels index a table with an int, and find its cells by a float.
enum { LONGEST_SIDE = 1 << 22 };

static size_t table_bytes(const Table *table)
{
    return (size_t)table->header.rows * (size_t)table->header.columns * sizeof(float);
}

static vpw_status allocate(const ModelTable *declared, size_t rows, size_t columns, Table **table,
                           vpw_error *error)
{
    if (rows < 1 || columns < 1 || rows > LONGEST_SIDE || columns > LONGEST_SIDE ||
        rows * columns > VPW_MOST_CELLS)
        return FAIL_INPUT(
            error,
            "%s is %zu by %zu, but a table's sides must be from 1 to %d, with at most %d cells",
            declared->name, rows, columns, LONGEST_SIDE, VPW_MOST_CELLS);
    if (declared->rows > 0 && (rows != declared->rows || columns != declared->columns) &&
        !(MIN(rows, columns) == 1 && rows == declared->columns && columns == declared->rows))
        return FAIL_INPUT(error, "%s is %zu by %zu, but the model needs it to be %zu by %zu",
                          declared->name, rows, columns, declared->rows, declared->columns);
    *table = calloc(1, sizeof **table + rows * columns * sizeof(float));
    if (!*table)
        return FAIL_MEMORY(error);
    (*table)->users = 1;
    (*table)->header = (VpwTable){.columns = (float)columns,
                                  .rows = (float)rows,
                                  .outside = declared->outside,
                                  .has_outside = declared->has_outside};
    return VPW_OK;
}

static vpw_status set_cell(Table *table, const ModelTable *declared, size_t index, double value,
                           vpw_error *error)
{
    const size_t columns = (size_t)table->header.columns;
    if (!(fabs(value) <= FLT_MAX))
        return FAIL_INPUT(error,
                          "%s has %g in row %zu and column %zu, counting from 0; put a finite "
                          "number there, such as a large cost for a wall",
                          declared->name, value, index / columns, index % columns);
    table->values[index] = (float)value;
    return VPW_OK;
}

vpw_status table_upload(const vpw_device *device, Table *table, vpw_error *error)
{
    if (!device || !device->opencl)
        return VPW_OK;
    return opencl_upload(device->opencl, sizeof table->header + table_bytes(table), &table->header,
                         &table->buffer, error);
}

vpw_status table_create(const ModelTable *declared, size_t rows, size_t columns,
                        const float *values, Table **table, vpw_error *error)
{
    TRY(allocate(declared, rows, columns, table, error));
    for (size_t i = 0; i < rows * columns; ++i)
        TRY(set_cell(*table, declared, i, values[i], error));
    return VPW_OK;
}

vpw_status table_from_declaration(const ModelTable *declared, Table **table, vpw_error *error)
{
    const size_t count = declared->rows * declared->columns;
    const char *at = declared->values;
    TRY(allocate(declared, declared->rows, declared->columns, table, error));
    for (size_t i = 0; i < count; ++i) {
        double value = 0;
        at = text_read_number(at, &value);
        if (!at || *at++ != (i + 1 < count ? ',' : '\0'))
            return FAIL_INPUT(error, "%s needs %zu values, with commas and no spaces between them",
                              declared->name, count);
        TRY(set_cell(*table, declared, i, value, error));
    }
    return VPW_OK;
}

static vpw_status fill(const ModelTable *declared, const Array *array, Table **table,
                       vpw_error *error)
{
    TRY(allocate(declared, array->rows, array->columns, table, error));
    for (size_t i = 0; i < array->rows * array->columns; ++i)
        TRY(set_cell(*table, declared, i, array->values[i], error));
    return VPW_OK;
}

vpw_status table_read(const ModelTable *declared, const char *path, Table **table, vpw_error *error)
{
    Array array = {0};
    VpwFrame frame = {0};
    vpw_status status = table_file_read(path, &array, &frame, error);
    if (status == VPW_OK && (status = fill(declared, &array, table, error)) != VPW_OK)
        error_prefix(error, "%s: ", path);
    free(array.values);
    TRY(status);
    (*table)->header.frame = frame;
    (*table)->path = strdup(path);
    return (*table)->path ? VPW_OK : FAIL_MEMORY(error);
}

void table_release(Table *table)
{
    if (!table || --table->users > 0)
        return;
    if (table->buffer)
        opencl_release_upload(table->buffer);
    free(table->path);
    free(table);
}

void table_hold(Table **holder, Table *table)
{
    if (table)
        ++table->users;
    table_release(*holder);
    *holder = table;
}

bool tables_equal(const Table *a, const Table *b)
{
    return a == b || (a->header.rows == b->header.rows && a->header.columns == b->header.columns &&
                      a->header.frame.resolution == b->header.frame.resolution &&
                      a->header.frame.origin_x == b->header.frame.origin_x &&
                      a->header.frame.origin_y == b->header.frame.origin_y &&
                      memcmp(a->values, b->values, table_bytes(a)) == 0);
}
