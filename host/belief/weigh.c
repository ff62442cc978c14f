// Weighing a set by an observation.
#include "belief/tiles.h"

// The first few tiles each have this many particles say what they would have expected.
enum { OBSERVERS = 16, OBSERVING_TILES = 8 };

static void swap_log_weights(ParticleSet *set)
{
    const size_t previous = set->log_weights;
    set->log_weights = set->spare_column;
    set->spare_column = previous;
    weights_changed(set);
}

// Writes the spare column.
static vpw_status submit_weighing(ParticleSet *set, const Reading *reading, double shift,
                                  bool expects, vpw_error *error)
{
    const Engine *engine = set->engine;
    Batch *batch = &set->weighings;
    TRY(tiles_begin(set, batch, KERNEL_weigh,
                    WORDS(VpwWeighJob) + engine->action_size + engine->observation_size,
                    WORDS(VpwExpectation), error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwWeighJob job = {tile_at(set, tile), tile_column(set, tile, set->spare_column),
                                 expects && tile < OBSERVING_TILES ? OBSERVERS : 0};
        float *given = BATCH_ADD(batch, job);
        copy_floats(given, reading->action, engine->action_size);
        copy_floats(given + engine->action_size, reading->observation, engine->observation_size);
    }
    Work work = tiles_work(set);
    work.launch.shift = isfinite(shift) ? (float)shift : 0;
    for (size_t i = 0; i < engine->observation_size; ++i)
        work.launch.flags |= isnan(reading->observation[i]) ? VPW_PARTIAL : 0;
    return batch_submit(batch, &work, error);
}

static VpwExpectation join_expectations(const Batch *batch)
{
    VpwExpectation all = {INFINITY, -INFINITY, 0, 0};
    for (size_t tile = 0; tile < MIN(batch->count, OBSERVING_TILES); ++tile) {
        const VpwExpectation *part = batch_result(batch, tile);
        all = (VpwExpectation){MIN(part->lowest, all.lowest), MAX(part->highest, all.highest),
                               all.sum + part->sum, all.count + part->count};
    }
    return all;
}

vpw_status particle_set_weigh(ParticleSet *set, const Reading *reading, VpwExpectation *expected,
                              vpw_error *error)
{
    TRY(submit_weighing(set, reading, set->tally.log_total, expected != NULL, error));
    swap_log_weights(set);
    vpw_status status = particle_set_tally(set, error);
    status = status == VPW_OK ? batch_wait(&set->weighings, error) : status;
    if (status != VPW_OK)
        swap_log_weights(set);
    else if (expected)
        *expected = join_expectations(&set->weighings);
    return status;
}

void particle_set_undo_weigh(ParticleSet *set)
{
    swap_log_weights(set);
}

vpw_status particle_set_advance(ParticleSet *set, const Reading *reading, Key key,
                                double *terminal_share, VpwExpectation *expected, vpw_error *error)
{
    TRY(tiles_submit_step(set, reading->action, key, error));
    swap_buffers(set);
    const vpw_status weighed = particle_set_weigh(set, reading, expected, error);
    TRY(tiles_collect_step(set, terminal_share,
                           error)); // its fault would be the cause of any other
    return weighed;
}

vpw_status particle_set_read_log_weights(ParticleSet *set, float *log_weights, vpw_error *error)
{
    return buffer_read(set->engine, &set->current, column_offset(set, set->log_weights), set->count,
                       log_weights, error);
}

vpw_status particle_set_read_likelihoods(ParticleSet *set, const Reading *reading,
                                         float *log_weights, float *log_likelihoods,
                                         vpw_error *error)
{
    TRY(submit_weighing(set, reading, set->tally.log_total, false, error));
    TRY(batch_wait(&set->weighings, error));
    TRY(particle_set_read_log_weights(set, log_weights, error));
    TRY(particle_set_read_outputs(set, log_likelihoods, error));
    for (size_t i = 0; i < set->count; ++i) {
        log_weights[i] -= (float)set->tally.log_total;
        log_likelihoods[i] =
            log_weights[i] > -INFINITY ? log_likelihoods[i] - log_weights[i] : -INFINITY;
    }
    return VPW_OK;
}

vpw_status particle_set_write_log_weights(ParticleSet *set, const float *log_weights,
                                          vpw_error *error)
{
    weights_changed(set);
    return buffer_write(set->engine, &set->current, column_offset(set, set->log_weights),
                        set->count, log_weights, error);
}

// A step with little noise would pick out a few particles from a wide belief, so its variance is
// taken as wide enough to keep a twentieth of them, and to bring the reading within five
// deviations.
static float least_variance(const ParticleSet *set, size_t k, const float *observation)
{
    const Model *model = set->engine->model;
    const size_t c = model->exact[k].state;
    if (isnan(observation[model->exact[k].observation]))
        return -1;
    double continuous = 0;
    for (size_t i = 0; i < model->exact_count; ++i)
        continuous += !state_is_whole(model, model->exact[i].state);
    const double variance = set->tally.covariance[c * model->state_size + c];
    const double fifth =
        state_gap(model, c, observation[model->exact[k].observation], set->tally.mean[c]) / 5;
    const double least = fifth * fifth > variance
                             ? fifth * fifth
                             : variance * pow(0.05, 2 / fmax(continuous, 1)) / 2;
    return (float)fmin(fmax(least, 1e-30), 1e37);
}

vpw_status particle_set_reveal(ParticleSet *set, const Reading *reading, vpw_error *error)
{
    const Engine *engine = set->engine;
    const size_t given = engine->action_size + engine->observation_size,
                 count = engine->model->exact_count;
    float floats[MAX_ACTION_SIZE + MAX_OBSERVATION_SIZE + MAX_EXACT] = {0};
    copy_floats(floats, reading->action, engine->action_size);
    copy_floats(floats + engine->action_size, reading->observation, engine->observation_size);
    for (size_t k = 0; k < count; ++k)
        floats[given + k] = least_variance(set, k, reading->observation);
    TRY(tiles_begin(set, &set->moves, KERNEL_reveal, WORDS(VpwRevealJob) + given + count, 0,
                    error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwRevealJob job = {tile_at(set, tile), tile_column(set, tile, set->spare_column)};
        copy_floats(BATCH_ADD(&set->moves, job), floats, given + count);
    }
    Work work = tiles_work(set);
    work.launch.shift = (float)set->tally.log_total;
    TRY(batch_run(&set->moves, &work, error));
    swap_log_weights(set);
    return particle_set_tally(set, error);
}
