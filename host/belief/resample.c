// Drawing from a set by its weights.
#include "belief/tiles.h"

enum { SMALL_SAMPLE = 256, LARGE_SAMPLE = 4096 }; // that a partition is fitted to

// Leaves the batch in flight.
static vpw_status submit_cumulation(ParticleSet *set, vpw_error *error)
{
    TRY(particle_set_tally(set, error));
    if (set->tally.log_total == -INFINITY)
        return FAIL_INPUT(error, "no particle has any weight left, so there is nothing to draw");
    double total = 0, sum = 0;
    for (size_t tile = 0; tile < tile_count(set); ++tile)
        total += set->tile_shares[tile];

    TRY(tiles_begin(set, &set->weighings, KERNEL_cumulate, WORDS(VpwCumulateJob), 0, error));
    unsigned base = 0;
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        sum += set->tile_shares[tile];
        const unsigned end = (unsigned)ldexp(sum / total, VPW_WEIGHT_BITS);
        const VpwCumulateJob job = {.linear_weights = tile_column(set, tile, COLUMN_LINEAR),
                                    .cumulative = tile_column(set, tile, COLUMN_CUMULATIVE),
                                    .count = tile_at(set, tile).count,
                                    .base = base,
                                    .span = end - base};
        BATCH_ADD(&set->weighings, job);
        base = end;
    }
    const Work work = tiles_work(set);
    return batch_submit(&set->weighings, &work, error);
}

vpw_status particle_set_cumulate(ParticleSet *set, vpw_error *error)
{
    if (set->cumulated || set->equal_weights)
        return VPW_OK;
    TRY(submit_cumulation(set, error));
    TRY(batch_wait(&set->weighings, error));
    set->cumulated = true;
    return VPW_OK;
}

// Leaves the states as the results of the batch.
static vpw_status run_draws(const ParticleSet *set, Engine *engine, Batch *batch, Key key,
                            size_t count, vpw_error *error)
{
    const size_t jobs = (count + VPW_ROWS_PER_TASK - 1) / VPW_ROWS_PER_TASK;
    TRY(batch_begin(batch, engine, KERNEL_draw, jobs, WORDS(VpwDrawJob),
                    VPW_ROWS_PER_TASK * engine->state_size, error));
    for (size_t first = 0; first < count; first += VPW_ROWS_PER_TASK) {
        const VpwDrawJob job = {.key = job_key(key),
                                .cumulative = set->equal_weights
                                                  ? VPW_EQUAL_WEIGHTS
                                                  : column_offset(set, COLUMN_CUMULATIVE),
                                .first_draw = (unsigned)first,
                                .count = (unsigned)MIN(VPW_ROWS_PER_TASK, count - first)};
        BATCH_ADD(batch, job);
    }
    Work work = tiles_work(set);
    work.target = NULL;
    work.width = VPW_ROWS_PER_TASK;
    work.launch.draws = (unsigned)count;
    return batch_run(batch, &work, error);
}

// The set's cumulation may still be in flight.
static vpw_status fit_to_sample(ParticleSet *set, Key key, size_t count, bool tentative,
                                vpw_error *error)
{
    TRY(run_draws(set, set->engine, &set->samples, key, count, error));
    return partition_fit(&set->partition, set->engine, set->tally.mean, set->tally.covariance,
                         batch_result(&set->samples, 0), count, tentative, error);
}

// A small sample settles it for a belief with one plain mode.
static vpw_status fit_partition(ParticleSet *set, Key key, vpw_error *error)
{
    const size_t most = 2 * set->count;
    TRY(fit_to_sample(set, key, MIN(MAX(SMALL_SAMPLE, 8 * set->engine->state_size), most), true,
                      error));
    return set->partition.size > 0 ? VPW_OK
                                   : fit_to_sample(set, key, MIN(LARGE_SAMPLE, most), false, error);
}

double particle_set_bandwidth(const ParticleSet *set, double regularize)
{
    const double dimensions = fmax((double)state_count(set->engine->model, state_is_jittered), 3);
    const double growth = pow((double)set->count, 1.0 / (3 + 4) - 1 / (dimensions + 4));
    return fmin(regularize * growth, 1);
}

vpw_status particle_set_resample(ParticleSet *set, Key key, double bandwidth, vpw_error *error)
{
    TRY(submit_cumulation(set, error));
    const bool regularize = bandwidth > 0 && state_count(set->engine->model, state_is_jittered) > 0;
    if (regularize)
        TRY(fit_partition(set, key_child(key, 1), error));
    const size_t partition_bytes = regularize ? set->partition.size * sizeof(uint32_t) : 0;
    const BatchFormat format = {.kernel = KERNEL_resample,
                                .job_words = WORDS(VpwResampleJob),
                                .trailing_bytes =
                                    (partition_bytes + tile_count(set) - 1) / tile_count(set)};
    TRY(batch_begin_as(&set->moves, set->engine, &format, tile_count(set), error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwResampleJob job = {.key = job_key(key),
                                    .tile = tile_at(set, tile),
                                    .cumulative = column_offset(set, COLUMN_CUMULATIVE),
                                    .phase =
                                        (unsigned)(key_child(key, 0) >> (64 - VPW_WEIGHT_BITS))};
        BATCH_ADD(&set->moves, job);
    }
    if (regularize)
        memcpy(batch_job(&set->moves, set->moves.count), set->partition.words, partition_bytes);
    Work work = tiles_work(set);
    work.launch.flags = regularize ? VPW_REGULARIZE : 0;
    work.launch.bandwidth = (float)bandwidth;
    TRY(batch_run(&set->moves, &work, error));
    TRY(batch_wait(&set->weighings, error));

    swap_buffers(set);
    set->equal_weights = true;
    set->tally.log_total = log((double)set->count);
    return VPW_OK;
}

vpw_status particle_set_draw(const ParticleSet *set, Engine *engine, Batch *batch, Key key,
                             size_t count, float *states, vpw_error *error)
{
    TRY(run_draws(set, engine, batch, key, count, error));
    memcpy(states, batch_result(batch, 0), count * engine->state_size * sizeof *states);
    return VPW_OK;
}
