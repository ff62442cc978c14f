// Keeps a posterior as a set of its own, and values it in three ways.

// Lists the particles that have weight, and returns how many there are.
VPW_INLINE uint vpw_list_weighty(const VpwContext *c, const VpwSet *set, __global uint *list)
{
    const uint share = (set->count + VPW_TEAM_SIZE - 1U) / VPW_TEAM_SIZE;
    const uint begin = VPW_MIN(VPW_RANK * share, set->count),
               end = VPW_MIN(begin + share, set->count);
    __global const float *weights = c->source + set->weights;
    uint mine = 0, count;
    for (uint i = begin; i < end; ++i)
        mine += weights[i] > 0.0F;
    uint place = vpw_team_scan(c, mine, set->count, &count);
    for (uint i = begin; i < end && count < set->count; ++i)
        if (weights[i] > 0.0F)
            list[place++] = i;
    vpw_team_sync();
    return count;
}

// Copies the listed entries of some columns, or else the first `count`.
VPW_INLINE void vpw_keep_columns(const VpwContext *c, uint from, uint to, uint columns,
                                 __global const uint *list, uint count)
{
    for (uint offset = 0; offset < columns * c->launch->source_stride;
         offset += c->launch->source_stride) {
        __global const float *values = c->source + from + offset;
        VPW_FOR_BLOCKS (at, count) {
            VpwLanes block;
            block.all = vpw_load(values + at);
            for (uint lane = 0; list && lane < VPW_LANES; ++lane)
                block.lane[lane] = values[list[VPW_MIN(at + lane, count - 1U)]];
            vpw_store(block.all, c->source + to + offset + at);
        }
    }
}

// A noisy model keeps even the slots with no weight, since resampling can put them to use again.
VPW_INLINE VpwSet vpw_keep_set(const VpwContext *c, const VpwAppraiseJob *job)
{
    const VpwKeptLayout columns =
        vpw_kept_layout(job->kept, c->launch->source_stride, VPW_STATE_SIZE);
    VpwSet kept = {columns.states, columns.weights, job->set.count};
    if (job->resample || job->set.weights == VPW_EQUAL_WEIGHTS)
        vpw_fill_weights(c, &kept);
    const bool resamples = VPW_NOISY_STEPS && job->resample;
    if (VPW_NOISY_STEPS && VPW_TAKES_PART(resamples)) {
        const VpwSearchStream stream = vpw_search_stream(job->key, 0);
        const VpwSet depleted = vpw_set_if(resamples, job->set);
        vpw_resample_set(c, &depleted, job->scratch, vpw_position(&stream, VPW_FOR_FILTER),
                         kept.states);
    }
    __global uint *list = (__global uint *)(c->source + job->scratch);
    if (!VPW_NOISY_STEPS) {
        const VpwSet weighted = vpw_set_if(job->set.weights != VPW_EQUAL_WEIGHTS, job->set);
        const uint weighty = vpw_list_weighty(c, &weighted, list);
        kept.count = weighted.count > 0 ? weighty : kept.count;
    }
    if (resamples)
        return kept;
    list = kept.count < job->set.count ? list : 0;
    vpw_keep_columns(c, job->set.states, kept.states, VPW_STATE_SIZE, list, kept.count);
    if (job->set.weights != VPW_EQUAL_WEIGHTS)
        vpw_keep_columns(c, job->set.weights, kept.weights, 1, list, kept.count);
    if (job->returns != VPW_UNKNOWN_RETURNS)
        vpw_keep_columns(c, job->returns, columns.returns, 2, list, kept.count);
    return kept;
}

VPW_INLINE uint vpw_any_with_weight(const VpwContext *c, const VpwSet *set)
{
    real last = 0.0F;
    VPW_FOR_BLOCKS (at, set->count)
        last = vpw_load_weights(c, set, at) > 0.0F ? vpw_to_real(at + VPW_LANE_INDEX) : last;
    return (uint)vpw_team_max(c, last);
}

VPW_INLINE float vpw_weighted_mean(const VpwContext *c, const VpwSet *set, uint column)
{
    real sum = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real weight = vpw_load_weights(c, set, at);
        sum += weight > 0.0F ? weight * vpw_load(c->source + column + at) : (real)0.0F;
    }
    return vpw_team_sum(c, sum);
}

VPW_INLINE void vpw_run_appraise(const VpwContext *c, uint index)
{
    const VpwAppraiseJob job = VPW_JOB(VpwAppraiseJob, c, index);
    const VpwSet set = vpw_keep_set(c, &job);
    if (VPW_EXACT_COUNT > 0 && job.observation != VPW_NO_OBSERVATION) {
        real observation[VPW_OBSERVATION_SIZE];
        vpw_broadcast(c->source + job.observation, c->launch->source_stride, VPW_OBSERVATION_SIZE,
                      observation);
        vpw_reveal_to_set(c, &set, observation);
    }
    VpwRolloutJob rollout = {job.key, set, 0U, 1U, job.horizon.steps, job.horizon, set.weights};
    VpwBits steps = 0U;

    // One loop for both kinds of plain rollout keeps a second copy of the model out of the kernel.
    float holding = -INFINITY, on_state = -INFINITY;
    VPW_KEEP_ROLLED
    for (uint kind = 0; kind < 1U + (VPW_HAS_POLICY | VPW_HAS_VALUE); ++kind) {
        rollout.returns += c->launch->source_stride;
        if (job.returns == VPW_UNKNOWN_RETURNS)
            steps +=
                vpw_roll_out_each(c, &rollout, VPW_FLOATS_AFTER(VpwAppraiseJob, c, index)).steps;
        const float mean = vpw_weighted_mean(c, &set, rollout.returns);
        holding = kind == 0 ? mean : holding;
        on_state = kind == 1 ? mean : on_state;
        rollout.planned = rollout.held = 0U;
    }
    // Without a policy, a rollout's actions see nothing of the state either way.
    VpwAppraisal appraisal = {holding, on_state, on_state, set.count, 0U};
    if (VPW_HAS_POLICY) {
        const VpwReturns returns = vpw_roll_out_beliefs(c, &rollout, job.scratch);
        const float mean = vpw_team_sum(c, returns.value);
        appraisal.on_belief = c->launch->repeats > 0 ? mean : -INFINITY;
        steps += returns.steps;
    }
    appraisal.steps = vpw_team_total(c, steps);
    if (VPW_RANK == 0)
        *(__global VpwAppraisal *)vpw_result(c, index) = appraisal;
    vpw_suggest_action(c, job.key, &set, vpw_any_with_weight(c, &set),
                       vpw_result(c, index) + VPW_WORDS(VpwAppraisal));
}
