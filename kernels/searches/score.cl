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
    real repeated_risk, first_step_risk, risk, exposure;
} VpwScoreSums;

// Counts the lanes that a step has left unsafe. `intact` is the weight of those that none has yet.
VPW_INLINE void vpw_count_risk(const VpwContext *c, const real *state, real weight, mask was_safe,
                               uint step, uint steps, real *intact, VpwScoreSums *sums)
{
    const real unsafe = vpw_safe(c, state) ? (real)0.0F : weight;
    if (step == 0)
        sums->first_step_risk += was_safe ? unsafe : (real)0.0F;
    const real broken = unsafe > 0.0F ? *intact : (real)0.0F;
    sums->risk += broken;
    sums->repeated_risk += was_safe ? (real)0.0F : broken;
    sums->exposure += vpw_terminal(c, state) ? unsafe * (float)(steps - step) : unsafe;
    *intact = unsafe > 0.0F ? (real)0.0F : *intact;
}

// Takes a block through the planned actions. A step's gain is its reward, and the change in the
// model's value if that is to end the plan.
VPW_INLINE void vpw_follow_plan(const VpwContext *c, const VpwRolloutJob *job, float steps_left,
                                __global const float *plan, VpwRollouts *rollouts,
                                VpwScoreSums *sums)
{
    const bool has_tail = job->horizon.steps > job->planned;
    const bool valued = VPW_HAS_VALUE && job->horizon.valued && !has_tail;
    real value = valued ? vpw_value(c, rollouts->worth > 0.0F, rollouts->state) : (real)0.0F;
    const real weight = rollouts->worth;
    real earlier_gain = 0.0F;
    float discount = 1.0F;
    // NOLINTNEXTLINE(clang-analyzer-deadcode.DeadStores): only a model with model_safe reads it
    const mask was_safe = vpw_safe(c, rollouts->state);
    real intact = weight;
    sums->returns.value += weight * value;
    for (uint i = 0; i < job->planned && vpw_any(rollouts->worth > 0.0F); ++i) {
        const real worth = rollouts->worth;
        real action[VPW_ACTION_SIZE];
        vpw_broadcast(plan + (size_t)i * VPW_ACTION_SIZE, 1, VPW_ACTION_SIZE, action);
        const real cost = vpw_legalize_rollouts(c, rollouts, false, action);
        real gain =
            vpw_step(c, &rollouts->stream, VPW_FOR_ROLLOUT, worth > 0.0F, rollouts->state, action) -
            cost;
        if (VPW_HAS_SAFE)
            vpw_count_risk(c, rollouts->state, worth > 0.0F ? weight : (real)0.0F, was_safe, i,
                           job->planned, &intact, sums);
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
        if (has_tail) // which needs no rate to stand in for it
            continue;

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
}

// Draws a task's plan into its scratch space.
VPW_INLINE void vpw_draw_task_plan(const VpwContext *c, const VpwScoreJob *job, uint candidate,
                                   __global float *plan)
{
    const VpwPlanSource source = {
        job->drawing,   VPW_ACTION_SIZE, VPW_CHOICE_BITS, VPW_FLOATS_AFTER(VpwScoreJob, c, 0),
        c->normal_pool, VPW_RANK,        VPW_TEAM_SIZE};
    vpw_draw_plan(&source, candidate, plan);
    for (uint step = VPW_RANK; VPW_ANGLE_BITS && step < job->drawing.length;
         step += VPW_TEAM_SIZE) {
        VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
            __global float *value = plan + step * VPW_ACTION_SIZE + i;
            const real wrapped = vpw_wrap_heading(*value);
            *value = (VPW_ANGLE_BITS >> i) & 1 ? vpw_first_lane(wrapped) : *value;
        }
    }
}

VPW_INLINE VpwRolloutJob vpw_rollout_from_set(const VpwContext *c, const VpwScoreJob *job, uint nth)
{
    VpwRolloutJob rollout = job->rollout;
    const uint offset = nth % c->launch->population * job->set_words;
    rollout.set.states += offset;
    rollout.set.weights += rollout.set.weights == VPW_EQUAL_WEIGHTS ? 0U : offset;
    rollout.first = nth * c->launch->source_stride;
    return rollout;
}

