// Netpbm's grey pictures, as text (P2) or as bytes (P5).
#include <ctype.h>
#include <string.h>

#include "support/array.h"

// Passes over spaces and comments.
static const char *skip_filler(const char *at)
{
    while (*at == '#' || isspace((unsigned char)*at))
        at += *at == '#' ? strcspn(at, "\r\n") : 1;
    return at;
}

static bool take_number(const char **at, size_t *number)
{
    *at = skip_filler(*at);
    const size_t digits = strspn(*at, "0123456789");
    *number = digits > 0 && digits < 10 ? strtoul(*at, NULL, 10) : 0;
    *at += digits;
    return digits > 0 && digits < 10;
}

static vpw_status wrong_length(const Array *array, vpw_error *error)
{
    return FAIL_INPUT(error,
                      "it does not have the %zu by %zu pixels that its header gives; save it again",
                      array->columns, array->rows);
}

vpw_status array_from_pgm(const Contents *contents, Array *array, vpw_error *error)
{
    const char *at = contents->bytes + 2;
    size_t white = 0;
    if (!take_number(&at, &array->columns) || !take_number(&at, &array->rows) ||
        !take_number(&at, &white) || !isspace((unsigned char)*at) ||
        array->rows * array->columns == 0 || white == 0 || white > 65535)
        return FAIL_INPUT(error, "its header needs a width, a height and a largest grey of up to "
                                 "65535; save it again as PGM");
    TRY(array_check_size(array, error));
    array->white = (double)white;
    const bool binary = contents->bytes[1] == '5';
    const size_t count = array->rows * array->columns, pixel_bytes = binary && white < 256 ? 1 : 2;
    size_t left = contents->size - (size_t)(++at - contents->bytes);
    if (at[-1] == '\r' && *at == '\n' &&
        left == count * pixel_bytes + 1) { // a header written on Windows
        ++at;
        --left;
    }
    if (left + !binary < count * pixel_bytes)
        return wrong_length(array, error);

    ALLOCATE(array->values, count, error);
    for (size_t i = 0, grey = 0; i < count; ++i) {
        if (!binary && !take_number(&at, &grey))
            return wrong_length(array, error);
        for (size_t byte = 0; binary && byte < pixel_bytes; ++byte)
            grey = (byte ? grey << 8 : 0) | (unsigned char)*at++;
        array->values[i] = (double)grey;
    }
    const size_t used = (size_t)(skip_filler(at) - contents->bytes);
    return used == contents->size ? VPW_OK : wrong_length(array, error);
}
