// Distinct rows of floats, such as states, numbered in the order in which they were added.
#ifndef VPW_CORE_ROW_SET_H
#define VPW_CORE_ROW_SET_H

#include "support/error.h"

#define NO_ROW SIZE_MAX

typedef struct {
    size_t size, count, capacity;
    float *rows;     // [capacity][size]
    uint32_t *slots; // an open-addressed table of row numbers, plus 1
    size_t slot_count;
} RowSet;

vpw_status row_set_create(RowSet *set, size_t size, size_t capacity, vpw_error *error);
void row_set_destroy(RowSet *set);
void row_set_clear(RowSet *set);

// The row's number, or NO_ROW if the set lacks it.
size_t row_set_find(const RowSet *set, const float *row);

// The row's number, or NO_ROW if it is new and the set is full.
size_t row_set_add(RowSet *set, const float *row);

static inline const float *row_set_get(const RowSet *set, size_t number)
{
    return set->rows + number * set->size;
}

#endif
