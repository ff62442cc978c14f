#include "core/arena.h"

#include <stdlib.h>

enum { BLOCK_BYTES = 64 * 1024 };

struct ArenaBlock {
    ArenaBlock *next;
    size_t size;
    char bytes[];
};

void arena_reset(Arena *arena, size_t limit)
{
    // Oversized blocks are not kept: they would pile up as the requests change order.
    for (ArenaBlock **link = &arena->first; *link;) {
        ArenaBlock *block = *link;
        if (block->size > BLOCK_BYTES) {
            *link = block->next;
            free(block);
        } else {
            link = &block->next;
        }
    }
    *arena = (Arena){.first = arena->first, .limit = limit};
}

void arena_destroy(Arena *arena)
{
    while (arena->first) {
        ArenaBlock *next = arena->first->next;
        free(arena->first);
        arena->first = next;
    }
    *arena = (Arena){0};
}

static bool open_block(Arena *arena, size_t bytes)
{
    ArenaBlock **link = arena->current ? &arena->current->next : &arena->first;
    if (!*link || (*link)->size < bytes) {
        const size_t size = bytes > BLOCK_BYTES ? bytes : BLOCK_BYTES;
        ArenaBlock *block = malloc(sizeof *block + size);
        if (!block)
            return false;
        block->next = *link;
        block->size = size;
        *link = block;
    }
    arena->current = *link;
    arena->offset = 0;
    return true;
}

bool arena_has_room(Arena *arena, size_t bytes)
{
    const bool fits = arena->used + bytes <= arena->limit;
    arena->full |= !fits;
    return fits;
}

bool arena_charge(Arena *arena, size_t bytes)
{
    const bool fits = arena_has_room(arena, bytes);
    arena->used += fits ? bytes : 0;
    return fits;
}

void *arena_take(Arena *arena, size_t bytes)
{
    bytes = (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    if (!arena_has_room(arena, bytes))
        return NULL;
    const bool fits = arena->current && arena->offset + bytes <= arena->current->size;
    if (!fits && !open_block(arena, bytes)) {
        arena->failed = true;
        return NULL;
    }
    void *taken = arena->current->bytes + arena->offset;
    arena->offset += bytes;
    arena->used += bytes;
    return taken;
}
