// One expansion of the particle filter tree, fused so that a query costs one job: step the node's
// particles, observe one survivor, reweight, resample, and roll out from the result.

VPW_INLINE void vpw_expand(const VpwContext *c, uint index, bool on_belief)
{
    const VpwExpandJob job = VPW_JOB(VpwExpandJob, c, index);
    const uint stride = c->launch->source_stride;
    const VpwSet parent = {job.parent, VPW_EQUAL_WEIGHTS, job.count};
    VpwSet stepped = {job.scratch, job.scratch + VPW_STATE_SIZE * stride, job.count};
    __global float *states = c->source + stepped.states;
    __global float *weights = c->source + stepped.weights + stride;
    __global uint *cumulative = (__global uint *)(weights + stride);

    // Step every particle.
    real action[VPW_ACTION_SIZE], state[VPW_STATE_SIZE], survivors = 0.0F;
    VpwReturns rewards = {0.0F, 0U};
    vpw_broadcast(VPW_FLOATS_AFTER(VpwExpandJob, c, index), 1, VPW_ACTION_SIZE, action);
    rewards.value -= vpw_legalize_first_for_set(c, &parent, action);
    VPW_FOR_BLOCKS (at, job.count) {
        const real surviving =
            vpw_step_block(c, job.key, &parent, at, action, state, states, &rewards);
        vpw_store(surviving > 0.0F ? (real)1.0F : (real)0.0F, weights + at);
        survivors += surviving;
    }
    VpwExpansion expansion;
    expansion.reward = vpw_team_sum(c, rewards.value);
    expansion.surviving = vpw_team_sum(c, survivors);

    // With no survivor the rest runs on empty sets, so that every member meets every barrier.
    const bool survived = expansion.surviving > 0.0F;
    stepped.count = survived ? job.count : 0U;
    const VpwSet child = {job.child, VPW_EQUAL_WEIGHTS, stepped.count};

    // Observe one survivor, in the same way in every lane.
    real observation[VPW_OBSERVATION_SIZE] = {0.0F};
    const VpwSearchStream stream = vpw_search_stream(job.key, 0);
    vpw_team_sync();
    vpw_cumulate(c, weights, job.count, 0, VPW_ALL_WEIGHT, cumulative);
    vpw_team_sync();
    if (survived) {
        vpw_broadcast(states + vpw_locate(cumulative, job.count, job.observed), stride,
                      VPW_STATE_SIZE, state);
        vpw_observe_one(c, &stream, state, action, observation);
    }

    expansion.observation = vpw_first_lane(vpw_hash(observation, VPW_OBSERVATION_SIZE));
    vpw_report_observation(c, observation,
                           vpw_result(c, index) + VPW_WORDS(VpwExpansion) + VPW_ACTION_SIZE);

    // Condition on the observation.
    vpw_condition(c, &stepped, job.parent, action, observation, weights);
    if (VPW_EXACT_COUNT > 0)
        vpw_team_sync();
    vpw_reveal_to_set(c, &stepped, observation);
    stepped.weights += stride;
    vpw_resample_set(c, &stepped, stepped.weights + stride, vpw_position(&stream, VPW_FOR_FILTER),
                     job.child);

    // Value the new node. Each member reads only the particles that it has just written.
    const VpwRolloutJob rollout = {job.key, child, 0U, 0U, 0U, job.horizon, 0U};
    const VpwReturns returns =
        on_belief ? vpw_roll_out_beliefs(c, &rollout, job.scratch)
                  : vpw_roll_out(c, &rollout, vpw_whole(child.count), 0, c->launch->repeats);
    expansion.leaf.value = vpw_team_sum(c, returns.value);
    expansion.leaf.steps = vpw_team_total(c, returns.steps + rewards.steps);
    if (VPW_RANK == 0)
        *(__global VpwExpansion *)vpw_result(c, index) = expansion;
    const VpwSet suggesting = vpw_set_if(c->launch->flags & VPW_SUGGEST, child);
    if (VPW_TAKES_PART(suggesting.count > 0))
        vpw_suggest_action(c, job.key, &suggesting, 0,
                           vpw_result(c, index) + VPW_WORDS(VpwExpansion));
}

VPW_INLINE void vpw_run_expand(const VpwContext *c, uint index)
{
    vpw_expand(c, index, false);
}

VPW_INLINE void vpw_run_expand_on_belief(const VpwContext *c, uint index)
{
    vpw_expand(c, index, VPW_HAS_POLICY);
}
