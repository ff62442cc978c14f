#include "support/array.h"

#include <ctype.h>

vpw_status array_check_size(const Array *array, vpw_error *error)
{
    const size_t rows = array->rows, columns = array->columns;
    if (array->most_values && columns > 0 && rows > array->most_values / columns)
        return FAIL_INPUT(error,
                          "it is %zu by %zu, but may have at most %zu cells; make it coarser", rows,
                          columns, array->most_values);
    return VPW_OK;
}

vpw_status array_parse(Contents *contents, Array *array, vpw_error *error)
{
    if (contents_start_with(contents, NPY_MAGIC))
        return array_from_npy(contents, array, error);
    const bool picture = contents_start_with(contents, "P2") || contents_start_with(contents, "P5");
    if (picture && isspace((unsigned char)contents->bytes[2]))
        return array_from_pgm(contents, array, error);
    return array_from_csv(contents->bytes, array, error);
}
