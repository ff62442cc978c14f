#include "core/row_set.h"

#include <string.h>

#include "support/random.h"

vpw_status row_set_create(RowSet *set, size_t size, size_t capacity, vpw_error *error)
{
    *set = (RowSet){.size = size, .capacity = capacity, .slot_count = 4};
    while (set->slot_count < 4 * capacity)
        set->slot_count *= 2;
    ALLOCATE(set->rows, capacity * size, error);
    ALLOCATE(set->slots, set->slot_count, error);
    return VPW_OK;
}

void row_set_destroy(RowSet *set)
{
    free(set->rows);
    free(set->slots);
}

void row_set_clear(RowSet *set)
{
    set->count = 0;
    memset(set->slots, 0, set->slot_count * sizeof *set->slots);
}

static bool rows_equal(const float *a, const float *b, size_t size)
{
    bool equal = true;
    for (size_t c = 0; c < size; ++c)
        equal &= a[c] == b[c];
    return equal;
}

// The slot that holds the row, or the empty one where it belongs.
static uint32_t *slot_of(const RowSet *set, const float *row)
{
    uint64_t hash = 0;
    for (size_t c = 0; c < set->size; ++c) {
        const float value = row[c] + 0.0F; // which makes -0 into 0
        uint32_t bits = 0;
        memcpy(&bits, &value, sizeof bits);
        hash = (hash + bits) * KEY_INCREMENT;
    }
    size_t place = key_child(hash, 0) & (set->slot_count - 1);
    while (set->slots[place] &&
           !rows_equal(row_set_get(set, set->slots[place] - 1), row, set->size))
        place = (place + 1) & (set->slot_count - 1);
    return &set->slots[place];
}

size_t row_set_find(const RowSet *set, const float *row)
{
    const uint32_t slot = *slot_of(set, row);
    return slot ? slot - 1 : NO_ROW;
}

size_t row_set_add(RowSet *set, const float *row)
{
    uint32_t *slot = slot_of(set, row);
    if (!*slot && set->count < set->capacity) {
        memcpy(set->rows + set->count * set->size, row, set->size * sizeof *row);
        *slot = (uint32_t)++set->count;
    }
    return *slot ? *slot - 1 : NO_ROW;
}
