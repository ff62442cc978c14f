// Filling, reading, stepping and rolling out a set.
#include "belief/tiles.h"

void particle_set_destroy(ParticleSet *set)
{
    batch_destroy(&set->moves);
    batch_destroy(&set->weighings);
    batch_destroy(&set->tallies);
    batch_destroy(&set->samples);
    partition_destroy(&set->partition);
    buffer_release(set->engine, &set->current);
    buffer_release(set->engine, &set->spare);
    free(set->tile_scales);
    free(set->tile_shares);
}

static vpw_status validate_count(size_t count, vpw_error *error)
{
    if (count < 1 || count > MAX_PARTICLES)
        return FAIL_INPUT(error, "a set must have from 1 to %d particles, not %zu", MAX_PARTICLES,
                          count);
    return VPW_OK;
}

vpw_status particles_validate(const Engine *engine, size_t count, const float *states,
                              const double *weights, vpw_error *error)
{
    const Model *model = engine->model;
    TRY(validate_count(count, error));
    bool weighty = !weights;
    for (size_t i = 0; i < count; ++i) {
        for (size_t c = 0; c < model->state_size; ++c) {
            if (engine_check_coordinate(engine, c, states[i * model->state_size + c], error) !=
                VPW_OK) {
                error_prefix(error, "particle %zu has ", i);
                return VPW_ERROR_INPUT;
            }
        }
        if (weights && !(isfinite(weights[i]) && weights[i] >= 0))
            return FAIL_INPUT(
                error, "particle %zu has weight %g, but weights must be finite and not negative", i,
                weights[i]);
        weighty = weighty || weights[i] > 0;
    }
    return weighty ? VPW_OK
                   : FAIL_INPUT(error, "every weight is 0; give at least one particle some");
}

// Callers empty the set if filling it fails, so that nothing is left half made.
static vpw_status resize(ParticleSet *set, size_t count, vpw_error *error)
{
    const size_t words = (set->engine->state_size + EXTRA_COLUMNS) * stride_for(count);
    weights_changed(set);
    set->count = count;
    set->stride = stride_for(count);
    set->log_weights = COLUMN_LOG_A;
    set->spare_column = COLUMN_LOG_B;
    TRY(buffer_reserve(set->engine, &set->current, words, error));
    TRY(buffer_reserve(set->engine, &set->spare, words, error));
    ALLOCATE_ANEW(set->tile_scales, tile_count(set), error);
    ALLOCATE_ANEW(set->tile_shares, tile_count(set), error);
    return VPW_OK;
}

