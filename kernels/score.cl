// The score of a plan: its mean return over a set, when the policy takes over at its end and acts
// on the belief.
//
// The planned actions do not depend on what is observed, so their rewards are summed over the whole
// set, with none of a filter's noise. The filter is needed only if the policy is ever reached.
VPW_INLINE void vpw_run_score(const VpwContext *c, uint index)
{
    VpwScoreJob job = VPW_JOB(VpwScoreJob, c, index);
    __global const float *plan = VPW_FLOATS_AFTER(VpwScoreJob, c, index);
    VpwReturns returns = {0.0F, 0U};
    real going_on = 0.0F;
    VPW_FOR_BLOCKS (at, job.rollout.set.count) {
        VpwRollouts rollouts;
        vpw_start_rollouts(c, &job.rollout, plan, at, 0, vpw_load_weights(c, &job.rollout.set, at),
                           &rollouts, &returns);
        going_on += rollouts.worth;
    }
    job.rollout.set = vpw_set_if(vpw_team_sum(c, going_on) > 0.0F, job.rollout.set);
    const VpwReturns rest = vpw_roll_out_belief(c, &job.rollout, plan, job.scratch);
    vpw_report_outcome(c, index, returns.value + rest.value, returns.steps + rest.steps);
}
