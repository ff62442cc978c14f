// Stepping a weighted set, for every kernel that does.

typedef struct {
    real value;
    VpwBits steps;
} VpwReturns;

// Steps a block of a set's particles, and stores at `to` the new states and then a column of the
// survivors' weights, which it returns.
VPW_INLINE real vpw_step_block(const VpwContext *c, VpwKey key, const VpwSet *set, uint at,
                               const real *action, real *state, __global float *to,
                               VpwReturns *rewards)
{
    const uint stride = c->launch->source_stride;
    const VpwSearchStream stream = vpw_search_stream(key, at);
    const real weight = vpw_load_weights(c, set, at);
    const mask live = weight > 0.0F;
    vpw_load_states(c, set->states, at, state);
    rewards->value += weight * vpw_step(c, &stream, VPW_FOR_STEP, live, state, action);
    rewards->steps += vpw_ones(live);
    const real surviving = vpw_terminal(c, state) ? (real)0.0F : weight;
    vpw_store_columns(state, VPW_STATE_SIZE, to + at, stride);
    vpw_store(surviving, to + (size_t)VPW_STATE_SIZE * stride + at);
    return surviving;
}
