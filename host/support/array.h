// Reads a rectangle of numbers from a file. docs/files.md lists the forms that are accepted.
#ifndef VPW_SUPPORT_ARRAY_H
#define VPW_SUPPORT_ARRAY_H

#include "support/file.h"

// Starts zeroed but for its limit. The caller frees its values, even after a failure.
typedef struct {
    size_t most_values; // or 0. A larger array is refused before it is read
    size_t rows, columns;
    bool is_list;   // it had one axis
    double white;   // if it is a picture
    double *values; // one row after another
} Array;

vpw_status array_check_size(const Array *array, vpw_error *error);

// A list becomes one row. Values that are not finite are kept.
vpw_status array_from_npy(const Contents *contents, Array *array, vpw_error *error);

// The top row comes first, and the values are the grey levels as they are stored.
vpw_status array_from_pgm(const Contents *contents, Array *array, vpw_error *error);

// Cuts up the text.
vpw_status array_from_csv(char *text, Array *array, vpw_error *error);

// Any of those, by what the file starts with.
vpw_status array_parse(Contents *contents, Array *array, vpw_error *error);

#endif
