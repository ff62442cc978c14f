// Finds the functions that read more noise than the model declares: their outputs change with what
// follows the declared values.

#define VPW_PROBED_NOISE 512
#define VPW_PROBED_STEPS 12U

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

// Returns the lanes whose outputs change. The fillers lie on both sides of any usual threshold.
VPW_INLINE mask vpw_probe_function(const VpwContext *c, uint function, VpwBits seed,
                                   const real *state, const real *action, real *outputs)
{
    const uint counts[3][2] = {{VPW_INITIAL_NORMALS, VPW_INITIAL_UNIFORMS},
                               {VPW_STEP_NORMALS, VPW_STEP_UNIFORMS},
                               {VPW_OBSERVE_NORMALS, VPW_OBSERVE_UNIFORMS}};
    const float fillers[3] = {-4.0F, 5.0F, 0.3F};
    const uint *count = counts[function == VPW_INITIAL ? 0 : function == VPW_STEP ? 1 : 2];
    real noise[VPW_PROBED_NOISE];
    VpwBits first = 0U, changes = 0U;
    VPW_KEEP_ROLLED
    for (uint turn = 0; turn < 3U; ++turn) {
        VPW_KEEP_ROLLED
        for (uint i = 0; i < VPW_PROBED_NOISE; ++i) {
            const real uniform = vpw_uniform(vpw_mix(seed + i * 0x9E3779B9U));
            noise[i] = i < count[0]              ? 4.0F * uniform - 2.0F
                       : i < count[0] + count[1] ? uniform
                                                 : (real)fillers[turn];
        }
        const VpwBits hash = vpw_probe_call(c, function, state, action, noise, outputs);
        first = turn == 0 ? hash : first;
        changes |= hash ^ first;
    }
    return changes != 0U;
}

// Each lane walks under random actions, and stays where it is in place of an end or a fault.
VPW_INLINE void vpw_run_probe(const VpwContext *c, uint index)
{
    real found[3] = {0.0F, 0.0F, 0.0F};
    VPW_FOR_BLOCKS (at, VPW_ROWS_PER_TASK) {
        real state[VPW_STATE_SIZE] = {0.0F}, action[VPW_ACTION_SIZE], outputs[VPW_MOST_OUTPUTS];
        VpwBits seed = VPW_JOB(VpwProbeJob, c, index).key.low + at + VPW_LANE_INDEX;
        mask live = vpw_inside(at, VPW_ROWS_PER_TASK);
        VPW_KEEP_ROLLED
        for (uint turn = 0; turn <= 2U * VPW_PROBED_STEPS && vpw_any(live); ++turn) {
            const uint kind = turn == 0 ? 0U : 2U - turn % 2U;
            seed = vpw_mix(seed + 0x9E3779B9U);
            vpw_substitute(c, ~seed, vpw_substitute_count(c) - 1U, action);
            const mask changed = vpw_probe_function(c,
                                                    kind == 0   ? VPW_INITIAL
                                                    : kind == 1 ? VPW_STEP
                                                                : VPW_OBSERVE,
                                                    seed, state, action, outputs);
            found[kind] = live && changed ? (real)1.0F : found[kind];
            const mask goes_on = !vpw_not_finite(vpw_sum(outputs, VPW_STATE_SIZE));
            if (kind < 2U && vpw_any(goes_on))
                vpw_adopt(goes_on && !vpw_terminal(c, outputs), outputs, VPW_STATE_SIZE, state);
            if (kind == 0)
                live = live && goes_on && !vpw_terminal(c, outputs);
        }
    }
    uint functions = vpw_team_max(c, found[0]) > 0.0F ? VPW_INITIAL : 0U;
    functions |= vpw_team_max(c, found[1]) > 0.0F ? VPW_STEP : 0U;
    functions |= vpw_team_max(c, found[2]) > 0.0F ? VPW_OBSERVE : 0U;
    if (VPW_RANK == 0)
        *(__global uint *)vpw_result(c, index) = functions;
}
