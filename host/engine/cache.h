// Compiled programs on disk, for later processes. A cache that cannot be read or written only costs
// time, so nothing here fails.
#ifndef VPW_ENGINE_CACHE_H
#define VPW_ENGINE_CACHE_H

#include <stdbool.h>
#include <stddef.h>

// The folder is $VPW_CACHE_DIR, or else vpw under $XDG_CACHE_HOME or ~/.cache. An empty
// VPW_CACHE_DIR turns the cache off.
bool cache_is_enabled(void);

// Returns what was stored under exactly this key, for the caller to free; or else NULL.
unsigned char *cache_load(const char *key, size_t *size);

void cache_store(const char *key, const unsigned char *contents, size_t size);

#endif
