// NumPy's .npy format: a magic string, a version, a Python dictionary, and then the raw values.
#include <math.h>
#include <string.h>

#include "support/array.h"

typedef struct {
    char kind; // NumPy's: b, i, u or f
    size_t bytes;
    bool big_endian, by_columns;
} Layout;

// Where a key's value starts in the dictionary, or else "".
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static vpw_status read_layout(const char *header, Layout *layout, vpw_error *error)
{
    const char *type = value_of(header, "descr");
    const bool plain = type[0] && strchr("<>|", type[0]) && type[1] && strchr("biuf", type[1]) &&
                       type[2] && strchr("1248", type[2]) && type[3] && strchr("'\"", type[3]);
    if (!plain || strncmp(type + 1, "f1", 2) == 0)
        return FAIL_INPUT(
            error, "its values are not plain numbers; save numpy.asarray(values, dtype=float)");
    *layout = (Layout){type[1], (size_t)(type[2] - '0'), type[0] == '>',
                       *value_of(header, "fortran_order") == 'T'};
    return VPW_OK;
}

static vpw_status read_shape(const char *header, Array *array, vpw_error *error)
{
    const char *at = value_of(header, "shape");
    if (*at++ != '(')
        return FAIL_INPUT(error, "its header has no shape; save it again with numpy.save");
    array->rows = array->columns = 1;
    for (size_t axes = 0; *at >= '0' && *at <= '9'; at += strspn(at, "L, ")) {
        if (++axes > 2)
            return FAIL_INPUT(error, "it has more than two axes; reshape it to rows and columns");
        char *end = NULL;
        array->rows = array->columns;
        array->columns = strtoull(at, &end, 10);
        array->is_list = axes == 1;
        at = end;
    }
    return VPW_OK;
}

static double from_half(uint64_t bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const double fraction = (double)(bits & 1023);
    const double size = exponent == 31  ? (fraction > 0 ? NAN : INFINITY)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

static double decode(const unsigned char *bytes, const Layout *layout)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < layout->bytes; ++i)
        bits = bits << 8 | bytes[layout->big_endian ? i : layout->bytes - 1 - i];
    const bool negative =
        layout->kind == 'i' && bytes[layout->big_endian ? 0 : layout->bytes - 1] >= 128;
    if (negative)
        return -1 - (double)(~bits & UINT64_MAX >> (64 - 8 * layout->bytes));
    if (layout->kind != 'f')
        return (double)bits;
    if (layout->bytes == 2)
        return from_half(bits);
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    return layout->bytes == 4 ? narrow.value : wide.value;
}

vpw_status array_from_npy(const Contents *contents, Array *array, vpw_error *error)
{
    const unsigned char *bytes = (const unsigned char *)contents->bytes;
    const size_t length_bytes = contents->size > 6 && bytes[6] == 1 ? 2 : 4,
                 start = 8 + length_bytes;
    const size_t length =
        contents->size < start
            ? 0
            : (size_t)decode(bytes + 8, &(Layout){.kind = 'u', .bytes = length_bytes});
    if (contents->size < start + length)
        return FAIL_INPUT(error, "it is cut short; save it again with numpy.save");
    char header[1024] = "";
    memcpy(header, bytes + start, MIN(length, sizeof header - 1));
    Layout layout;
    TRY(read_layout(header, &layout, error));
    TRY(read_shape(header, array, error));
    TRY(array_check_size(array, error));

    const size_t size = contents->size - start - length, count = size / layout.bytes;
    if (array->rows == 0 || array->columns == 0)
        return FAIL_INPUT(error, "it has no values");
    if (array->rows > count / array->columns || array->rows * array->columns * layout.bytes != size)
        return FAIL_INPUT(error,
                          "it has %zu values, where its header gives %zu by %zu; save one whole "
                          "array with numpy.save",
                          count, array->rows, array->columns);
    ALLOCATE(array->values, count, error);
    for (size_t i = 0; i < count; ++i) {
        const size_t place =
            layout.by_columns ? i % array->rows * array->columns + i / array->rows : i;
        array->values[place] = decode(bytes + start + length + i * layout.bytes, &layout);
    }
    return VPW_OK;
}
