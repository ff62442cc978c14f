#include "support/array.h"

#include <ctype.h>

vpw_status array_parse(Contents *contents, Array *array, vpw_error *error)
{
    if (contents_start_with(contents, NPY_MAGIC))
        return array_from_npy(contents, array, error);
    const bool picture = contents_start_with(contents, "P2") || contents_start_with(contents, "P5");
    if (picture && isspace((unsigned char)contents->bytes[2]))
        return array_from_pgm(contents, array, error);
    return array_from_csv(contents->bytes, array, error);
}
