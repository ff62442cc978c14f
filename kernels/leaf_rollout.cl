// Q at a leaf of sparse sampling, by rollouts that read the noise that all the leaf's actions
// share. A block stays whole to its end, so that its noise is one stretch of each column.

VPW_INLINE void vpw_roll_out_leaf_block(const VpwContext *c, const VpwLeafRolloutJob *job, uint at,
                                        uint repeat, real *action, VpwReturns *returns)
{
    const VpwLeaf *leaf = &job->leaf;
    const uint first = repeat * c->launch->source_stride + at;
    const size_t row = (size_t)VPW_STEP_NOISE * c->launch->noise_stride;
    VpwRollouts rollouts;
    vpw_load_states(c, leaf->set.states, at, rollouts.state);
    rollouts.stream = vpw_stream(leaf->key, first);
    rollouts.worth = vpw_load_weights(c, &leaf->set, at) * (1.0F / (float)c->launch->repeats);
    for (uint step = 0; vpw_any(rollouts.worth > 0.0F); ++step) {
        const mask live = rollouts.worth > 0.0F;
        real noise[VPW_STEP_NOISE] = {0.0F};
        if (step > 0)
            vpw_confined_policy(c, &rollouts.stream, live, rollouts.state, action);
        vpw_legalize(c, live, rollouts.state, !VPW_HAS_POLICY && step > 0, action);
        if (step < c->launch->noise_steps)
            vpw_load_shared_noise(c, leaf, step * row + first, noise);
        else
            vpw_draw_noise(&rollouts.stream, VPW_FOR_ROLLOUT, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS,
                           noise);
        const real reward = vpw_guarded_step(c, live, rollouts.state, action, noise);
        vpw_count_step(c, &rollouts, reward, job->horizon, returns);
    }
}

VPW_INLINE void vpw_run_leaf_rollout(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task);
    const VpwLeafRolloutJob job = VPW_JOB(VpwLeafRolloutJob, c, index);
    const VpwPart part = vpw_part_of(c, task, job.leaf.set.count);
    VpwReturns returns = {0.0F, 0U};
    for (uint repeat = 0; repeat < c->launch->repeats; ++repeat) {
        VPW_FOR_RANGE (at, part.begin, part.end) {
            real action[VPW_ACTION_SIZE];
            vpw_broadcast(VPW_FLOATS_AFTER(VpwLeafRolloutJob, c, index), 1, VPW_ACTION_SIZE,
                          action);
            if (!vpw_stopped(c))
                vpw_roll_out_leaf_block(c, &job, at, repeat, action, &returns);
        }
    }
    vpw_report_outcome(c, task, returns.value, returns.steps);
}
