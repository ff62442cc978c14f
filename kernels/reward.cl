// The expected reward of an action, which is all of Q at a leaf of sparse sampling.
//
// Nearly all of a large tree's time is spent here, so a CPU first tries a weighted set with nothing
// in the loop but the model. If the model misbehaves, the guarded loop then finds the fault.

typedef struct {
    VpwReturns rewards;
    real poison; // not finite if any new state was not
} VpwUnguarded;

VPW_INLINE void vpw_add_unguarded(const VpwContext *c, const VpwSet *set, size_t at,
                                  const real *action, const real *noise, VpwUnguarded *sums)
{
    const real weight = vpw_load(c->source + set->weights + at);
    const mask live = weight > 0.0F;
    if (VPW_SKIPS(live))
        return;
    real state[VPW_STATE_SIZE], next[VPW_STATE_SIZE];
    vpw_load_columns(c->source + set->states + at, c->launch->source_stride, VPW_STATE_SIZE, state);
    const real reward = vpw_unguarded_step(c, state, action, noise, next);
    sums->poison = live ? sums->poison + vpw_sum(next, VPW_STATE_SIZE) : sums->poison;
    sums->rewards.value = live ? sums->rewards.value + weight * reward : sums->rewards.value;
    sums->rewards.steps = live ? sums->rewards.steps + 1U : sums->rewards.steps;
}

VPW_INLINE void vpw_load_shared_noise(const VpwContext *c, const VpwLeaf *leaf, size_t at,
                                      real *noise)
{
    vpw_load_columns(c->source + leaf->noise + at, c->launch->noise_stride,
                     VPW_STEP_NORMALS + VPW_STEP_UNIFORMS, noise);
}

// Returns where it stopped: at the end of the part, or of its last whole stretch.
VPW_INLINE uint vpw_sum_unguarded(const VpwContext *c, const VpwLeaf *leaf, VpwPart part,
                                  const real *action, VpwUnguarded *sums)
{
    real noise[VPW_STRETCH][VPW_STEP_NOISE];
    if (leaf->noise != VPW_OWN_NOISE) {
        VPW_KEEP_ROLLED
        for (size_t at = part.begin; at < part.end; at += VPW_LANES) {
            real shared[VPW_STEP_NOISE] = {0.0F};
            vpw_load_shared_noise(c, leaf, at, shared);
            vpw_add_unguarded(c, &leaf->set, at, action, shared, sums);
        }
        return part.end;
    }
    uint first = part.begin;
    for (; first + VPW_STRETCH * VPW_LANES <= part.end; first += VPW_STRETCH * VPW_LANES) {
        const VpwStream stream = vpw_stream(leaf->key, first);
        vpw_draw_stretch(&stream, VPW_FOR_STEP, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, (real *)noise);
        VPW_KEEP_ROLLED
        for (size_t block = 0; block < VPW_STRETCH; ++block)
            vpw_add_unguarded(c, &leaf->set, first + block * VPW_LANES, action, noise[block], sums);
    }
    return first;
}

VPW_INLINE void vpw_add_guarded(const VpwContext *c, const VpwLeaf *leaf, uint at,
                                const real *action, VpwReturns *rewards)
{
    const real weight = vpw_load_weights(c, &leaf->set, at);
    const mask live = weight > 0.0F;
    if (VPW_SKIPS(live))
        return;
    const VpwStream stream = vpw_stream(leaf->key, at);
    real state[VPW_STATE_SIZE], noise[VPW_STEP_NOISE] = {0.0F};
    if (leaf->noise == VPW_OWN_NOISE)
        vpw_model_noise(c, &stream, VPW_FOR_STEP, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, noise);
    else
        vpw_load_shared_noise(c, leaf, at, noise);
    vpw_load_states(c, leaf->set.states, at, state);
    real legal[VPW_ACTION_SIZE];
    vpw_copy(action, VPW_ACTION_SIZE, legal);
    vpw_legalize(c, live, state, false, legal);
    rewards->value += weight * vpw_guarded_step(c, live, state, legal, noise);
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
    leaf.key = vpw_key_for_action(leaf.key, vpw_job_words(c, index));
    real action[VPW_ACTION_SIZE];
    vpw_broadcast((__global const float *)vpw_job_words(c, index), 1, VPW_ACTION_SIZE, action);

    VpwPart part = vpw_part_of(c, task, leaf.set.count);
    VpwReturns rewards = {0.0F, 0U};
    if (VPW_TEAMS + VPW_HAS_LEGAL == 0 && leaf.set.weights != VPW_EQUAL_WEIGHTS) {
        VpwUnguarded sums = {{0.0F, 0U}, 0.0F};
        const uint done = vpw_sum_unguarded(c, &leaf, part, action, &sums);
        if (!vpw_any(vpw_not_finite(sums.poison + sums.rewards.value))) {
            rewards = sums.rewards;
            part.begin = done;
        }
    }
    VPW_FOR_RANGE (at, part.begin, part.end)
        vpw_add_guarded(c, &leaf, at, action, &rewards);
    vpw_report_outcome(c, task, rewards.value, rewards.steps);
}