VPW_INLINE void vpw_report_score(const VpwContext *c, uint task, const VpwScoreSums *sums)
{
    const real shares[] = {sums->returns.value,   sums->going_on,        sums->survived_steps,
                           sums->lasting_gains,   sums->late_steps,      sums->late_gains,
                           sums->mean_shortening, sums->mean_later_steps};
    float all[8];
    vpw_team_sums(c, shares, 8, all);
    const VpwScore score = {{all[0], vpw_team_total(c, sums->returns.steps)},
                            all[1],
                            all[2],
                            all[3],
                            all[4],
                            all[5],
                            all[6],
                            all[7]};
    if (VPW_RANK == 0)
        *(__global VpwScore *)vpw_result(c, task) = score;
    if (!VPW_HAS_SAFE)
        return;
    const real risks[] = {sums->repeated_risk, sums->first_step_risk, sums->risk, sums->exposure};
    vpw_team_sums(c, risks, 4, all);
    const VpwRisk risk = {all[0], all[1], all[2], all[3]};
    if (VPW_RANK == 0 && (c->launch->flags & VPW_RISK))
        *(__global VpwRisk *)(vpw_result(c, task) + VPW_WORDS(VpwScore)) = risk;
}

VPW_INLINE void vpw_score(const VpwContext *c, uint task, bool on_belief)
{
    const uint index = vpw_job_of(c, task);
    const VpwScoreJob job = VPW_JOB(VpwScoreJob, c, index);
    const uint scratch = job.scratch + task * job.scratch_words;
    __global const float *plan = VPW_FLOATS_AFTER(VpwScoreJob, c, index);
    if (c->launch->flags & VPW_DRAWN) {
        vpw_draw_task_plan(c, &job, task / job.parts, c->source + scratch);
        plan = c->source + scratch;
    }
    vpw_team_sync();

    const bool has_tail = job.rollout.horizon.steps > job.rollout.planned;
    const uint first_set = job.sets_used + task % job.parts * c->launch->repeats;
    VpwScoreSums sums = {{0.0F, 0U}, 0.0F, 0.0F, 0.0F, 0.0F, 0.0F,
                         0.0F,       0.0F, 0.0F, 0.0F, 0.0F, 0.0F};
    for (uint repeat = 0; repeat < c->launch->repeats; ++repeat) {
        VpwRolloutJob rollout = vpw_rollout_from_set(c, &job, first_set + repeat);
        if (c->launch->flags & VPW_OWN_NOISE)
            rollout.key.high ^= vpw_mix_one(task + 1U);
        real going_on = 0.0F;
        VPW_FOR_BLOCKS (at, rollout.set.count) {
            VpwRollouts rollouts;
            vpw_load_states(c, rollout.set.states, at, rollouts.state);
            rollouts.stream = vpw_search_stream(rollout.key, rollout.first + at);
            rollouts.steps = 0U;
            vpw_load_anchor(c, VPW_PREVIOUS(&rollouts));
            rollouts.worth = vpw_stopped(c) ? (real)0.0F : vpw_load_weights(c, &rollout.set, at);
            vpw_follow_plan(c, &rollout, job.discounted_depth, plan, &rollouts, &sums);
            going_on += rollouts.worth;
            if (VPW_HAS_POLICY && !on_belief && has_tail)
                vpw_follow_policy(c, &rollouts, rollout.horizon, 0, &sums.returns);
        }
        sums.going_on += going_on;
        if (!on_belief)
            continue;
        rollout.set = vpw_set_if(vpw_team_sum(c, going_on) > 0.0F && has_tail, rollout.set);
        if (VPW_TAKES_PART(rollout.set.count > 0)) {
            const uint filter = scratch + job.scratch_words -
                                VPW_FILTER_COLUMNS(VPW_STATE_SIZE) * c->launch->source_stride;
            const VpwReturns rest = vpw_roll_out_belief(c, &rollout, plan, job.scheduled, filter);
            sums.returns.value += rest.value;
            sums.returns.steps += rest.steps;
        }
    }
    vpw_report_score(c, task, &sums);
}

VPW_INLINE void vpw_run_score(const VpwContext *c, uint task)
{
    vpw_score(c, task, false);
}

VPW_INLINE void vpw_run_score_on_belief(const VpwContext *c, uint task)
{
    vpw_score(c, task, VPW_HAS_POLICY);
}
