// Calls to the model, guarded: the first output that is not finite, or was never written, is
// recorded with the call's inputs for the host to report. The model's text comes after the
// kernels, so that its macros cannot reach them.

VPW_INLINE void model_initial(const Params *p, const real *noise, real *state);
VPW_INLINE real model_step(const Params *p, const real *state, const real *action,
                           const real *noise, real *next);
VPW_INLINE void model_observe(const Params *p, const real *action, const real *next,
                              const real *noise, real *observation);
VPW_INLINE real model_log_likelihood(const Params *p, const real *action, const real *next,
                                     const real *observation);
#if VPW_HAS_TERMINAL
VPW_INLINE mask model_terminal(const Params *p, const real *state);
#endif
#if VPW_HAS_POLICY
VPW_INLINE void model_policy(const Params *p, const real *state, real *action);
#endif

#if VPW_HAS_VALUE
VPW_INLINE real model_value(const Params *p, const real *state);
#endif
#if VPW_HAS_LEGAL
VPW_INLINE mask model_legal(const Params *p, const real *state, const real *action);
#endif
#if VPW_HAS_BOUNDS
VPW_INLINE void model_bounds(const Params *p, const real *state, real *low, real *high);
#endif
#if VPW_HAS_SAFE
VPW_INLINE mask model_safe(const Params *p, const real *state);
#endif

#define VPW_INITIAL_NOISE VPW_ROOM(VPW_INITIAL_NORMALS + VPW_INITIAL_UNIFORMS)
#define VPW_STEP_NOISE VPW_ROOM(VPW_STEP_NORMALS + VPW_STEP_UNIFORMS)
#define VPW_OBSERVE_NOISE VPW_ROOM(VPW_OBSERVE_NORMALS + VPW_OBSERVE_UNIFORMS)
#define VPW_MOST_OUTPUTS VPW_INPUT_SIZE // which is more than a state and a reward

#ifdef __OPENCL_VERSION__
#define vpw_claim(word, value) (atomic_cmpxchg(word, 0U, value) == 0U)
#else
#define vpw_claim(word, value) __sync_bool_compare_and_swap(word, 0U, value)
#endif

VPW_INLINE real vpw_sum(const real *values, int count)
{
    real sum = values[0];
    VPW_FOR_EACH (i, count - 1)
        sum += values[i + 1];
    return sum;
}

// Each function takes the first `inputs` of state, action and observation. A call here, however
// rare, would push the caller's values out of their registers, so the host does the rest.
VPW_INLINE void vpw_guard(const VpwContext *c, uint function, mask live, int inputs,
                          const real *state, const real *action, const real *observation,
                          const real *outputs, int output_count)
{
    // The sum is finite if every output is, unless it overflows.
    if (__builtin_expect(!vpw_any(live && vpw_not_finite(vpw_sum(outputs, output_count))), 1))
        return;
    real culprit = 0.0F, value = 0.0F;
    VPW_FOR_EACH (i, output_count) {
        const mask first = live && culprit == 0.0F && vpw_not_finite(outputs[i]);
        culprit = first ? (real)(float)(i + 1) : culprit;
        value = first ? outputs[i] : value;
    }
    if (!vpw_any(culprit > 0.0F) || !vpw_claim(c->results, function))
        return;
    __global float *to = (__global float *)c->results + c->launch->evidence;
    vpw_store(culprit, to + VPW_EVIDENCE_CULPRIT);
    vpw_store(value, to + VPW_EVIDENCE_VALUE);
    to += VPW_EVIDENCE_INPUTS;
    vpw_store_columns(state, inputs > 0 ? VPW_STATE_SIZE : 0, to, VPW_MAX_LANES);
    to += (size_t)VPW_STATE_SIZE * VPW_MAX_LANES;
    vpw_store_columns(action, inputs > 1 ? VPW_ACTION_SIZE : 0, to, VPW_MAX_LANES);
    to += (size_t)VPW_ACTION_SIZE * VPW_MAX_LANES;
    vpw_store_columns(observation, inputs > 2 ? VPW_OBSERVATION_SIZE : 0, to, VPW_MAX_LANES);
}

