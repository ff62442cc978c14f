// The expected reward of an action, which is all of Q at a leaf of sparse sampling.
//
// Nearly all of a large tree's time is spent here, so a CPU first tries a weighted set with nothing
// in the loop but the model. If the model misbehaves, the guarded loop then finds the fault.

typedef struct {
    VpwReturns rewards;
    real poison; // not finite if any new state was not
} VpwUnguarded;

VPW_INLINE void vpw_add_unguarded(const VpwContext *c, const VpwLeaf *leaf, uint at,
                                  const real *action, VpwUnguarded *sums)
{
    const real weight = vpw_load(c->source + leaf->set.weights + at);
    const mask live = weight > 0.0F;
    if (VPW_SKIPS(live))
        return;
    const VpwSearchStream stream = vpw_search_stream(leaf->key, at);
    real state[VPW_STATE_SIZE], next[VPW_STATE_SIZE], noise[VPW_STEP_NOISE] = {0.0F};
    vpw_search_noise(c, &stream, VPW_FOR_STEP, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, noise);
    vpw_load_columns(c->source + leaf->set.states + at, c->launch->source_stride, VPW_STATE_SIZE,
                     state);
    const real reward = vpw_unguarded_step(c, state, action, noise, next);
    sums->poison = live ? sums->poison + vpw_sum(next, VPW_STATE_SIZE) : sums->poison;
    sums->rewards.value = live ? sums->rewards.value + weight * reward : sums->rewards.value;
    sums->rewards.steps = live ? sums->rewards.steps + 1U : sums->rewards.steps;
}

VPW_INLINE void vpw_add_guarded(const VpwContext *c, const VpwLeaf *leaf, uint at,
                                const real *action, VpwReturns *rewards)
{
    const real weight = vpw_load_weights(c, &leaf->set, at);
    const mask live = weight > 0.0F;
    if (VPW_SKIPS(live))
        return;
    const VpwSearchStream stream = vpw_search_stream(leaf->key, at);
    real state[VPW_STATE_SIZE];
    vpw_load_states(c, leaf->set.states, at, state);
    real legal[VPW_ACTION_SIZE];
    vpw_copy(action, VPW_ACTION_SIZE, legal);
    const real cost = vpw_legalize_first(c, live, state, legal);
    rewards->value += weight * (vpw_step(c, &stream, VPW_FOR_STEP, live, state, legal) - cost);
    rewards->steps += vpw_ones(live);
}

VPW_INLINE VpwKey vpw_key_for_action(VpwKey key, __global const uint *action)
{
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        const VpwKey mixed = {key.high, (key.low ^ action[i]) * 0x9E3779B1U};
        key = mixed;
    }
    return key;
}

VPW_INLINE void vpw_run_reward(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task);
    __global const ushort *leaves = (__global const ushort *)vpw_job_words(c, c->launch->job_count);
    VpwLeaf leaf = ((__global const VpwLeaf *)c->target)[leaves[index]];
    if (c->launch->flags & VPW_OWN_NOISE)
        leaf.key = vpw_key_for_action(leaf.key, vpw_job_words(c, index));
    real action[VPW_ACTION_SIZE];
    vpw_broadcast((__global const float *)vpw_job_words(c, index), 1, VPW_ACTION_SIZE, action);

    VpwPart part = vpw_part_of(c, task, leaf.set.count);
    VpwReturns rewards = {0.0F, 0U};
    if (VPW_TEAMS + VPW_HAS_RULES == 0 && leaf.set.weights != VPW_EQUAL_WEIGHTS) {
        VpwUnguarded sums = {{0.0F, 0U}, 0.0F};
        VPW_KEEP_ROLLED
        VPW_FOR_RANGE (at, part.begin, part.end)
            vpw_add_unguarded(c, &leaf, at, action, &sums);
        if (!vpw_any(vpw_not_finite(sums.poison + sums.rewards.value))) {
            rewards = sums.rewards;
            part.begin = part.end;
        }
    }
    VPW_FOR_RANGE (at, part.begin, part.end)
        vpw_add_guarded(c, &leaf, at, action, &rewards);
    vpw_report_outcome(c, task, rewards.value, rewards.steps);
}
