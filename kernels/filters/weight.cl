// Observation weights, and the sums that summarise a weighted set.

// The linear weight for a log-weight, given the largest. Negligible ones become exactly 0, which
// keeps denormals, and the differences among devices that come with them, out of every sum.
VPW_INLINE real vpw_relative_weight(real log_weight, real peak)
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

// Makes an observation as partial as the given one. What the host marked becomes the reading that
// the state gives with no noise.
VPW_OUTLINE void vpw_leave_out(const VpwContext *c, const real *state, const real *given,
                               real *observation)
{
    real noise[VPW_OBSERVE_NOISE] = {0.0F}, plain[VPW_OBSERVATION_SIZE];
    VPW_FOR_EACH (i, VPW_OBSERVE_UNIFORMS)
        noise[VPW_OBSERVE_NORMALS + i] = 0.5F;
    vpw_unguarded_observe(c, state, given, noise, plain);
    VPW_FOR_EACH (i, VPW_OBSERVATION_SIZE) {
        const real seen = given[VPW_ACTION_SIZE + i];
        const real stand_in = vpw_as_bits(seen) == VPW_UNWRITTEN_BITS ? plain[i] : seen;
        observation[i] = vpw_is_nan(seen) ? stand_in : observation[i];
    }
}

// Copies leave the originals free to live in registers.
VPW_INLINE void vpw_match_reading(const VpwContext *c, const real *state, const real *given,
                                  real *observation)
{
    if (!(c->launch->flags & VPW_PARTIAL))
        return;
    real own[VPW_INPUT_SIZE], matched[VPW_OBSERVATION_SIZE];
    vpw_copy(state, VPW_STATE_SIZE, own);
    vpw_copy(given, VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE, own + VPW_STATE_SIZE);
    vpw_copy(observation, VPW_OBSERVATION_SIZE, matched);
    vpw_leave_out(c, own, own + VPW_STATE_SIZE, matched);
    vpw_copy(matched, VPW_OBSERVATION_SIZE, observation);
}

// Of an observation that the state itself gives. A filter does not need model_observe, so a fault
// here is none.
VPW_INLINE real vpw_own_log_likelihood(const VpwContext *c, const VpwStream *stream,
                                       const real *state, const real *given)
{
    real noise[VPW_OBSERVE_NOISE] = {0.0F}, observation[VPW_OBSERVATION_SIZE];
    vpw_draw_noise(stream, VPW_FOR_OBSERVE, VPW_OBSERVE_NORMALS, VPW_OBSERVE_UNIFORMS, noise);
    vpw_unguarded_observe(c, state, given, noise, observation);
    if (VPW_SKIPS(!vpw_not_finite(vpw_sum(observation, VPW_OBSERVATION_SIZE))))
        return NAN;
    vpw_match_reading(c, state, given, observation);
    return model_log_likelihood(&c->constants->params, given, state, observation);
}

VPW_INLINE void vpw_report_expectation(const VpwContext *c, uint index, const VpwWeighJob *job,
                                       const real *given)
{
    const VpwKey any_key = {0U, 0U};
    real negated_lowest = -INFINITY, highest = -INFINITY, sum = 0.0F, count = 0.0F;
    VPW_FOR_BLOCKS (at, job->observers) {
        const mask live =
            vpw_in_play(&job->tile, at, vpw_load(c->source + job->tile.log_weights + at));
        if (!vpw_any(live))
            continue;
        const VpwStream stream = vpw_stream(any_key, job->tile.first + at);
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, job->tile.first, at, state);
        const real own = vpw_own_log_likelihood(c, &stream, state, given);
        const mask counts = live && !vpw_not_finite(own);
        negated_lowest = counts && -own > negated_lowest ? -own : negated_lowest;
        highest = counts && own > highest ? own : highest;
        sum += counts ? own : (real)0.0F;
        count += counts ? (real)1.0F : (real)0.0F;
    }
    VpwExpectation expectation;
    expectation.lowest = -vpw_team_max(c, negated_lowest);
    expectation.highest = vpw_team_max(c, highest);
    expectation.sum = vpw_team_sum(c, sum);
    expectation.count = vpw_team_sum(c, count);
    if (VPW_RANK == 0)
        *(__global VpwExpectation *)vpw_result(c, index) = expectation;
}

