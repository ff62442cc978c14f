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

// The offset of a tile's part of a column.
static inline unsigned tile_column(const ParticleSet *set, size_t tile, size_t column)
{
    return column_offset(set, column) + (unsigned)(tile * TILE);
}

static inline VpwTile tile_at(const ParticleSet *set, size_t tile)
{
    return (VpwTile){.first = (unsigned)(tile * TILE),
                     .count = (unsigned)MIN(TILE, set->count - tile * TILE),
                     .log_weights = tile_column(set, tile, set->log_weights)};
}

static inline vpw_status tiles_begin(ParticleSet *set, Batch *batch, KernelId kernel,
                                     size_t job_words, size_t result_words, vpw_error *error)
{
    return batch_begin(batch, set->engine, kernel, tile_count(set), job_words, result_words, error);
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

// The two halves of a step into the spare buffer.
vpw_status tiles_submit_step(ParticleSet *set, const float *action, Key key, vpw_error *error);
vpw_status tiles_collect_step(ParticleSet *set, double *terminal_share, vpw_error *error);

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
