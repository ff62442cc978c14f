// The kernels of sparse sampling. A belief is a set of states and a column of normalised weights;
// the children of an action share its stepped states and differ only in their weights, unless an
// observation has exact coordinates.

VPW_INLINE void vpw_run_branch(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task);
    const VpwBranchJob job = VPW_JOB(VpwBranchJob, c, index);
    const VpwPart part = vpw_part_of(c, task, job.set.count);
    __global float *taken = vpw_result(c, task) + VPW_WORDS(VpwBranch);
    VpwReturns rewards = {0.0F, 0U};
    real action[VPW_ACTION_SIZE], survivors = 0.0F;
    vpw_broadcast(VPW_FLOATS_AFTER(VpwBranchJob, c, index), 1, VPW_ACTION_SIZE, action);
    const real cost = vpw_legalize_first_for_set(c, &job.set, action);
    rewards.value -= part.begin == 0 ? cost : (real)0.0F;
    vpw_report_action(c, action, taken);
    VPW_FOR_RANGE (at, part.begin, part.end) {
        real state[VPW_STATE_SIZE];
        const real surviving = vpw_step_block(c, job.key, &job.set, at, action, state,
                                              c->source + job.stepped, &rewards);
        vpw_store(surviving, taken + VPW_ACTION_SIZE + (at - part.begin));
        survivors += surviving;
    }
    const float surviving = vpw_team_sum(c, survivors);
    vpw_report_outcome(c, task, rewards.value, rewards.steps);
    if (VPW_RANK == 0)
        ((__global VpwBranch *)vpw_result(c, task))->surviving = surviving;
}

// Writes the weights of the child that sees one particle's observation.
VPW_INLINE void vpw_run_reweigh(const VpwContext *c, uint index)
{
    const VpwReweighJob job = VPW_JOB(VpwReweighJob, c, index);
    const VpwSearchStream stream = vpw_search_stream(job.key, job.child);
    __global float *weights = c->source + job.posterior.weights;
    real state[VPW_STATE_SIZE], action[VPW_ACTION_SIZE], observation[VPW_OBSERVATION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwReweighJob, c, index), 1, VPW_ACTION_SIZE, action);
    vpw_broadcast(c->source + job.stepped.states + job.observed, c->launch->source_stride,
                  VPW_STATE_SIZE, state);
    vpw_observe_one(c, &stream, state, action, observation);
    if (c->launch->result_words > 0)
        vpw_report_observation(c, observation, vpw_result(c, index));
    if (vpw_exact_reals() > 0) {
        vpw_copy_set(c, &job.stepped, &job.posterior);
        vpw_reveal_to_set(c, &job.posterior, observation);
    }
    const float scale =
        1.0F / vpw_condition(c, &job.stepped, job.before, action, observation, weights);
    VPW_FOR_BLOCKS (at, job.stepped.count)
        vpw_store(scale * vpw_load(weights + at), weights + at);
}
