// One expansion of the particle filter tree, fused so that a query costs one job: step the node's
// particles, observe one survivor, reweight, resample, and roll out from the result.

VPW_INLINE void vpw_suggest_action(const VpwContext *c, VpwKey key, const VpwSet *node,
                                   bool survived, __global float *suggestion)
{
    real mean[VPW_STATE_SIZE], action[VPW_ACTION_SIZE];
    for (size_t column = 0; column < VPW_STATE_SIZE; ++column) {
        __global const float *values = c->source + node->states + column * c->launch->source_stride;
        real sum = 0.0F;
        VPW_FOR_BLOCKS (at, node->count)
            sum += vpw_inside(at, node->count) ? vpw_load(values + at) : (real)0.0F;
        mean[column] = vpw_team_sum(c, sum) / (float)VPW_MAX(node->count, 1U);
    }
    if (survived && VPW_RANK == 0) {
        const VpwStream stream = vpw_stream(key, 0);
        vpw_policy(c, &stream, vpw_inside(0, 1), mean, action);
        VPW_FOR_EACH (i, VPW_ACTION_SIZE)
            suggestion[i] = vpw_first_lane(action[i]);
    }
}

VPW_INLINE void vpw_resample_node(const VpwContext *c, const VpwSet *stepped,
                                  __global const uint *cumulative, uint phase, __global float *to)
{
    const uint stride = c->launch->source_stride;
    for (uint run = VPW_RANK * VPW_RUN; run < stepped->count; run += VPW_TEAM_SIZE * VPW_RUN) {
        const uint slots = VPW_MIN(VPW_RUN, stepped->count - run);
        uint ancestors[VPW_RUN];
        vpw_find_ancestors(cumulative, stepped->count, phase, run, slots, ancestors);
        for (uint at = 0; at < slots; at += VPW_LANES) {
            real state[VPW_STATE_SIZE];
            vpw_gather(c->source + stepped->states, stride, ancestors + at, state);
            vpw_store_columns(state, VPW_STATE_SIZE, to + run + at, stride);
        }
    }
}

VPW_INLINE void vpw_run_expand(const VpwContext *c, uint index)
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
    VpwStream stream = vpw_stream(job.key, 0);
    stream.particle = 0U;
    vpw_team_sync();
    vpw_cumulate(c, weights, job.count, 0, VPW_ALL_WEIGHT, cumulative);
    vpw_team_sync();
    if (survived) {
        vpw_broadcast(states + vpw_locate(cumulative, job.count, job.observed), stride,
                      VPW_STATE_SIZE, state);
        vpw_observe(c, &stream, vpw_inside(0, 1), state, action, observation);
    }

    // Condition on the observation.
    const VpwBits phase = vpw_random_bits(&stream, VPW_FOR_FILTER) >> 1;
    vpw_condition(c, &stepped, action, observation, weights);
    vpw_team_sync();
    vpw_cumulate(c, weights, job.count, 0, VPW_ALL_WEIGHT, cumulative);
    vpw_team_sync();
    vpw_resample_node(c, &stepped, cumulative, vpw_first_lane(phase), c->source + job.child);

    // Value the new node. Each member reads only the particles that it has just written.
    const VpwRolloutJob rollouts = {job.key, child, 0U, job.max_steps, 0U};
    const VpwReturns returns = vpw_roll_out(c, &rollouts, 0);
    expansion.leaf.value = vpw_team_sum(c, returns.value);
    expansion.leaf.steps = vpw_team_total(c, returns.steps + rewards.steps);
    if (VPW_RANK == 0)
        *(__global VpwExpansion *)vpw_result(c, index) = expansion;
    if (c->launch->flags & VPW_SUGGEST)
        vpw_suggest_action(c, job.key, &child, survived,
                           vpw_result(c, index) + VPW_WORDS(VpwExpansion));
}
