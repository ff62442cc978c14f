// Memory that is handed out in order up to a limit, and taken back all at once.
#ifndef VPW_CORE_ARENA_H
#define VPW_CORE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct ArenaBlock ArenaBlock;

// Starts zeroed. Blocks are kept for reuse, so memory stays at its high-water mark.
typedef struct {
    ArenaBlock *first, *current;
    size_t offset; // into the current block
    size_t used, limit;
    bool full;   // a request was refused because of the limit
    bool failed; // a request was refused by the system
} Arena;

void arena_reset(Arena *arena, size_t limit);
void arena_destroy(Arena *arena);

// Whether that many bytes are within the limit. If not, the arena counts as full.
bool arena_has_room(Arena *arena, size_t bytes);

// Counts memory that is held elsewhere against the limit, if there is room.
bool arena_charge(Arena *arena, size_t bytes);

// Returns uninitialised memory aligned for a double, or NULL.
void *arena_take(Arena *arena, size_t bytes);

#endif
