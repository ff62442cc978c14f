// Creating and stepping the particles of a large set, a tile in each job. The log-weights are at
// `weights`, and minus infinity marks a particle that is out of play.

VPW_INLINE mask vpw_in_play(const VpwJob *job, uint at, real log_weight)
{
    return vpw_inside(at, job->count) && log_weight > -INFINITY;
}

VPW_INLINE void vpw_run_initial(const VpwContext *c, uint index)
{
    const VpwJob job = vpw_job(c, index);
    VPW_FOR_BLOCKS (at, job.count) {
        const VpwStream stream = vpw_stream(&job, at);
        real noise[VPW_INITIAL_NOISE] = {0.0F}, state[VPW_STATE_SIZE];
        vpw_draw_noise(&stream, VPW_FOR_INITIAL, VPW_INITIAL_NORMALS, VPW_INITIAL_UNIFORMS, noise);
        vpw_guarded_initial(c, vpw_inside(at, job.count), noise, state);
        vpw_store_columns(state, VPW_STATE_SIZE, c->source + job.source + at,
                          c->launch->source_stride);
        vpw_store((real)0.0F, c->source + job.weights + at);
    }
}

// Takes terminal states out of play.
VPW_INLINE void vpw_run_screen(const VpwContext *c, uint index)
{
    const VpwJob job = vpw_job(c, index);
    VPW_FOR_BLOCKS (at, job.count) {
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, &job, at, state);
        __global float *log_weights = c->source + job.weights + at;
        vpw_store(vpw_terminal(c, state) ? (real)(-INFINITY) : vpw_load(log_weights), log_weights);
    }
}

// Floats: the action. Writes the states and log-weights to the same places in the target buffer,
// and the rewards at `target`. The outcome's value is the weight that terminated, over exp(shift).
VPW_INLINE void vpw_run_propagate(const VpwContext *c, uint index)
{
    const VpwJob job = vpw_job(c, index);
    real action[VPW_ACTION_SIZE], lost = 0.0F;
    VpwBits steps = 0U;
    vpw_broadcast(vpw_job_floats(c, index), 1, VPW_ACTION_SIZE, action);
    VPW_FOR_BLOCKS (at, job.count) {
        const VpwStream stream = vpw_stream(&job, at);
        const real log_weight = vpw_load(c->source + job.weights + at);
        const mask live = vpw_in_play(&job, at, log_weight);
        real state[VPW_STATE_SIZE], next[VPW_STATE_SIZE];
        vpw_load_states(c, &job, at, state);
        vpw_load_states(c, &job, at, next);
        const real reward = vpw_step(c, &stream, VPW_FOR_STEP, live, next, action);
        vpw_adopt(live, next, VPW_STATE_SIZE, state);
        const mask survives = live && !vpw_terminal(c, state);

        vpw_store_columns(state, VPW_STATE_SIZE, c->target + job.source + at,
                          c->launch->target_stride);
        vpw_store(survives ? log_weight : (real)(-INFINITY), c->target + job.weights + at);
        vpw_store(reward, c->target + job.target + at);
        if (vpw_any(live && !survives))
            lost += live && !survives ? exp(log_weight - c->launch->shift) : (real)0.0F;
        steps += vpw_ones(live);
    }
    vpw_report_outcome(c, index, lost, steps);
}
