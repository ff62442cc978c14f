// The score of a plan: its mean return over a set, when the policy takes over at its end and goes
// on to the horizon.
//
// The planned actions do not depend on what is observed, so their rewards are summed over the whole
// set, with none of a filter's noise. The filter is needed only if the policy is ever reached.

// Each lane's share of a VpwScore.
typedef struct {
    VpwReturns returns;
    real going_on, mean_shortening, mean_later_steps, survived_steps, lasting_gains, late_steps,
        late_gains;
} VpwScoreSums;

// Takes a block through the planned actions. A step's gain is its reward, and the change in the
// model's value if that is to end the plan.
VPW_INLINE void vpw_follow_plan(const VpwContext *c, const VpwRolloutJob *job, float steps_left,
                                __global const float *plan, VpwRollouts *rollouts,
                                VpwScoreSums *sums)
{
    const bool valued = VPW_HAS_VALUE && job->horizon.valued && job->horizon.steps == job->planned;
    real value = valued ? vpw_value(c, rollouts->worth > 0.0F, rollouts->state) : (real)0.0F;
    const real weight = rollouts->worth;
    real earlier_gain = 0.0F;
    float discount = 1.0F;
    sums->returns.value += weight * value;
    for (uint i = 0; i < job->planned && vpw_any(rollouts->worth > 0.0F); ++i) {
        const real worth = rollouts->worth;
        real action[VPW_ACTION_SIZE];
        vpw_broadcast(plan + (size_t)i * VPW_ACTION_SIZE, 1, VPW_ACTION_SIZE, action);
        vpw_legalize(c, worth > 0.0F, rollouts->state, false, action);
        real gain =
            vpw_step(c, &rollouts->stream, VPW_FOR_ROLLOUT, worth > 0.0F, rollouts->state, action);
        rollouts->stream.step += 1U;
        rollouts->steps += 1U;
        rollouts->worth =
            vpw_terminal(c, rollouts->state) ? (real)0.0F : worth * c->constants->discount;
        if (valued) {
            gain -= value;
            value = vpw_value(c, rollouts->worth > 0.0F, rollouts->state);
            gain += c->constants->discount * value;
            // Of the plan's first step, first two steps and so on, i leave this one out.
            sums->mean_shortening -= worth * gain * ((float)i / (float)job->planned);
            steps_left -= discount;
            discount *= c->constants->discount;
            const float share = VPW_MAX(steps_left, 0.0F) / (float)job->planned;
            sums->mean_later_steps += rollouts->worth > 0.0F ? share * weight : (real)0.0F;
        }
        sums->returns.value += worth * gain;
        sums->returns.steps += vpw_ones(worth > 0.0F);

        // A reward that one step earns and its neighbours do not is a prize, and will not recur. A
        // value has counted such prizes already.
        const real counted = valued || i > 0 || job->planned == 1U ? rollouts->worth : (real)0.0F;
        const real lasting = counted * (valued || i == 0 ? gain : VPW_MIN(gain, earlier_gain));
        sums->survived_steps += counted;
        sums->lasting_gains += lasting;
        if (i >= job->planned / 2U) {
            sums->late_steps += counted;
            sums->late_gains += lasting;
        }
        earlier_gain = gain;
    }
    sums->going_on += rollouts->worth;
}

VPW_INLINE void vpw_score(const VpwContext *c, uint index, bool on_belief)
{
    VpwScoreJob job = VPW_JOB(VpwScoreJob, c, index);
    __global const float *plan = VPW_FLOATS_AFTER(VpwScoreJob, c, index);
    const bool has_tail = job.rollout.horizon.steps > job.rollout.planned;
    VpwScoreSums sums = {{0.0F, 0U}, 0.0F, 0.0F, 0.0F, 0.0F, 0.0F, 0.0F, 0.0F};
    VPW_FOR_BLOCKS (at, job.rollout.set.count) {
        VpwRollouts rollouts;
        vpw_load_states(c, job.rollout.set.states, at, rollouts.state);
        rollouts.stream = vpw_search_stream(job.rollout.key, at);
        rollouts.steps = 0U;
        rollouts.worth = vpw_stopped(c) ? (real)0.0F : vpw_load_weights(c, &job.rollout.set, at);
        vpw_follow_plan(c, &job.rollout, job.discounted_depth, plan, &rollouts, &sums);
        if (VPW_HAS_POLICY && !on_belief && has_tail)
            vpw_follow_policy(c, &rollouts, job.rollout.horizon, 0, &sums.returns);
    }
    VpwScore score;
    score.going_on = vpw_team_sum(c, sums.going_on);
    score.mean_later_steps = VPW_HAS_VALUE ? vpw_team_sum(c, sums.mean_later_steps) : 0.0F;
    score.mean_shortening = VPW_HAS_VALUE ? vpw_team_sum(c, sums.mean_shortening) : 0.0F;
    score.survived_steps = vpw_team_sum(c, sums.survived_steps);
    score.lasting_gains = vpw_team_sum(c, sums.lasting_gains);
    score.late_steps = vpw_team_sum(c, sums.late_steps);
    score.late_gains = vpw_team_sum(c, sums.late_gains);
    job.rollout.set = vpw_set_if(has_tail && score.going_on > 0.0F, job.rollout.set);
    if (on_belief && VPW_TAKES_PART(job.rollout.set.count > 0)) {
        const VpwReturns rest =
            vpw_roll_out_belief(c, &job.rollout, plan, job.scheduled, job.scratch);
        sums.returns.value += rest.value;
        sums.returns.steps += rest.steps;
    }
    score.outcome.value = vpw_team_sum(c, sums.returns.value);
    score.outcome.steps = vpw_team_total(c, sums.returns.steps);
    if (VPW_RANK == 0)
        *(__global VpwScore *)vpw_result(c, index) = score;
}

VPW_INLINE void vpw_run_score(const VpwContext *c, uint index)
{
    vpw_score(c, index, false);
}

VPW_INLINE void vpw_run_score_on_belief(const VpwContext *c, uint index)
{
    vpw_score(c, index, VPW_HAS_POLICY);
}
