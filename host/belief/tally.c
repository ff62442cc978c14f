// Summing up a set's weights and moments. The device reduces each tile in float, and the host joins
// the tiles in double.
#include "belief/tiles.h"

static void join_weights(ParticleSet *set)
{
    const Batch *batch = &set->tallies;
    double total = 0, squares = 0;
    float highest = -INFINITY; // GCC 12 for ARM crashes on a loop of fmax that widens
    for (size_t tile = 0; tile < batch->count; ++tile)
        highest = MAX(((const VpwTally *)batch_result(batch, tile))->peak, highest);
    const double peak = highest;
    for (size_t tile = 0; tile < batch->count; ++tile) {
        const VpwTally *part = batch_result(batch, tile);
        const double scale = part->total > 0 ? exp(part->peak - peak) : 0;
        set->tile_scales[tile] = scale;
        total += scale * part->total;
        squares += scale * scale * part->squares;
    }
    for (size_t tile = 0; tile < batch->count; ++tile) {
        const VpwTally *part = batch_result(batch, tile);
        set->tile_scales[tile] /= total > 0 ? total : 1;
        set->tile_shares[tile] = set->tile_scales[tile] * part->total;
    }
    set->tally.log_total = peak + log(total);
    set->tally.effective_size = total > 0 ? total * total / squares : 0;
}

static const float *tile_moments(const ParticleSet *set, size_t tile)
{
    return (const float *)batch_result(&set->tallies, tile) + WORDS(VpwTally);
}

static void join_moments(ParticleSet *set)
{
    const size_t size = set->engine->state_size;
    double *mean = set->tally.mean, *covariance = set->tally.covariance;
    memset(covariance, 0, size * size * sizeof *covariance);
    for (size_t row = 0; row < size; ++row) {
        const double origin = tile_moments(set, 0)[row];
        mean[row] = origin;
        for (size_t tile = 0; tile < tile_count(set); ++tile)
            mean[row] += set->tile_shares[tile] * (tile_moments(set, tile)[row] - origin);
    }
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const float *centre = tile_moments(set, tile), *spread = centre + size;
        for (size_t row = 0; row < size; ++row) {
            for (size_t column = 0; column <= row; ++column) {
                const double between = (centre[row] - mean[row]) * (centre[column] - mean[column]);
                covariance[row * size + column] += set->tile_shares[tile] * (*spread++ + between);
                covariance[column * size + row] = covariance[row * size + column];
            }
        }
    }
}

// Where the state has no angles, it has no directions.
static vpw_status run_tiles(ParticleSet *set, KernelId kernel, const float *directions,
                            size_t direction_count, vpw_error *error)
{
    const size_t size = set->engine->state_size;
    TRY(tiles_begin(set, &set->tallies, kernel, WORDS(VpwTallyJob) + direction_count,
                    WORDS(VpwTally) + size + size * (size + 1) / 2, error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwTallyJob job = {tile_at(set, tile), tile_column(set, tile, COLUMN_LINEAR)};
        copy_floats(BATCH_ADD(&set->tallies, job), directions, direction_count);
    }
    const Work work = tiles_work(set);
    return batch_run(&set->tallies, &work, error);
}

// An angle's moments are taken round the direction in which its particles point on average, which
// the weights must be known for.
static vpw_status tally_round_directions(ParticleSet *set, float *directions, vpw_error *error)
{
    const Model *model = set->engine->model;
    TRY(run_tiles(set, KERNEL_directions, directions, model->state_size, error));
    for (size_t c = 0; c < model->state_size; ++c) {
        double sine = 0, cosine = 0;
        for (size_t tile = 0; state_is_angle(model, c) && tile < tile_count(set); ++tile) {
            const float *sums = batch_result(&set->tallies, tile);
            sine += set->tile_scales[tile] * sums[2 * c];
            cosine += set->tile_scales[tile] * sums[2 * c + 1];
        }
        directions[c] = (float)atan2(sine, cosine);
    }
    return run_tiles(set, KERNEL_tally, directions, model->state_size, error);
}

vpw_status particle_set_tally(ParticleSet *set, vpw_error *error)
{
    if (set->tallied)
        return VPW_OK;
    const Model *model = set->engine->model;
    const bool has_angles = state_count(model, state_is_angle) > 0;
    float directions[MAX_STATE_SIZE] = {0};
    TRY(run_tiles(set, KERNEL_tally, directions, has_angles ? model->state_size : 0, error));
    join_weights(set);
    if (has_angles)
        TRY(tally_round_directions(set, directions, error));
    join_moments(set);
    for (size_t c = 0; c < model->state_size; ++c)
        set->tally.mean[c] = state_wrap(model, c, set->tally.mean[c]);
    set->tallied = true;
    return VPW_OK;
}