VPW_INLINE void vpw_mark_unwritten(real *outputs, int count)
{
    VPW_FOR_EACH (i, count)
        outputs[i] = vpw_as_real((VpwBits)VPW_UNWRITTEN_BITS);
}

VPW_INLINE void vpw_search_noise(const VpwContext *c, const VpwSearchStream *stream, uint purpose,
                                 int normals, int uniforms, real *noise)
{
    if (c->launch->flags & VPW_NOISELESS) {
        VPW_FOR_EACH (i, normals + uniforms)
            noise[i] = i < normals ? 0.0F : 0.5F;
    } else {
        vpw_search_normals(c, stream, purpose, normals, noise);
        vpw_search_uniforms(stream, purpose, uniforms, noise + normals);
    }
}

// A function that reads a little past its declared noise meets NaNs, and not whatever is there. The
// compiler drops them from any that plainly does not.
#define VPW_SURPLUS_NOISE 16

VPW_INLINE void vpw_pad_noise(const real *noise, int declared, real *padded)
{
    vpw_copy(noise, declared, padded);
    VPW_FOR_EACH (i, VPW_SURPLUS_NOISE)
        padded[declared + i] = vpw_as_real((VpwBits)VPW_UNDECLARED_BITS);
}

VPW_INLINE real vpw_unguarded_step(const VpwContext *c, const real *state, const real *action,
                                   const real *noise, real *next)
{
    real padded[VPW_STEP_NOISE + VPW_SURPLUS_NOISE];
    vpw_pad_noise(noise, VPW_STEP_NORMALS + VPW_STEP_UNIFORMS, padded);
    vpw_mark_unwritten(next, VPW_STATE_SIZE);
    return model_step(&c->constants->params, state, action, padded, next);
}

VPW_INLINE void vpw_guarded_initial(const VpwContext *c, mask live, const real *noise, real *state)
{
    vpw_mark_unwritten(state, VPW_STATE_SIZE);
    real padded[VPW_INITIAL_NOISE + VPW_SURPLUS_NOISE];
    vpw_pad_noise(noise, VPW_INITIAL_NORMALS + VPW_INITIAL_UNIFORMS, padded);
    model_initial(&c->constants->params, padded, state);
    vpw_guard(c, VPW_INITIAL, live, 0, 0, 0, 0, state, VPW_STATE_SIZE);
    vpw_wrap_state(state);
}

// Advances the state in place and returns the reward, which is 0 in lanes that are not live.
VPW_INLINE real vpw_guarded_step(const VpwContext *c, mask live, real *state, const real *action,
                                 const real *noise)
{
    real outputs[VPW_STATE_SIZE + 1];
    outputs[VPW_STATE_SIZE] = vpw_unguarded_step(c, state, action, noise, outputs);
    vpw_guard(c, VPW_STEP, live, 2, state, action, 0, outputs, VPW_STATE_SIZE + 1);
    vpw_copy(outputs, VPW_STATE_SIZE, state);
    vpw_wrap_state(state);
    return live ? outputs[VPW_STATE_SIZE] : (real)0.0F;
}

VPW_INLINE void vpw_unguarded_observe(const VpwContext *c, const real *state, const real *action,
                                      const real *noise, real *observation)
{
    vpw_mark_unwritten(observation, VPW_OBSERVATION_SIZE);
    VPW_FOR_EACH (k, VPW_EXACT_COUNT)
        observation[VPW_EXACT_OBSERVATION(k)] = state[VPW_EXACT_STATE(k)];
    real padded[VPW_OBSERVE_NOISE + VPW_SURPLUS_NOISE];
    vpw_pad_noise(noise, VPW_OBSERVE_NORMALS + VPW_OBSERVE_UNIFORMS, padded);
    model_observe(&c->constants->params, action, state, padded, observation);
}

