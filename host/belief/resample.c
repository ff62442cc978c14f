// Drawing from a set by its weights.
#include "belief/tiles.h"
#include "core/matrix.h"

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

// The mean, and the Cholesky factor of the continuous coordinates' covariance.
static void write_shape(const ParticleSet *set, float *shape)
{
    const size_t size = set->engine->state_size;
    const bool *continuous = set->engine->model->continuous;
    double covariance[MAX_STATE_SIZE * MAX_STATE_SIZE], factor[MAX_STATE_SIZE * MAX_STATE_SIZE];
    for (size_t row = 0; row < size; ++row) {
        shape[row] = (float)set->tally.mean[row];
        for (size_t column = 0; column < size; ++column) {
            const bool moves = continuous[row] && continuous[column];
            covariance[row * size + column] =
                moves ? set->tally.covariance[row * size + column] : 0;
        }
    }
    matrix_cholesky(size, covariance, factor);
    for (size_t i = 0; i < size * size; ++i)
        shape[size + i] = (float)factor[i];
}

vpw_status particle_set_resample(ParticleSet *set, Key key, double bandwidth, vpw_error *error)
{
    TRY(submit_cumulation(set, error));
    const size_t size = set->engine->state_size;
    const bool regularize = bandwidth > 0 && state_count(set->engine->model, state_is_jittered) > 0;
    const size_t shape_size = regularize ? size + size * size : 0;
    float shape[MAX_STATE_SIZE + MAX_STATE_SIZE * MAX_STATE_SIZE];
    if (regularize)
        write_shape(set, shape);

    TRY(tiles_begin(set, &set->moves, KERNEL_resample, WORDS(VpwResampleJob) + shape_size, 0,
                    error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwResampleJob job = {.key = job_key(key),
                                    .tile = tile_at(set, tile),
                                    .cumulative = column_offset(set, COLUMN_CUMULATIVE),
                                    .phase =
                                        (unsigned)(key_child(key, 0) >> (64 - VPW_WEIGHT_BITS))};
        copy_floats(BATCH_ADD(&set->moves, job), shape, shape_size);
    }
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
    TRY(batch_run(batch, &work, error));
    memcpy(states, batch_result(batch, 0), count * engine->state_size * sizeof *states);
    return VPW_OK;
}
