// How a ParticleSet is laid out, and cut into one job for each tile.
#ifndef VPW_BELIEF_TILES_H
#define VPW_BELIEF_TILES_H

#include "belief/particle_set.h"

// Small enough for a CPU's first-level cache, and for one large set to fill a GPU with teams.
enum { TILE = 1024 };

// The columns after the state's. The first two take turns at holding the log-weights.
enum { COLUMN_LOG_A, COLUMN_LOG_B, COLUMN_LINEAR, COLUMN_CUMULATIVE, EXTRA_COLUMNS };

static inline size_t tile_count(const ParticleSet *set)
{
    return (set->count + TILE - 1) / TILE;
}

static inline unsigned column_offset(const ParticleSet *set, size_t column)
{
    return (unsigned)((set->engine->state_size + column) * set->stride);
}

static inline VpwJob tile_job(const ParticleSet *set, size_t tile, size_t weights, size_t target)
{
    const unsigned first = (unsigned)(tile * TILE);
    return (VpwJob){.source = first,
                    .weights = column_offset(set, weights) + first,
                    .target = column_offset(set, target) + first,
                    .first = first,
                    .count = (unsigned)MIN(TILE, set->count - first)};
}

static inline vpw_status tiles_begin(ParticleSet *set, Batch *batch, KernelId kernel, size_t floats,
                                     size_t result_words, vpw_error *error)
{
    return batch_begin(batch, set->engine, kernel, tile_count(set), WORDS(VpwJob) + floats,
                       result_words, error);
}

static inline Work tiles_work(const ParticleSet *set)
{
    return (Work){.source = &set->current,
                  .target = &set->spare,
                  .width = MIN(TILE, set->count),
                  .launch = {.source_stride = (unsigned)set->stride,
                             .target_stride = (unsigned)set->stride,
                             .population = (unsigned)set->count}};
}

static inline void weights_changed(ParticleSet *set)
{
    set->equal_weights = set->tallied = set->cumulated = false;
}

static inline void swap_buffers(ParticleSet *set)
{
    const Buffer previous = set->current;
    set->current = set->spare;
    set->spare = previous;
    weights_changed(set);
}

#endif