VPW_INLINE void vpw_guarded_observe(const VpwContext *c, mask live, const real *state,
                                    const real *action, const real *noise, real *observation)
{
    vpw_unguarded_observe(c, state, action, noise, observation);
    vpw_guard(c, VPW_OBSERVE, live, 2, state, action, 0, observation, VPW_OBSERVATION_SIZE);
}

// ---- The calls that kernels make. With one lane, they skip a particle that is not live. ----

#define VPW_SKIPS(live) (VPW_LANES == 1 && !vpw_any(live))

VPW_INLINE mask vpw_terminal(const VpwContext *c, const real *state)
{
#if VPW_HAS_TERMINAL
    return model_terminal(&c->constants->params, state) != 0;
#else
    (void)c, (void)state;
    return 0;
#endif
}

VPW_INLINE mask vpw_safe(const VpwContext *c, const real *state)
{
#if VPW_HAS_SAFE
    return model_safe(&c->constants->params, state) != 0;
#else
    (void)c, (void)state;
    return (mask)0 == 0;
#endif
}

// The declared bounds, with those of intervals narrowed by the model's.
VPW_INLINE void vpw_bounds(const VpwContext *c, mask live, const real *state, real *low, real *high)
{
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        low[i] = c->constants->action_low[i];
        high[i] = c->constants->action_high[i];
    }
#if VPW_HAS_BOUNDS
    real widths[VPW_ACTION_SIZE];
    model_bounds(&c->constants->params, state, low, high);
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        const real least = c->constants->action_low[i], most = c->constants->action_high[i];
        low[i] = VPW_IS_INTERVAL(i) ? vpw_clip(low[i], least, 1e30F) : least;
        high[i] = VPW_IS_INTERVAL(i) ? vpw_clip(high[i], -1e30F, most) : most;
        widths[i] = high[i] - low[i];
    }
    vpw_guard(c, VPW_BOUNDS, live, 1, state, 0, 0, widths, VPW_ACTION_SIZE);
#else
    (void)live, (void)state;
#endif
}

// By model_legal and model_bounds.
VPW_INLINE mask vpw_legal(const VpwContext *c, const real *state, const real *action)
{
    mask legal = (mask)0 == 0;
    real low[VPW_ACTION_SIZE], high[VPW_ACTION_SIZE];
    vpw_bounds(c, (mask)0, state, low, high);
    VPW_FOR_EACH (i, VPW_HAS_BOUNDS ? VPW_ACTION_SIZE : 0)
        legal = legal && action[i] >= low[i] && action[i] <= high[i];
#if VPW_HAS_LEGAL
    legal = legal && model_legal(&c->constants->params, state, action) != 0;
#endif
    return legal;
}

VPW_INLINE real vpw_step(const VpwContext *c, const VpwSearchStream *stream, uint purpose,
                         mask live, real *state, const real *action)
{
    if (VPW_SKIPS(live))
        return 0.0F;
    real noise[VPW_STEP_NOISE] = {0.0F};
    vpw_search_noise(c, stream, purpose, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, noise);
    return vpw_guarded_step(c, live, state, action, noise);
}

VPW_INLINE void vpw_observe(const VpwContext *c, const VpwSearchStream *stream, mask live,
                            const real *state, const real *action, real *observation)
{
    real noise[VPW_OBSERVE_NOISE] = {0.0F};
    vpw_search_noise(c, stream, VPW_FOR_OBSERVE, VPW_OBSERVE_NORMALS, VPW_OBSERVE_UNIFORMS, noise);
    vpw_guarded_observe(c, live, state, action, noise, observation);
}

