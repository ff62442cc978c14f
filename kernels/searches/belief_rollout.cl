// Rollouts that act on the belief. The policy sees only the set's mean, every particle takes that
// action, and the set is then conditioned on what one of them observes. An ordinary rollout sees
// its own particle, and so values a belief as if its uncertainty were about to end.

// A rollout stops once no more than this share of the belief is still going.
#define VPW_LEAST_SURVIVING 1e-4F

// A small particle filter in scratch space.
typedef struct {
    VpwSet set;                                   // with weights that sum to 1
    uint spare_states, log_weights, spare_column; // offsets
    uint observed;                                // the particle that stands for the true state
} VpwFilter;

VPW_INLINE VpwFilter vpw_start_filter(const VpwContext *c, const VpwSet *from, uint scratch)
{
    const uint stride = c->launch->source_stride, spare = scratch + VPW_STATE_SIZE * stride;
    const uint weights = spare + VPW_STATE_SIZE * stride;
    const VpwFilter filter = {{scratch, weights, from->count},
                              spare,
                              weights + stride,
                              weights + 2U * stride,
                              from->count};
    vpw_team_sync();
    vpw_copy_set(c, from, &filter.set);
    return filter;
}

// Picks the particle to observe by weight, if there is none yet or it has ended.
VPW_INLINE void vpw_keep_one_observed(const VpwContext *c, const VpwSearchStream *stream,
                                      VpwFilter *filter)
{
    __global const float *weights = c->source + filter->set.weights;
    __global uint *cumulative = (__global uint *)(c->source + filter->spare_column);
    vpw_team_sync();
    const uint count = filter->set.count;
    bool lost = count > 0 && !(filter->observed < count && weights[filter->observed] > 0.0F);
    for (; vpw_any_team(c, lost); lost = false) {
        vpw_cumulate(c, weights, lost ? count : 0U, 0, VPW_ALL_WEIGHT, cumulative);
        vpw_team_sync();
        if (lost)
            filter->observed =
                vpw_locate(cumulative, count, vpw_position(stream, VPW_FOR_OBSERVED));
    }
}

// Returns the share of the weight that survives. The weights are left to sum to that, and the spare
// states are those from before the step if exact readings will need them.
VPW_INLINE float vpw_step_filter(const VpwContext *c, const VpwSearchStream *stream,
                                 const VpwFilter *filter, const real *action, float worth,
                                 VpwReturns *returns)
{
    const VpwSet *set = &filter->set;
    real survivors = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real weight = vpw_load_weights(c, set, at);
        const mask live = weight > 0.0F;
        if (!vpw_any(live))
            continue;
        VpwSearchStream own = *stream;
        own.particle += at;
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, set->states, at, state);
        if (vpw_exact_reals() > 0)
            vpw_store_columns(state, VPW_STATE_SIZE, c->source + filter->spare_states + at,
                              c->launch->source_stride);
        returns->value += worth * weight * vpw_step(c, &own, VPW_FOR_ROLLOUT, live, state, action);
        returns->steps += vpw_ones(live);
        const real surviving = vpw_terminal(c, state) ? (real)0.0F : weight;
        vpw_store_columns(state, VPW_STATE_SIZE, c->source + set->states + at,
                          c->launch->source_stride);
        vpw_store(surviving, c->source + set->weights + at);
        survivors += surviving;
    }
    return vpw_team_sum(c, survivors);
}

// Weighs the set by the observed particle's observation, and returns its effective size.
VPW_INLINE float vpw_weigh_filter(const VpwContext *c, const VpwSearchStream *stream,
                                  VpwFilter *filter, const real *action)
{
    VpwSet *set = &filter->set;
    real state[VPW_STATE_SIZE], observation[VPW_OBSERVATION_SIZE] = {0.0F};
    if (set->count > 0) {
        vpw_broadcast(c->source + set->states + filter->observed, c->launch->source_stride,
                      VPW_STATE_SIZE, state);
        vpw_observe_one(c, stream, state, action, observation);
    }
    __global float *log_weights = c->source + filter->log_weights;
    const float peak =
        vpw_log_posterior(c, set, filter->spare_states, action, observation, log_weights);
    vpw_team_sync();
    vpw_reveal_to_set(c, set, observation);
    const uint weights = filter->spare_column;
    const float total =
        vpw_tempered_posterior(c, set, true, log_weights, peak, c->source + weights);
    filter->spare_column = set->weights;
    set->weights = weights;
    return vpw_normalize(c, set, total);
}

