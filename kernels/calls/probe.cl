// Finds the functions that read more noise than the model declares. Each job takes the same walks
// with another number after the declared noise, and the host looks for outputs that differ.

enum {
    // NOLINTNEXTLINE(bugprone-branch-clone): two functions may take the same amount
    VPW_MOST_NOISE = VPW_MAX(VPW_INITIAL_NOISE, VPW_MAX(VPW_STEP_NOISE, VPW_OBSERVE_NOISE)),
    VPW_PROBED_NOISE = VPW_MAX(512, 2 * VPW_MOST_NOISE)
};

VPW_INLINE void vpw_probe_noise(uint function, VpwBits seed, float filler, real *noise)
{
    const uint counts[3][2] = {{VPW_INITIAL_NORMALS, VPW_INITIAL_UNIFORMS},
                               {VPW_STEP_NORMALS, VPW_STEP_UNIFORMS},
                               {VPW_OBSERVE_NORMALS, VPW_OBSERVE_UNIFORMS}};
    const uint *count = counts[function == VPW_INITIAL ? 0 : function == VPW_STEP ? 1 : 2];
    VPW_KEEP_ROLLED
    for (uint i = 0; i < VPW_MOST_NOISE; ++i) {
        const real uniform = vpw_uniform(vpw_mix(seed + i * VPW_GOLDEN));
        noise[i] = i < count[0]              ? 4.0F * uniform - 2.0F
                   : i < count[0] + count[1] ? uniform
                                             : (real)filler;
    }
}

// Returns the hash of the outputs.
VPW_INLINE VpwBits vpw_probe_call(const VpwContext *c, uint function, const real *state,
                                  const real *action, const real *noise, real *outputs)
{
    const Params *p = &c->constants->params;
    vpw_mark_unwritten(outputs, VPW_MOST_OUTPUTS);
    if (function == VPW_INITIAL)
        model_initial(p, noise, outputs);
    else if (function == VPW_STEP)
        outputs[VPW_STATE_SIZE] = model_step(p, state, action, noise, outputs);
    else
        model_observe(p, action, state, noise, outputs);
    VpwBits hash = 0U;
    VPW_KEEP_ROLLED
    for (int i = 0; i < VPW_MOST_OUTPUTS; ++i)
        hash = vpw_mix(hash + vpw_as_bits(outputs[i]));
    return hash;
}

// Each lane walks under random actions, and stays where it is in place of an end or a fault.
VPW_INLINE void vpw_run_probe(const VpwContext *c, uint index)
{
    const VpwProbeJob job = VPW_JOB(VpwProbeJob, c, index);
    real noise[VPW_PROBED_NOISE];
    VPW_KEEP_ROLLED
    for (uint i = 0; i < VPW_PROBED_NOISE; ++i)
        noise[i] = job.filler;
    VPW_FOR_BLOCKS (at, VPW_ROWS_PER_TASK) {
        real state[VPW_STATE_SIZE] = {0.0F}, action[VPW_ACTION_SIZE], outputs[VPW_MOST_OUTPUTS];
        VpwBits seed = job.key.low + at + VPW_LANE_INDEX;
        mask live = vpw_inside(at, VPW_ROWS_PER_TASK);
        VPW_KEEP_ROLLED
        for (uint turn = 0; turn < VPW_PROBED_CALLS; ++turn) {
            const uint function = VPW_PROBED_FUNCTION(turn);
            VpwBits hash = 0U;
            if (vpw_any(live)) {
                seed = vpw_mix(seed + VPW_GOLDEN);
                vpw_substitute(c, ~seed, vpw_substitute_count(c) - 1U, action);
                vpw_probe_noise(function, seed, job.filler, noise);
                hash = vpw_probe_call(c, function, state, action, noise, outputs);
                hash = live ? hash : (VpwBits)0U;
                mask goes_on = !vpw_not_finite(vpw_sum(outputs, VPW_STATE_SIZE));
                if (function != VPW_OBSERVE && vpw_any(goes_on)) {
                    goes_on = goes_on && !vpw_terminal(c, outputs);
                    vpw_adopt(goes_on, outputs, VPW_STATE_SIZE, state);
                }
                live = turn == 0 ? live && goes_on : live;
            }
            vpw_store(vpw_as_real(hash), vpw_result(c, index) + (turn * VPW_ROWS_PER_TASK + at));
        }
    }
}