// Every lane has the same state, and gets the same observation.
VPW_INLINE void vpw_observe_one(const VpwContext *c, const VpwSearchStream *stream,
                                const real *state, const real *action, real *observation)
{
    real noise[VPW_OBSERVE_NOISE] = {0.0F};
    vpw_search_noise(c, stream, VPW_FOR_OBSERVE, VPW_OBSERVE_NORMALS, VPW_OBSERVE_UNIFORMS, noise);
    vpw_spread_first_lane(noise, VPW_OBSERVE_NORMALS + VPW_OBSERVE_UNIFORMS);
    vpw_guarded_observe(c, vpw_inside(0, 1), state, action, noise, observation);
}

// Minus infinity is a legal answer, and is also the answer in lanes that are not live.
VPW_INLINE real vpw_log_likelihood(const VpwContext *c, mask live, const real *state,
                                   const real *action, const real *observation)
{
    real revealed[VPW_STATE_SIZE];
    vpw_copy(state, VPW_STATE_SIZE, revealed);
    live = live && vpw_reveal(observation, revealed);
    if (VPW_SKIPS(live))
        return -INFINITY;
    const real result = model_log_likelihood(&c->constants->params, action, revealed, observation);
    const mask possible = vpw_as_bits(result) != VPW_MINUS_INFINITY_BITS;
    vpw_guard(c, VPW_LIKELIHOOD, live && possible, 3, revealed, action, observation, &result, 1);
    return live ? result : (real)(-INFINITY);
}

// 0 in lanes that are not live.
VPW_INLINE real vpw_value(const VpwContext *c, mask live, const real *state)
{
#if VPW_HAS_VALUE
    if (vpw_any(live)) {
        const real value = model_value(&c->constants->params, state);
        vpw_guard(c, VPW_VALUE, live, 1, state, 0, 0, &value, 1);
        return live ? value : (real)0.0F;
    }
#endif
    (void)c, (void)live, (void)state;
    return 0.0F;
}

#define VPW_POLICY_UNIFORMS (VPW_HAS_POLICY ? 0 : VPW_ACTION_SIZE)

// The model's rollout policy. If it has none, `action` comes with uniforms and they pick one.
VPW_INLINE void vpw_policy(const VpwContext *c, mask live, const real *state, real *action)
{
#if VPW_HAS_POLICY
    vpw_mark_unwritten(action, VPW_ACTION_SIZE);
    model_policy(&c->constants->params, state, action);
    vpw_guard(c, VPW_POLICY, live, 1, state, 0, 0, action, VPW_ACTION_SIZE);
#else
    (void)live;
    (void)state;
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        const float low = c->constants->action_low[i], high = c->constants->action_high[i];
        const bool choice = VPW_IS_CHOICE(i);
        const real drawn =
            choice ? floor(action[i] * (high + 1.0F)) : low + action[i] * (high - low);
        action[i] = vpw_clip(drawn, low, high);
    }
#endif
}

// The policy's action as a rollout takes it: wrapped, rounded and clipped into the declared bounds.
VPW_INLINE void vpw_confined_policy(const VpwContext *c, const VpwSearchStream *stream, mask live,
                                    const real *state, real *action)
{
    vpw_search_uniforms(stream, VPW_FOR_POLICY, VPW_POLICY_UNIFORMS, action);
    vpw_policy(c, live, state, action);
    VPW_FOR_EACH (i, VPW_HAS_POLICY ? VPW_ACTION_SIZE : 0) {
        const float low = c->constants->action_low[i], high = c->constants->action_high[i];
        if (VPW_IS_CHOICE(i))
            action[i] = vpw_nearest_whole(action[i]);
        if (!((VPW_ANGLE_BITS >> i) & 1)) {
            action[i] = vpw_clip(action[i], low, high);
        } else if (__builtin_expect(vpw_any(action[i] < 0.0F || action[i] >= high), 0)) {
            action[i] = vpw_wrap_heading(action[i]); // as a branch, the step need not wait for this
        }
    }
}
