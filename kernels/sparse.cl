// The kernels of sparse sampling. A belief is a set of states and a column of normalised weights;
// the children of an action share its stepped states and differ only in their weights.

// Nearly all of a large tree's time is spent here, so a CPU takes whole stretches of a weighted set
// with nothing in the loop but the model. Returns the particles done, which is none if the model
// misbehaved: the guarded loop then finds the fault.
VPW_INLINE uint vpw_add_stretches(const VpwContext *c, VpwKey key, const VpwSet *set,
                                  const real *action, VpwReturns *rewards)
{
    const uint length = VPW_STRETCH * VPW_LANES, end = set->count / length * length;
    if (VPW_TEAMS || set->weights == VPW_EQUAL_WEIGHTS)
        return 0;
    VpwReturns sums = {0.0F, 0U};
    real poison = 0.0F;
    for (uint first = 0; first < end; first += length) {
        const VpwStream stream = vpw_stream(key, first);
        real noise[VPW_STRETCH][VPW_STEP_NOISE];
        vpw_draw_stretch(&stream, VPW_FOR_STEP, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, (real *)noise);
        VPW_KEEP_ROLLED
        for (size_t block = 0; block < VPW_STRETCH; ++block) {
            __global const float *at = c->source + first + block * VPW_LANES;
            const real weight = vpw_load(at + set->weights);
            const mask live = weight > 0.0F;
            if (VPW_SKIPS(live))
                continue;
            real state[VPW_STATE_SIZE], next[VPW_STATE_SIZE];
            vpw_load_columns(at + set->states, c->launch->source_stride, VPW_STATE_SIZE, state);
            vpw_mark_unwritten(next, VPW_STATE_SIZE);
            const real reward =
                model_step(&c->constants->params, state, action, noise[block], next);
            poison = live ? poison + vpw_sum(next, VPW_STATE_SIZE) : poison;
            sums.value = live ? sums.value + weight * reward : sums.value;
            sums.steps += vpw_ones(live);
        }
    }
    if (vpw_any(vpw_not_finite(poison + sums.value)))
        return 0;
    *rewards = sums;
    return end;
}

// The outcome's value is the expected reward, which is all of Q at a leaf.
VPW_INLINE void vpw_run_reward(const VpwContext *c, uint index)
{
    const VpwRewardJob job = VPW_JOB(VpwRewardJob, c, index);
    VpwReturns rewards = {0.0F, 0U};
    real action[VPW_ACTION_SIZE], state[VPW_STATE_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwRewardJob, c, index), 1, VPW_ACTION_SIZE, action);
    const uint done = vpw_add_stretches(c, job.key, &job.set, action, &rewards);
    VPW_FOR_BLOCKS (at, job.set.count - done)
        vpw_add_step(c, job.key, &job.set, done + at, action, state, &rewards);
    vpw_report_outcome(c, index, rewards.value, rewards.steps);
}

// The outcome is that of the reward kernel, and the survivors' weights follow it.
VPW_INLINE void vpw_run_branch(const VpwContext *c, uint index)
{
    const VpwBranchJob job = VPW_JOB(VpwBranchJob, c, index);
    const uint stride = c->launch->source_stride;
    __global float *stepped = c->source + job.stepped;
    VpwReturns rewards = {0.0F, 0U};
    real action[VPW_ACTION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwBranchJob, c, index), 1, VPW_ACTION_SIZE, action);
    VPW_FOR_BLOCKS (at, job.set.count) {
        real state[VPW_STATE_SIZE], observation[VPW_OBSERVATION_SIZE];
        const real surviving =
            vpw_step_block(c, job.key, &job.set, at, action, state, stepped, &rewards);
        vpw_store(surviving, vpw_result(c, index) + VPW_WORDS(VpwOutcome) + at);
        if ((c->launch->flags & VPW_OBSERVED) && vpw_any(surviving > 0.0F)) {
            const VpwStream stream = vpw_stream(job.key, at);
            vpw_observe(c, &stream, surviving > 0.0F, state, action, observation);
            vpw_store_columns(observation, VPW_OBSERVATION_SIZE,
                              stepped + (size_t)(VPW_STATE_SIZE + 1) * stride + at, stride);
        }
    }
    vpw_report_outcome(c, index, rewards.value, rewards.steps);
}

// Writes the weights of the child that saw one of a branch's observations.
VPW_INLINE void vpw_run_reweigh(const VpwContext *c, uint index)
{
    const VpwReweighJob job = VPW_JOB(VpwReweighJob, c, index);
    const uint stride = c->launch->source_stride;
    __global float *weights = c->source + job.posterior;
    real action[VPW_ACTION_SIZE], observation[VPW_OBSERVATION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwReweighJob, c, index), 1, VPW_ACTION_SIZE, action);
    vpw_broadcast(c->source + job.observation, stride, VPW_OBSERVATION_SIZE, observation);
    float log_scale;
    const float scale = 1.0F / vpw_team_sum(c, vpw_condition(c, &job.stepped, action, observation,
                                                             weights, &log_scale));
    VPW_FOR_BLOCKS (at, job.stepped.count)
        vpw_store(scale * vpw_load(weights + at), weights + at);
}
