// What the libFuzzer targets share. `./dev fuzz` builds and runs them.
#ifndef VPW_TESTS_FUZZ_H
#define VPW_TESTS_FUZZ_H

#include <string.h>

#include "support/file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define EXPECT(condition) ((condition) ? (void)0 : abort())

static inline Contents copy_contents(const uint8_t *data, size_t size)
{
    const Contents contents = {calloc(size + 1, 1), size};
    EXPECT(contents.bytes);
    memcpy(contents.bytes, data, size);
    return contents;
}

// As file_read_data does, once it has the bytes.
static inline bool decode_data(Contents *contents)
{
    return contents_are_binary(contents) || contents_decode(contents, NULL) == VPW_OK;
}

#endif
