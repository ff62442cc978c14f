// The data of one of a model's tables. It never changes, so all the handles that use it share it.
#ifndef VPW_ENGINE_TABLE_H
#define VPW_ENGINE_TABLE_H

#include "engine/device.h"
#include "model/model.h"
#include "support/array.h"

struct Table {
    atomic_size_t users;
    char *path;   // that it was read from, or NULL
    void *buffer; // NULL without an OpenCL device
    VpwTable header;
    float values[];
};

// The table is for table_release even after a failure.
vpw_status table_create(const ModelTable *declared, size_t rows, size_t columns,
                        const float *values, Table **table, vpw_error *error);
vpw_status table_from_declaration(const ModelTable *declared, Table **table, vpw_error *error);
vpw_status table_read(const ModelTable *declared, const char *path, Table **table,
                      vpw_error *error);

// The device may be NULL.
vpw_status table_upload(const vpw_device *device, Table *table, vpw_error *error);

// The frame is set only if the file gives one.
vpw_status table_file_read(const char *path, Array *array, VpwFrame *frame, vpw_error *error);

void table_release(Table *table);

// Makes *holder a user of the table, in place of the one that it had. Either may be NULL.
void table_hold(Table **holder, Table *table);

bool tables_equal(const Table *a, const Table *b);

#endif