static vpw_status run_on_tiles(ParticleSet *set, KernelId kernel, Key key, vpw_error *error)
{
    TRY(tiles_begin(set, &set->moves, kernel, WORDS(VpwInitialJob), 0, error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwInitialJob job = {job_key(key), tile_at(set, tile)};
        BATCH_ADD(&set->moves, job);
    }
    const Work work = tiles_work(set);
    return batch_run(&set->moves, &work, error);
}

static vpw_status find_terminal_share(ParticleSet *set, double total_weight, double *terminal_share,
                                      vpw_error *error)
{
    TRY(particle_set_tally(set, error));
    const double gone = 1 - exp(set->tally.log_total) / total_weight;
    *terminal_share = gone > 1e-6 ? gone : 0; // less is rounding
    return VPW_OK;
}

static vpw_status draw_initial(ParticleSet *set, size_t count, Key key, double *terminal_share,
                               vpw_error *error)
{
    TRY(resize(set, count, error));
    TRY(run_on_tiles(set, KERNEL_initial, key, error));
    TRY(find_terminal_share(set, (double)count, terminal_share, error));
    set->equal_weights = set->tally.effective_size > (double)count - 0.5; // none is terminal
    return VPW_OK;
}

vpw_status particle_set_draw_initial(ParticleSet *set, size_t count, Key key,
                                     double *terminal_share, vpw_error *error)
{
    TRY(validate_count(count, error));
    const vpw_status status = draw_initial(set, count, key, terminal_share, error);
    set->count = status == VPW_OK ? count : 0;
    return status;
}

// Uploads a column at a time, through `column`.
static vpw_status upload(ParticleSet *set, size_t count, const float *states, const double *weights,
                         float *column, double *terminal_share, vpw_error *error)
{
    TRY(resize(set, count, error));
    const size_t state_size = set->engine->state_size;
    for (size_t c = 0; c < state_size; ++c) {
        for (size_t i = 0; i < count; ++i)
            column[i] = (float)state_wrap(set->engine->model, c, states[i * state_size + c]);
        TRY(buffer_write(set->engine, &set->current, c * set->stride, set->stride, column, error));
    }
    double largest = 0, total = 0;
    for (size_t i = 0; weights && i < count; ++i)
        largest = MAX(largest, weights[i]);
    for (size_t i = 0; i < count; ++i) {
        const double weight = weights ? weights[i] / largest : 1;
        column[i] = (float)log(weight);
        total += weight;
    }
    TRY(buffer_write(set->engine, &set->current, column_offset(set, set->log_weights), set->stride,
                     column, error));
    TRY(run_on_tiles(set, KERNEL_screen, 0, error));
    return find_terminal_share(set, total, terminal_share, error);
}

vpw_status particle_set_write(ParticleSet *set, size_t count, const float *states,
                              const double *weights, double *terminal_share, vpw_error *error)
{
    float *column = NULL;
    ALLOCATE(column, stride_for(count), error);
    const vpw_status status = upload(set, count, states, weights, column, terminal_share, error);
    set->count = status == VPW_OK ? count : 0;
    free(column);
    return status;
}

static vpw_status download(ParticleSet *set, float *states, double *weights, float *column,
                           vpw_error *error)
{
    const size_t state_size = set->engine->state_size;
    for (size_t c = 0; states && c < state_size; ++c) {
        TRY(buffer_read(set->engine, &set->current, c * set->stride, set->count, column, error));
        for (size_t i = 0; i < set->count; ++i)
            states[i * state_size + c] = column[i];
    }
    if (!weights)
        return VPW_OK;
    TRY(particle_set_tally(set, error));
    TRY(buffer_read(set->engine, &set->current, column_offset(set, COLUMN_LINEAR), set->count,
                    column, error));
    for (size_t i = 0; i < set->count; ++i)
        weights[i] = column[i] * set->tile_scales[i / TILE];
    return VPW_OK;
}

vpw_status particle_set_read(ParticleSet *set, float *states, double *weights, vpw_error *error)
{
    float *column = NULL;
    ALLOCATE(column, set->count, error);
    const vpw_status status = download(set, states, weights, column, error);
    free(column);
    return status;
}

// Each particle's copies go in from the back, so that none overwrites a particle still to be
// copied.
static vpw_status write_copies(ParticleSet *set, size_t count, float *states, double *weights,
                               vpw_error *error)
{
    const size_t size = set->engine->state_size, before = set->count;
    TRY(particle_set_read(set, states, weights, error));
    for (size_t i = before, end = count; i-- > 0;) {
        const size_t copies = count / before + (i < count % before);
        const double weight = weights[i] / (double)copies;
        for (size_t k = 0; k < copies; ++k) {
            memmove(states + --end * size, states + i * size, size * sizeof *states);
            weights[end] = weight;
        }
    }
    double terminal_share = 0;
    return particle_set_write(set, count, states, weights, &terminal_share, error);
}

vpw_status particle_set_grow(ParticleSet *set, size_t count, vpw_error *error)
{
    float *states = calloc(count * set->engine->state_size, sizeof *states);
    double *weights = states ? calloc(count, sizeof *weights) : NULL;
    const vpw_status status =
        weights ? write_copies(set, count, states, weights, error) : FAIL_MEMORY(error);
    free(states);
    free(weights);
    return status;
}

vpw_status particle_set_read_run(const ParticleSet *set, Engine *engine, size_t first, size_t count,
                                 float *columns, vpw_error *error)
{
    for (size_t c = 0; c < engine->state_size; ++c)
        TRY(buffer_read(engine, &set->current, c * set->stride + first, count, columns + c * count,
                        error));
    float *weights = columns + engine->state_size * count;
    if (!set->equal_weights)
        TRY(buffer_read(engine, &set->current, column_offset(set, COLUMN_LINEAR) + first, count,
                        weights, error));
    for (size_t i = 0; i < count; ++i)
        weights[i] =
            (float)(set->equal_weights ? 1 / (double)set->count
                                       : weights[i] * set->tile_scales[(first + i) / TILE]);
    return VPW_OK;
}

vpw_status particle_set_read_outputs(ParticleSet *set, float *outputs, vpw_error *error)
{
    return buffer_read(set->engine, &set->current, column_offset(set, set->spare_column),
                       set->count, outputs, error);
}

vpw_status tiles_submit_step(ParticleSet *set, const float *action, Key key, vpw_error *error)
{
    Batch *batch = &set->moves;
    const size_t action_size = set->engine->action_size;
    TRY(tiles_begin(set, batch, KERNEL_propagate, WORDS(VpwPropagateJob) + action_size,
                    WORDS(VpwOutcome), error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwPropagateJob job = {job_key(key), tile_at(set, tile),
                                     tile_column(set, tile, set->spare_column)};
        copy_floats(BATCH_ADD(batch, job), action, action_size);
    }
    Work work = tiles_work(set);
    work.launch.shift = (float)set->tally.log_total;
    return batch_submit(batch, &work, error);
}

vpw_status tiles_collect_step(ParticleSet *set, double *terminal_share, vpw_error *error)
{
    TRY(batch_wait(&set->moves, error));
    *terminal_share = 0;
    for (size_t tile = 0; tile < set->moves.count; ++tile)
        *terminal_share = fmin(*terminal_share + batch_take_value(&set->moves, tile), 1);
    return VPW_OK;
}

vpw_status particle_set_propagate(ParticleSet *set, const float *action, Key key,
                                  double *terminal_share, vpw_error *error)
{
    TRY(tiles_submit_step(set, action, key, error));
    TRY(tiles_collect_step(set, terminal_share, error));
    swap_buffers(set);
    return VPW_OK;
}

void particle_set_undo_propagate(ParticleSet *set)
{
    swap_buffers(set);
}

vpw_status particle_set_roll_out(ParticleSet *set, size_t max_steps, Key key, bool keep_each,
                                 double *mean, vpw_error *error)
{
    Batch *batch = &set->moves;
    TRY(particle_set_tally(set, error));
    TRY(tiles_begin(set, batch, keep_each ? KERNEL_rollout_each : KERNEL_rollout,
                    WORDS(VpwRolloutJob), WORDS(VpwOutcome), error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwTile part = tile_at(set, tile);
        const VpwRolloutJob job = {
            .key = job_key(key),
            .set = {part.first, tile_column(set, tile, COLUMN_LINEAR), part.count},
            .first = part.first,
            .horizon = {(unsigned)max_steps, false},
            .returns = tile_column(set, tile, set->spare_column)};
        BATCH_ADD(batch, job);
    }
    Work work = tiles_work(set);
    work.steps = max_steps;
    work.launch.repeats = 1;
    TRY(batch_run(batch, &work, error));

    *mean = 0;
    for (size_t tile = 0; tile < batch->count; ++tile)
        *mean += set->tile_scales[tile] * batch_take_value(batch, tile);
    return engine_check_results(set->engine, "the mean return", &(float){(float)*mean}, 1, error);
}

vpw_status particle_set_illegal_share(const ParticleSet *set, Engine *engine, Batch *batch,
                                      const float *action, double *share, vpw_error *error)
{
    TRY(batch_begin(batch, engine, KERNEL_vet, tile_count(set),
                    WORDS(VpwVetJob) + engine->action_size, 1 + engine->action_size, error));
    for (size_t tile = 0; tile < tile_count(set); ++tile) {
        const VpwTile part = tile_at(set, tile);
        const VpwVetJob job = {
            {part.first,
             set->equal_weights ? VPW_EQUAL_WEIGHTS : tile_column(set, tile, COLUMN_LINEAR),
             part.count}};
        copy_floats(BATCH_ADD(batch, job), action, engine->action_size);
    }
    Work work = tiles_work(set);
    work.target = NULL;
    TRY(batch_run(batch, &work, error));
    *share = 0;
    for (size_t tile = 0; tile < batch->count; ++tile) {
        const double scale = set->equal_weights ? tile_at(set, tile).count / (double)set->count
                                                : set->tile_scales[tile];
        *share += scale * *(const float *)batch_result(batch, tile);
    }
    return VPW_OK;
}
