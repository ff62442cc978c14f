// Observation weights, and the sums that summarise a weighted set.

// The linear weight for a log-weight, given the largest. Negligible ones become exactly 0, which
// keeps denormals, and the differences among devices that come with them, out of every sum.
VPW_INLINE real vpw_relative_weight(real log_weight, float peak)
{
    const real gap = log_weight - peak;
    return gap > -60.0F ? exp(gap) : (real)0.0F;
}

// Turns log-weights into weights relative to the peak, and returns each lane's sum of them.
VPW_INLINE real vpw_exponentiate(const VpwContext *c, __global const float *log_weights, uint count,
                                 float peak, __global float *weights)
{
    real sum = 0.0F;
    VPW_FOR_BLOCKS (at, count) {
        const real relative = vpw_relative_weight(vpw_load(log_weights + at), peak);
        const real weight = vpw_inside(at, count) ? relative : (real)0.0F;
        vpw_store(weight, weights + at);
        sum += weight;
    }
    return sum;
}

// Conditions a set's linear weights on an observation, writing them to `to` with 1 as the
// largest, and returns each lane's sum. An observation that nothing explains is left out.
// The weights were divided by exp(*log_scale).
VPW_OUTLINE real vpw_condition(const VpwContext *c, const VpwSet *set, const real *action,
                               const real *observation, __global float *to, float *log_scale)
{
    real highest = -INFINITY;
    VPW_FOR_BLOCKS (at, set->count) {
        real state[VPW_STATE_SIZE];
        vpw_load_columns(c->source + set->states + at, c->launch->source_stride, VPW_STATE_SIZE,
                         state);
        const real prior = vpw_load_weights(c, set, at);
        const real posterior =
            log(prior) + vpw_log_likelihood(c, prior > 0.0F, state, action, observation);
        vpw_store(posterior, to + at);
        highest = VPW_MAX(highest, posterior);
    }
    const float peak = vpw_team_max(c, highest);
    *log_scale = peak;
    if (peak > -INFINITY)
        return vpw_exponentiate(c, to, set->count, peak, to);

    real sum = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real prior = vpw_load_weights(c, set, at);
        vpw_store(prior, to + at);
        sum += prior;
    }
    return sum;
}

VPW_INLINE void vpw_run_weigh(const VpwContext *c, uint index)
{
    const VpwWeighJob job = VPW_JOB(VpwWeighJob, c, index);
    real given[VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwWeighJob, c, index), 1,
                  VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE, given);
    VPW_FOR_BLOCKS (at, job.tile.count) {
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, job.tile.first, at, state);
        const real prior = vpw_load(c->source + job.tile.log_weights + at);
        const real likelihood = vpw_log_likelihood(c, vpw_in_play(&job.tile, at, prior), state,
                                                   given, given + VPW_ACTION_SIZE);
        vpw_store(prior - c->launch->shift + c->launch->power * likelihood,
                  c->source + job.new_log_weights + at);
    }
}

// The weighted sum of (a - a_centre) * (b - b_centre) in each lane.
VPW_INLINE real vpw_comoment(const VpwContext *c, __global const float *weights, uint count,
                             __global const float *a, float a_centre, __global const float *b,
                             float b_centre)
{
    real sum = 0.0F;
    VPW_FOR_BLOCKS (at, count) {
        const real weight = vpw_load(weights + at);
        const real term = weight * (vpw_load(a + at) - a_centre) * (vpw_load(b + at) - b_centre);
        sum += weight > 0.0F ? term : (real)0.0F;
    }
    return sum;
}

// Writes linear weights, relative to the tile's own peak, and reports a VpwTally.
VPW_INLINE void vpw_run_tally(const VpwContext *c, uint index)
{
    const VpwTallyJob job = VPW_JOB(VpwTallyJob, c, index);
    const size_t stride = c->launch->source_stride;
    __global const float *states = c->source + job.tile.first;
    __global const float *log_weights = c->source + job.tile.log_weights;
    __global float *weights = c->source + job.linear_weights;
    __global float *moments = vpw_result(c, index) + VPW_WORDS(VpwTally);

    real highest = -INFINITY;
    VPW_FOR_BLOCKS (at, job.tile.count) {
        const real log_weight = vpw_load(log_weights + at);
        highest = vpw_inside(at, job.tile.count) && log_weight > highest ? log_weight : highest;
    }
    VpwTally tally;
    tally.peak = vpw_team_max(c, highest);
    tally.total =
        vpw_team_sum(c, vpw_exponentiate(c, log_weights, job.tile.count, tally.peak, weights));
    real squares = 0.0F;
    VPW_FOR_BLOCKS (at, job.tile.count)
        squares += vpw_square(vpw_load(weights + at));
    tally.squares = vpw_team_sum(c, squares);
    if (VPW_RANK == 0)
        *(__global VpwTally *)vpw_result(c, index) = tally;

    // Summing offsets from the first particle keeps a coordinate that all share exact.
    const float scale = tally.total > 0.0F ? 1.0F / tally.total : 0.0F;
    float mean[VPW_STATE_SIZE];
    for (uint row = 0, entry = VPW_STATE_SIZE; row < VPW_STATE_SIZE; ++row) {
        __global const float *values = states + row * stride;
        real offsets = 0.0F;
        VPW_FOR_BLOCKS (at, job.tile.count) {
            const real weight = vpw_load(weights + at);
            offsets += weight > 0.0F ? weight * (vpw_load(values + at) - values[0]) : (real)0.0F;
        }
        mean[row] = values[0] + scale * vpw_team_sum(c, offsets);
        if (VPW_RANK == 0)
            moments[row] = mean[row];
        for (uint column = 0; column <= row; ++column, ++entry) {
            const float sum =
                vpw_team_sum(c, vpw_comoment(c, weights, job.tile.count, values, mean[row],
                                             states + column * stride, mean[column]));
            if (VPW_RANK == 0)
                moments[entry] = scale * sum;
        }
    }
}
