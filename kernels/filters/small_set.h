// Operations on a set that one team holds whole, as the searches' sets are.

#define VPW_NOISY_STEPS (VPW_STEP_NORMALS + VPW_STEP_UNIFORMS > 0)

// A lighter particle is dropped, before its weight can become denormal.
#define VPW_LEAST_WEIGHT 1e-9F

VPW_INLINE void vpw_copy_set(const VpwContext *c, const VpwSet *from, const VpwSet *to)
{
    VPW_FOR_BLOCKS (at, from->count) {
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, from->states, at, state);
        vpw_store_columns(state, VPW_STATE_SIZE, c->source + to->states + at,
                          c->launch->source_stride);
        vpw_store(vpw_load_weights(c, from, at), c->source + to->weights + at);
    }
}

// Gives a set that has been weighed by an observation the values of its exact coordinates.
VPW_INLINE void vpw_reveal_to_set(const VpwContext *c, const VpwSet *set, const real *observation)
{
    VPW_FOR_EACH (k, VPW_EXACT_COUNT) {
        __global float *column =
            c->source + set->states + (size_t)VPW_EXACT_STATE(k) * c->launch->source_stride;
        VPW_FOR_BLOCKS (at, set->count)
            vpw_store(observation[VPW_EXACT_OBSERVATION(k)], column + at);
    }
}

VPW_INLINE void vpw_fill_weights(const VpwContext *c, const VpwSet *set)
{
    VPW_FOR_BLOCKS (at, set->count)
        vpw_store((real)(1.0F / (float)set->count), c->source + set->weights + at);
}

// Divides the weights by their total, and returns the set's effective size.
VPW_INLINE float vpw_normalize(const VpwContext *c, const VpwSet *set, float total)
{
    const float scale = total > 0.0F ? 1.0F / total : 0.0F;
    real squares = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real weight = scale * vpw_load_weights(c, set, at);
        vpw_store(weight > VPW_LEAST_WEIGHT ? weight : (real)0.0F, c->source + set->weights + at);
        squares += weight * weight;
    }
    const float sum = vpw_team_sum(c, squares);
    return sum > 0.0F ? 1.0F / sum : 0.0F;
}

// Writes systematic draws of the states at `to`. `cumulative` is a column of scratch space.
VPW_OUTLINE void vpw_resample_set(const VpwContext *c, const VpwSet *set, uint cumulative,
                                  uint phase, uint to)
{
    const uint stride = c->launch->source_stride;
    __global uint *sums = (__global uint *)(c->source + cumulative);
    vpw_team_sync();
    vpw_cumulate(c, c->source + set->weights, set->count, 0, VPW_ALL_WEIGHT, sums);
    vpw_team_sync();
    for (uint run = VPW_RANK * VPW_RUN; run < set->count; run += VPW_TEAM_SIZE * VPW_RUN) {
        const uint slots = VPW_MIN(VPW_RUN, set->count - run);
        uint ancestors[VPW_RUN];
        vpw_find_ancestors(sums, set->count, phase, run, slots, ancestors);
        for (uint at = 0; at < slots; at += VPW_LANES) {
            real state[VPW_STATE_SIZE];
            vpw_gather(c->source + set->states, stride, ancestors + at, state);
            vpw_store_columns(state, VPW_STATE_SIZE, c->source + to + run + at, stride);
        }
    }
}

// The policy's action at the mean of a set whose weights sum to 1, with angles averaged round the
// circle and whole numbers rounded. Summing offsets from a particle that has weight keeps a
// coordinate that all share exact. An empty set leaves the action as it is.
VPW_INLINE void vpw_policy_at_mean(const VpwContext *c, const VpwSearchStream *stream,
                                   const VpwSet *set, uint origin, real *action)
{
    real mean[VPW_STATE_SIZE] = {0.0F}, offsets[VPW_STATE_SIZE] = {0.0F},
         cosines[VPW_STATE_SIZE] = {0.0F};
    if (set->count > 0)
        vpw_broadcast(c->source + set->states + origin, c->launch->source_stride, VPW_STATE_SIZE,
                      mean);
    VPW_FOR_BLOCKS (at, VPW_HAS_POLICY ? set->count : 0U) {
        const real weight = vpw_load_weights(c, set, at);
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, set->states, at, state);
        VPW_FOR_EACH (i, VPW_STATE_SIZE) {
            const real offset = state[i] - mean[i];
            offsets[i] +=
                weight > 0.0F ? weight * (VPW_IS_ANGLE(i) ? sin(offset) : offset) : (real)0.0F;
            if (VPW_IS_ANGLE(i))
                cosines[i] += weight > 0.0F ? weight * cos(offset) : (real)0.0F;
        }
    }
    float sums[VPW_STATE_SIZE];
    vpw_team_sums(c, offsets, VPW_HAS_POLICY ? VPW_STATE_SIZE : 0, sums);
    VPW_FOR_EACH (i, VPW_HAS_POLICY ? VPW_STATE_SIZE : 0) {
        const real offset = sums[i];
        mean[i] += VPW_IS_ANGLE(i) ? atan2(offset, (real)vpw_team_sum(c, cosines[i])) : offset;
        mean[i] = VPW_IS_WHOLE(i) ? vpw_nearest_whole(mean[i]) : mean[i];
    }
    vpw_wrap_state(mean);
    if (set->count > 0)
        vpw_confined_policy(c, stream, vpw_inside(0, 1), mean, action);
    vpw_spread_first_lane(action, VPW_HAS_POLICY ? 0 : VPW_ACTION_SIZE);
}

// The call kernel can do this too, but takes ten times as long to compile.
VPW_INLINE void vpw_run_suggest(const VpwContext *c, uint index)
{
    const VpwSearchStream stream = vpw_search_stream(VPW_JOB(VpwSuggestJob, c, index).key, 0);
    real state[VPW_STATE_SIZE], action[VPW_ACTION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwSuggestJob, c, index), 1, VPW_STATE_SIZE, state);
    vpw_search_uniforms(&stream, VPW_FOR_POLICY, VPW_POLICY_UNIFORMS, action);
    vpw_policy(c, vpw_inside(0, 1), state, action);
    vpw_report_action(c, action, vpw_result(c, index));
}

// Writes the policy's action at a set's mean among a job's results.
VPW_INLINE void vpw_suggest_action(const VpwContext *c, VpwKey key, const VpwSet *set, uint origin,
                                   __global float *suggestion)
{
    const VpwSearchStream stream = vpw_search_stream(key, 0);
    real action[VPW_ACTION_SIZE] = {0.0F};
    vpw_team_sync();
    vpw_policy_at_mean(c, &stream, set, origin, action);
    vpw_report_action(c, action, suggestion);
}

// For the copy of a tree. Every lane has the same.
VPW_INLINE void vpw_report_observation(const VpwContext *c, const real *observation,
                                       __global float *to)
{
    (void)c; // only a team's rank needs it
    VPW_FOR_EACH (i, VPW_OBSERVATION_SIZE)
        if (VPW_RANK == 0)
            to[i] = vpw_first_lane(observation[i]);
}
