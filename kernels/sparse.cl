// The kernels of sparse sampling. A belief is a set of states and a column of normalised weights;
// the children of an action share its stepped states and differ only in their weights, unless an
// observation has exact coordinates.

// The outcome's value is the expected reward, and the survivors' weights and the action that was
// taken follow it.
VPW_INLINE void vpw_run_branch(const VpwContext *c, uint index)
{
    const VpwBranchJob job = VPW_JOB(VpwBranchJob, c, index);
    const uint stride = c->launch->source_stride;
    __global float *stepped = c->source + job.stepped;
    VpwReturns rewards = {0.0F, 0U};
    real action[VPW_ACTION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwBranchJob, c, index), 1, VPW_ACTION_SIZE, action);
    vpw_legalize_for_set(c, &job.set, action);
    vpw_report_action(c, action, vpw_result(c, index) + VPW_WORDS(VpwOutcome) + stride);
    VPW_FOR_BLOCKS (at, job.set.count) {
        real state[VPW_STATE_SIZE], observation[VPW_OBSERVATION_SIZE];
        const real surviving =
            vpw_step_block(c, job.key, &job.set, at, action, state, stepped, &rewards);
        vpw_store(surviving, vpw_result(c, index) + VPW_WORDS(VpwOutcome) + at);
        if ((c->launch->flags & VPW_OBSERVED) && vpw_any(surviving > 0.0F)) {
            const VpwSearchStream stream = vpw_search_stream(job.key, at);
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
    __global float *weights = c->source + job.posterior.weights;
    real action[VPW_ACTION_SIZE], observation[VPW_OBSERVATION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwReweighJob, c, index), 1, VPW_ACTION_SIZE, action);
    vpw_broadcast(c->source + job.observation, stride, VPW_OBSERVATION_SIZE, observation);
    if (VPW_EXACT_COUNT > 0) {
        vpw_copy_set(c, &job.stepped, &job.posterior);
        vpw_reveal_to_set(c, &job.posterior, observation);
    }
    const float scale =
        1.0F / vpw_condition(c, &job.stepped, job.before, action, observation, weights);
    VPW_FOR_BLOCKS (at, job.stepped.count)
        vpw_store(scale * vpw_load(weights + at), weights + at);
}
