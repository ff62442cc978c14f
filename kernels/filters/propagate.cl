// Creating and stepping the particles of a large set, a tile in each job.

VPW_INLINE mask vpw_in_play(const VpwTile *tile, uint at, real log_weight)
{
    return vpw_inside(at, tile->count) && log_weight > -INFINITY;
}

VPW_INLINE void vpw_run_initial(const VpwContext *c, uint index)
{
    const VpwInitialJob job = VPW_JOB(VpwInitialJob, c, index);
    VPW_FOR_BLOCKS (at, job.tile.count) {
        const VpwStream stream = vpw_stream(job.key, job.tile.first + at);
        real noise[VPW_INITIAL_NOISE] = {0.0F}, state[VPW_STATE_SIZE];
        vpw_draw_noise(&stream, VPW_FOR_INITIAL, VPW_INITIAL_NORMALS, VPW_INITIAL_UNIFORMS, noise);
        vpw_guarded_initial(c, vpw_inside(at, job.tile.count), noise, state);
        vpw_store_columns(state, VPW_STATE_SIZE, c->source + job.tile.first + at,
                          c->launch->source_stride);
        vpw_store(vpw_terminal(c, state) ? (real)(-INFINITY) : (real)0.0F,
                  c->source + job.tile.log_weights + at);
    }
}

// Takes terminal states out of play, in a set that the host wrote.
VPW_INLINE void vpw_run_screen(const VpwContext *c, uint index)
{
    const VpwInitialJob job = VPW_JOB(VpwInitialJob, c, index);
    VPW_FOR_BLOCKS (at, job.tile.count) {
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, job.tile.first, at, state);
        __global float *log_weights = c->source + job.tile.log_weights + at;
        vpw_store(vpw_terminal(c, state) ? (real)(-INFINITY) : vpw_load(log_weights), log_weights);
    }
}

// Writes the states and log-weights to the same places in the target buffer. The outcome's value
// is the weight that terminated, over exp(shift).
VPW_INLINE void vpw_run_propagate(const VpwContext *c, uint index)
{
    const VpwPropagateJob job = VPW_JOB(VpwPropagateJob, c, index);
    real action[VPW_ACTION_SIZE], lost = 0.0F;
    VpwBits steps = 0U;
    vpw_broadcast(VPW_FLOATS_AFTER(VpwPropagateJob, c, index), 1, VPW_ACTION_SIZE, action);
    VPW_FOR_BLOCKS (at, job.tile.count) {
        const VpwStream stream = vpw_stream(job.key, job.tile.first + at);
        const real log_weight = vpw_load(c->source + job.tile.log_weights + at);
        const mask live = vpw_in_play(&job.tile, at, log_weight);
        real state[VPW_STATE_SIZE], next[VPW_STATE_SIZE];
        vpw_load_states(c, job.tile.first, at, state);
        vpw_load_states(c, job.tile.first, at, next);
        real noise[VPW_STEP_NOISE] = {0.0F}, reward = 0.0F;
        if (!VPW_SKIPS(live)) {
            vpw_draw_noise(&stream, VPW_FOR_STEP, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, noise);
            reward = vpw_guarded_step(c, live, next, action, noise);
        }
        vpw_adopt(live, next, VPW_STATE_SIZE, state);
        const mask survives = live && !vpw_terminal(c, state);

        vpw_store_columns(state, VPW_STATE_SIZE, c->target + job.tile.first + at,
                          c->launch->target_stride);
        vpw_store(survives ? log_weight : (real)(-INFINITY), c->target + job.tile.log_weights + at);
        vpw_store(reward, c->target + job.rewards + at);
        if (vpw_any(live && !survives))
            lost += live && !survives ? exp(log_weight - c->launch->shift) : (real)0.0F;
        steps += vpw_ones(live);
    }
    vpw_report_outcome(c, index, lost, steps);
}
