// A buffer with its copy on the host, in staging memory. On native, and with shared memory, they
// are one and the same.
#ifndef VPW_ENGINE_MIRROR_H
#define VPW_ENGINE_MIRROR_H

#include "engine/engine.h"

// Starts zeroed.
typedef struct {
    Buffer device;
    Staging staging;
    uint32_t *host;
} Mirror;

// Grows a mirror if it is too small, losing its contents.
vpw_status mirror_reserve(Engine *engine, Mirror *mirror, size_t words, vpw_error *error);
void mirror_release(Engine *engine, Mirror *mirror);

// These copy the first words, and return before that is done. Later commands come after them.
vpw_status mirror_send(const Engine *engine, const Mirror *mirror, size_t words, vpw_error *error);
vpw_status mirror_fetch(const Engine *engine, const Mirror *mirror, size_t words, void **fence,
                        vpw_error *error);

// Copies some words back, and waits for them.
vpw_status mirror_read(Engine *engine, const Mirror *mirror, size_t first, size_t words,
                       vpw_error *error);

#endif