VPW_INLINE void vpw_resample_filter(const VpwContext *c, const VpwSearchStream *stream, bool needed,
                                    VpwFilter *filter)
{
    for (; vpw_any_team(c, needed); needed = false) {
        const VpwSet before = vpw_set_if(needed, filter->set);
        vpw_resample_set(c, &before, filter->spare_column, vpw_position(stream, VPW_FOR_FILTER),
                         filter->spare_states);
        vpw_fill_weights(c, &before);
        if (needed) {
            filter->set.states = filter->spare_states;
            filter->spare_states = before.states;
            filter->observed = vpw_position(stream, VPW_FOR_INITIAL) % before.count;
        }
    }
}

// Each lane's share of the model's value for a set.
VPW_INLINE real vpw_set_value(const VpwContext *c, const VpwSet *set)
{
    real sum = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real weight = vpw_load_weights(c, set, at);
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, set->states, at, state);
        sum += weight * vpw_value(c, weight > 0.0F, state);
    }
    return sum;
}

// Each lane's share of the return of one rollout of the whole set, which follows one sequence of
// observations. The first actions are scheduled, and the rewards of the planned are left out.
VPW_OUTLINE VpwReturns vpw_roll_out_belief(const VpwContext *c, const VpwRolloutJob *job,
                                           __global const float *plan, uint scheduled, uint scratch)
{
    VpwReturns returns = {0.0F, 0U};
    VpwFilter filter = vpw_start_filter(c, &job->set, scratch);
    VpwSearchStream stream = vpw_search_stream(job->key, job->first);
    float discount = 1.0F, surviving = 1.0F;
    const bool valued = VPW_HAS_VALUE && job->horizon.valued;
    if (valued && job->horizon.steps == 0)
        returns.value = vpw_set_value(c, &filter.set);
    filter.set = vpw_set_if(job->horizon.steps > 0, filter.set);
    vpw_keep_one_observed(c, &stream, &filter);
    real previous[VPW_ACTION_SIZE];
    vpw_load_anchor(c, previous);
    uint step = 0;
    do {
        real action[VPW_ACTION_SIZE] = {0.0F};
        const bool planned = step < job->planned;
        stream.step = 2U * step;
        vpw_team_sync();
        const VpwSet deciding = vpw_set_if(!planned, filter.set);
        if (VPW_TAKES_PART(!planned))
            vpw_policy_at_mean(c, &stream, &deciding, filter.observed, action);
        VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
            const float given =
                step < scheduled ? plan[step * VPW_ACTION_SIZE + i] : VPW_LEFT_TO_POLICY;
            action[i] = given > VPW_LEFT_TO_POLICY ? (real)given : action[i];
        }
        vpw_team_sync(); // the mean has read a particle that is about to be stepped
        const float worth = planned ? 0.0F : discount * surviving;
        if (VPW_HAS_RULES)
            returns.value -= worth * vpw_legalize_for_set(c, &filter.set, previous, action);
        const float survivors = vpw_step_filter(c, &stream, &filter, action, worth, &returns);
        discount *= c->constants->discount;
        if (valued && step + 1U == job->horizon.steps)
            returns.value += discount * surviving * vpw_set_value(c, &filter.set);
        surviving *= survivors;
        const bool goes_on =
            surviving > VPW_LEAST_SURVIVING && step + 1U < job->horizon.steps && !vpw_stopped(c);
        if (!VPW_TAKES_PART(goes_on))
            break;

        filter.set = vpw_set_if(goes_on, filter.set);
        stream.step += 1U;
        vpw_keep_one_observed(c, &stream, &filter);
        const float effective_size = vpw_weigh_filter(c, &stream, &filter, action);
        // Copies of a particle that no noise will ever part are no use.
        if (VPW_NOISY_STEPS)
            vpw_resample_filter(c, &stream, 2.0F * effective_size < (float)filter.set.count,
                                &filter);
        ++step;
    } while (vpw_any_team(c, filter.set.count > 0));
    return returns;
}

// The mean of as many rollouts as the launch repeats, with no planned actions.
VPW_INLINE VpwReturns vpw_roll_out_beliefs(const VpwContext *c, const VpwRolloutJob *job,
                                           uint scratch)
{
    VpwRolloutJob each = *job;
    each.planned = 0;
    each.set = vpw_set_if(c->launch->repeats > 0, job->set);
    VpwReturns sum = {0.0F, 0U};
    for (uint repeat = 0; repeat < VPW_TURNS(c->launch->repeats) && !vpw_stopped(c); ++repeat) {
        const VpwReturns returns = vpw_roll_out_belief(c, &each, 0, 0U, scratch);
        sum.value += returns.value * (1.0F / (float)VPW_MAX(c->launch->repeats, 1U));
        sum.steps += returns.steps;
        each.first += c->launch->source_stride;
    }
    return sum;
}