VPW_INLINE void vpw_run_weigh(const VpwContext *c, uint index)
{
    const VpwWeighJob job = VPW_JOB(VpwWeighJob, c, index);
    real given[VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwWeighJob, c, index), 1,
                  VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE, given);
    VPW_FOR_BLOCKS (at, job.tile.count) {
        real state[VPW_STATE_SIZE], observation[VPW_OBSERVATION_SIZE];
        vpw_load_states(c, job.tile.first, at, state);
        vpw_copy(given + VPW_ACTION_SIZE, VPW_OBSERVATION_SIZE, observation);
        vpw_match_reading(c, state, given, observation);
        const real prior = vpw_load(c->source + job.tile.log_weights + at);
        const real likelihood =
            vpw_log_likelihood(c, vpw_in_play(&job.tile, at, prior), state, given, observation);
        vpw_store(prior - c->launch->shift + likelihood, c->source + job.new_log_weights + at);
    }
    vpw_report_expectation(c, index, &job, given);
}

// A block of a coordinate's values. An angle's are unwrapped round its direction.
VPW_INLINE real vpw_load_unwrapped(const VpwContext *c, const VpwTile *tile,
                                   __global const float *directions, uint row, uint at)
{
    const real values =
        vpw_load(c->source + tile->first + (size_t)row * c->launch->source_stride + at);
    return VPW_IS_ANGLE(row) ? directions[row] + vpw_wrap_angle(values - directions[row]) : values;
}

// Where the weight is 0, the value may be anything.
VPW_INLINE real vpw_weighted(__global const float *weights, real value)
{
    const real weight = vpw_load(weights);
    return weight > 0.0F ? weight * value : (real)0.0F;
}

// Reports the mean and the lower triangle of the covariance.
VPW_INLINE void vpw_tally_moments(const VpwContext *c, uint index, float scale)
{
    const VpwTallyJob job = VPW_JOB(VpwTallyJob, c, index);
    __global const float *directions = VPW_FLOATS_AFTER(VpwTallyJob, c, index);
    __global const float *weights = c->source + job.linear_weights;
    __global float *moments = vpw_result(c, index) + VPW_WORDS(VpwTally);
    float mean[VPW_STATE_SIZE];
    for (uint row = 0, entry = VPW_STATE_SIZE; row < VPW_STATE_SIZE; ++row) {
        // Summing offsets from the first particle keeps a coordinate that all share exact.
        const real firsts = vpw_load_unwrapped(c, &job.tile, directions, row, 0);
        const float origin = vpw_first_lane(firsts);
        real offsets = 0.0F;
        VPW_FOR_BLOCKS (at, job.tile.count)
            offsets += vpw_weighted(weights + at,
                                    vpw_load_unwrapped(c, &job.tile, directions, row, at) - origin);
        mean[row] = origin + scale * vpw_team_sum(c, offsets);
        if (VPW_RANK == 0)
            moments[row] = mean[row];
        for (uint column = 0; column <= row; ++column, ++entry) {
            real products = 0.0F;
            VPW_FOR_BLOCKS (at, job.tile.count)
                products += vpw_weighted(
                    weights + at,
                    scale * (vpw_load_unwrapped(c, &job.tile, directions, row, at) - mean[row]) *
                        (vpw_load_unwrapped(c, &job.tile, directions, column, at) - mean[column]));
            const float sum = vpw_team_sum(c, products);
            if (VPW_RANK == 0)
                moments[entry] = sum;
        }
    }
}

// Writes linear weights, relative to the tile's own peak, and reports a VpwTally.
VPW_INLINE void vpw_run_tally(const VpwContext *c, uint index)
{
    const VpwTallyJob job = VPW_JOB(VpwTallyJob, c, index);
    __global const float *log_weights = c->source + job.tile.log_weights;
    __global float *weights = c->source + job.linear_weights;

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

    vpw_tally_moments(c, index, tally.total > 0.0F ? 1.0F / tally.total : 0.0F);
}

VPW_INLINE void vpw_report_direction(const VpwContext *c, uint index, size_t row)
{
    const VpwTallyJob job = VPW_JOB(VpwTallyJob, c, index);
    __global const float *weights = c->source + job.linear_weights;
    real sines = 0.0F, cosines = 0.0F;
    VPW_FOR_BLOCKS (at, job.tile.count) {
        const real angle =
            vpw_load(c->source + job.tile.first + row * c->launch->source_stride + at);
        sines += vpw_weighted(weights + at, sin(angle));
        cosines += vpw_weighted(weights + at, cos(angle));
    }
    const float sine = vpw_team_sum(c, sines), cosine = vpw_team_sum(c, cosines);
    if (VPW_RANK == 0) {
        vpw_result(c, index)[2U * row] = sine;
        vpw_result(c, index)[2U * row + 1U] = cosine;
    }
}

// Reports the sums of each angle's sine and cosine, by the weights that a tally wrote.
VPW_INLINE void vpw_run_directions(const VpwContext *c, uint index)
{
    for (size_t row = 0; row < VPW_STATE_SIZE; ++row)
        if (VPW_IS_ANGLE(row))
            vpw_report_direction(c, index, row);
}
