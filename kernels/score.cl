// The score of a plan: its mean return over a set, when the policy takes over at its end.

// The planned actions do not depend on what is observed, so their rewards are summed over the whole
// set, with none of a filter's noise. The filter is needed only if the policy is ever reached.
VPW_INLINE VpwReturns vpw_score_on_belief(const VpwContext *c, const VpwRolloutJob *job,
                                          __global const float *plan, uint scratch)
{
    VpwReturns returns = {0.0F, 0U};
    real going_on = 0.0F;
    VPW_FOR_BLOCKS (at, job->set.count) {
        VpwRollouts rollouts;
        vpw_start_rollouts(c, job, plan, at, 0, vpw_load_weights(c, &job->set, at), &rollouts,
                           &returns);
        going_on += rollouts.worth;
    }
    if (vpw_team_sum(c, going_on) > 0.0F) {
        const VpwReturns rest = vpw_roll_out_belief(c, job, plan, scratch);
        returns.value += rest.value;
        returns.steps += rest.steps;
    }
    return returns;
}

VPW_INLINE void vpw_run_score(const VpwContext *c, uint index)
{
    const VpwScoreJob job = VPW_JOB(VpwScoreJob, c, index);
    __global const float *plan = VPW_FLOATS_AFTER(VpwScoreJob, c, index);
    const VpwReturns returns = VPW_HAS_POLICY && (c->launch->flags & VPW_ON_BELIEF)
                                   ? vpw_score_on_belief(c, &job.rollout, plan, job.scratch)
                                   : vpw_roll_out(c, &job.rollout, plan, 1);
    vpw_report_outcome(c, index, returns.value, returns.steps);
}
