// Conditions a search's small set on an observation.

// The least variance of each exact coordinate's step. One with little noise would pick out a single
// particle, so it is taken as wide enough to keep a twentieth of them, and as wider than rounding.
VPW_INLINE void vpw_least_variances(const VpwContext *c, const VpwSet *set, const real *observation,
                                    float *variances)
{
    VPW_FOR_EACH (k, VPW_EXACT_COUNT) {
        const int i = VPW_EXACT_STATE(k);
        const real seen = observation[VPW_EXACT_OBSERVATION(k)];
        real squares = 0.0F;
        VPW_FOR_BLOCKS (at, set->count) {
            const real weight = vpw_load_weights(c, set, at);
            const real own = vpw_load(c->source + set->states + i * c->launch->source_stride + at);
            const real gap = VPW_GAP(i, own, seen);
            squares += weight > 0.0F ? weight * gap * gap : (real)0.0F;
        }
        const float rounding = 1e-5F * vpw_first_lane(seen);
        const float share = vpw_first_lane(exp((real)(-6.0F / (float)vpw_exact_reals()))) / 4.0F;
        variances[k] = share * vpw_team_sum(c, squares) + rounding * rounding + 1e-30F;
    }
}

// Writes each particle's log-weight after the observation, and returns the highest. `before` is the
// offset of the states that the action was taken in.
VPW_OUTLINE float vpw_log_posterior(const VpwContext *c, const VpwSet *set, uint before,
                                    const real *action, const real *observation,
                                    __global float *log_weights)
{
    const uint stride = c->launch->source_stride;
    float variances[VPW_EXACT_ROOM] = {0.0F};
    if (vpw_exact_reals() > 0)
        vpw_least_variances(c, set, observation, variances);
    real highest = -INFINITY;
    VPW_FOR_BLOCKS (at, set->count) {
        const real prior = vpw_load_weights(c, set, at);
        real state[VPW_STATE_SIZE], posterior = -INFINITY;
        if (vpw_any(prior > 0.0F)) {
            vpw_load_columns(c->source + set->states + at, stride, VPW_STATE_SIZE, state);
            posterior =
                log(prior) + vpw_log_likelihood(c, prior > 0.0F, state, action, observation);
        }
        if (vpw_exact_reals() > 0) {
            const mask live = posterior > -INFINITY;
            vpw_load_columns(c->source + before + at, stride, VPW_STATE_SIZE, state);
            const real density =
                vpw_exact_log_density(c, live, state, action, observation, variances);
            posterior = live && density > -INFINITY ? posterior + density : (real)(-INFINITY);
        }
        vpw_store(posterior, log_weights + at);
        highest = VPW_MAX(highest, posterior);
    }
    return vpw_team_max(c, highest);
}

// Writes linear weights with 1 as the largest, and returns their sum. An observation that nothing
// explains is left out.
VPW_INLINE float vpw_linear_posterior(const VpwContext *c, const VpwSet *set,
                                      __global const float *log_weights, float peak,
                                      __global float *to)
{
    real sum = 0.0F;
    if (peak > -INFINITY) {
        sum = vpw_exponentiate(c, log_weights, set->count, peak, to);
    } else {
        VPW_FOR_BLOCKS (at, set->count) {
            const real prior = vpw_load_weights(c, set, at);
            vpw_store(prior, to + at);
            sum += prior;
        }
    }
    return vpw_team_sum(c, sum);
}

// Both steps, in place.
VPW_INLINE float vpw_condition(const VpwContext *c, const VpwSet *set, uint before,
                               const real *action, const real *observation, __global float *to)
{
    return vpw_linear_posterior(c, set, to,
                                vpw_log_posterior(c, set, before, action, observation, to), to);
}

#define VPW_MOST_TEMPERINGS 24

// A sharp reading leaves a sample of a broad belief with only the particle that gave it, which then
// seems to know even what the reading said nothing about. So this takes the square root of the
// likelihood until no particle holds more than 3 / sqrt(count) of the weight.
VPW_OUTLINE float vpw_tempered_posterior(const VpwContext *c, const VpwSet *set, bool sampled,
                                         __global float *log_weights, float peak,
                                         __global float *to)
{
    const bool tempers = sampled && (c->launch->flags & VPW_TEMPER) && peak > -INFINITY;
    const float least_total = tempers ? sqrt((float)set->count) / 3.0F : 0.0F;
    float total = vpw_linear_posterior(c, set, log_weights, peak, to);
    for (int i = 0; i < VPW_MOST_TEMPERINGS && vpw_any_team(c, total < least_total); ++i) {
        const VpwSet collapsed = vpw_set_if(total < least_total, *set);
        real highest = -INFINITY;
        VPW_FOR_BLOCKS (at, collapsed.count) {
            const real prior = log(vpw_load_weights(c, set, at));
            const real tempered = 0.5F * (prior + vpw_load(log_weights + at));
            vpw_store(tempered, log_weights + at);
            highest = VPW_MAX(highest, tempered);
        }
        const float sum =
            vpw_linear_posterior(c, &collapsed, log_weights, vpw_team_max(c, highest), to);
        total = collapsed.count > 0 ? sum : total;
    }
    return total;
}
