#include "fuzz.h"
#include "support/array.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Contents contents = copy_contents(data, size);
    Array array = {0};
    vpw_error error;
    if (decode_data(&contents) && array_parse(&contents, &array, &error) == VPW_OK) {
        EXPECT(array.rows * array.columns <= size);
        const volatile double *values = array.values; // the sanitizer sees whether each is there
        for (size_t i = 0; i < array.rows * array.columns; ++i)
            (void)values[i];
    }
    free(array.values);
    free(contents.bytes);
    return 0;
}
