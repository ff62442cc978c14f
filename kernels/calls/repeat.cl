// Calls one of the model's functions over and over, for the host to time.

// Returns something of all its outputs.
VPW_INLINE real vpw_call_for_timing(const VpwContext *c, uint function, mask live, real *inputs,
                                    const real *noise)
{
    real *state = inputs, *action = state + VPW_STATE_SIZE, *observation = action + VPW_ACTION_SIZE;
    real outputs[VPW_MOST_OUTPUTS] = {0.0F};
    if (function == VPW_INITIAL)
        vpw_guarded_initial(c, live, noise, outputs);
    if (function == VPW_STEP)
        outputs[VPW_STATE_SIZE] = vpw_unguarded_step(c, state, action, noise, outputs);
    if (function == VPW_OBSERVE)
        vpw_unguarded_observe(c, state, action, noise, outputs);
    if (function == VPW_POLICY)
        vpw_policy(c, live, state, outputs);
    if (function == VPW_LIKELIHOOD)
        return vpw_log_likelihood(c, live, state, action, observation);
    if (function == VPW_VALUE)
        return vpw_value(c, live, state);
    if (function == VPW_TERMINAL)
        return vpw_terminal(c, state) ? (real)1.0F : (real)0.0F;
    if (function == VPW_LEGAL)
        return vpw_legal(c, state, action) ? (real)1.0F : (real)0.0F;
    if (function == VPW_SAFE)
        return vpw_safe(c, state) ? (real)1.0F : (real)0.0F;
    if (function == VPW_BOUNDS) {
        real high[VPW_ACTION_SIZE];
        vpw_bounds(c, live, state, outputs, high);
        outputs[VPW_ACTION_SIZE] = vpw_sum(high, VPW_ACTION_SIZE);
    }
    return vpw_sum(outputs, VPW_MOST_OUTPUTS);
}

// Each turn stores its result and loads its inputs again, so the compiler cannot tell that it
// repeats.
VPW_INLINE void vpw_run_repeat(const VpwContext *c, uint index)
{
    const uint function = VPW_JOB(VpwRepeatJob, c, index).function;
    VPW_KEEP_ROLLED
    for (uint repeat = 0; repeat < c->launch->repeats; ++repeat) {
        VPW_FOR_BLOCKS (at, VPW_ROWS_PER_TASK) {
            __global float *results = vpw_result(c, index) + at;
            real inputs[VPW_INPUT_SIZE],
                noise[VPW_INITIAL_NOISE + VPW_STEP_NOISE + VPW_OBSERVE_NOISE];
            vpw_load_columns(VPW_FLOATS_AFTER(VpwRepeatJob, c, index) + at, VPW_ROWS_PER_TASK,
                             VPW_INPUT_SIZE, inputs);
            const real uniform = vpw_uniform((repeat + at + VPW_LANE_INDEX) * 0x9E3779B9U);
            VPW_FOR_EACH (i, VPW_INITIAL_NOISE + VPW_STEP_NOISE + VPW_OBSERVE_NOISE)
                noise[i] = uniform;
            vpw_store(
                vpw_call_for_timing(c, function, vpw_inside(at, VPW_ROWS_PER_TASK), inputs, noise),
                results);
        }
    }
}
