// Statuses with messages, and allocation that reports its failure.
#ifndef VPW_SUPPORT_ERROR_H
#define VPW_SUPPORT_ERROR_H

#include <vpw/vpw.h>

#include <stdbool.h>
#include <stdlib.h>

#include "support/text.h"

// Writes the message, if the caller wants one, and evaluates to the status.
#define FAIL(error, status, ...) (error_format(error, __VA_ARGS__), status)
#define FAIL_INPUT(error, ...) FAIL(error, VPW_ERROR_INPUT, __VA_ARGS__)
#define FAIL_MEMORY(error) \
    FAIL(error, VPW_ERROR_MEMORY, "out of memory; lower memory_mb or the number of particles")

#define TRY(call)                        \
    do {                                 \
        const vpw_status tried = (call); \
        if (tried != VPW_OK)             \
            return tried;                \
    } while (0)

// Rejects a NULL argument of a public function.
#define REQUIRE(argument, error)                                                      \
    do {                                                                              \
        if (!(argument))                                                              \
            return FAIL_INPUT(error, "%s: %s must not be NULL", __func__, #argument); \
    } while (0)

// Points `pointer` at `count` zeroed elements, or returns from the caller.
#define ALLOCATE(pointer, count, error)                                 \
    do {                                                                \
        (pointer) = calloc(MAX((size_t)(count), 1), sizeof *(pointer)); \
        if (!(pointer))                                                 \
            return FAIL_MEMORY(error);                                  \
    } while (0)

// Replaces an array with a zeroed one of `count` elements, or returns from the caller.
#define ALLOCATE_ANEW(pointer, count, error) \
    do {                                     \
        free(pointer);                       \
        ALLOCATE(pointer, count, error);     \
    } while (0)

// Resizes an array and keeps its contents, or returns from the caller.
#define GROW(array, count, error)                                \
    do {                                                         \
        void *grown = realloc(array, (count) * sizeof *(array)); \
        if (!grown)                                              \
            return FAIL_MEMORY(error);                           \
        (array) = grown;                                         \
    } while (0)

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array)) // NOLINT(bugprone-sizeof-expression)

PRINTF_LIKE(2) void error_format(vpw_error *error, const char *format, ...);

// Puts context, such as a file and line, in front of the message.
PRINTF_LIKE(2) void error_prefix(vpw_error *error, const char *format, ...);

#endif
