// Rollouts: any planned actions first, then the policy, until a terminal state or the step limit.

// A block of rollouts under way.
typedef struct {
    real state[VPW_STATE_SIZE];
    real worth;    // of the next reward: the weight times the discount so far, or 0 once ended
    VpwBits steps; // so far
    VpwSearchStream stream;
#if VPW_HINT_SIZE > 0
    real previous[VPW_ACTION_SIZE];
#endif
} VpwRollouts;

#if VPW_HINT_SIZE > 0
#define VPW_PREVIOUS(rollouts) ((rollouts)->previous)
#else
#define VPW_PREVIOUS(rollouts) ((real *)0)
#endif

// Returns the cost of a dead end.
VPW_INLINE real vpw_legalize_rollouts(const VpwContext *c, VpwRollouts *rollouts, bool random,
                                      real *action)
{
    return vpw_legalize(c, rollouts->worth > 0.0F, rollouts->state, random, VPW_PREVIOUS(rollouts),
                        action);
}

// A block is set aside once this few lanes are live, and its survivors join those of other blocks.
#define VPW_FEW_LANES (VPW_LANES / 4U)

// That costs a few cheap steps, so the survivors first get this many to end by themselves.
#define VPW_PATIENCE 6U

// Gives the rollouts their worth, but ends those that are at the horizon.
VPW_INLINE void vpw_go_on(const VpwContext *c, VpwRollouts *rollouts, real worth,
                          VpwHorizon horizon, VpwReturns *returns)
{
    const mask within = rollouts->steps < horizon.steps;
    if (VPW_HAS_VALUE && horizon.valued)
        returns->value += worth * vpw_value(c, worth > 0.0F && !within, rollouts->state);
    rollouts->worth = within ? worth : (real)0.0F;
}

VPW_INLINE void vpw_advance_rollouts(const VpwContext *c, VpwRollouts *rollouts, real *action,
                                     bool random, VpwHorizon horizon, VpwReturns *returns)
{
    const mask live = rollouts->worth > 0.0F;
    if (VPW_HAS_RULES)
        returns->value -= rollouts->worth * vpw_legalize_rollouts(c, rollouts, random, action);
    returns->value += rollouts->worth * vpw_step(c, &rollouts->stream, VPW_FOR_ROLLOUT, live,
                                                 rollouts->state, action);
    returns->steps += vpw_ones(live);
    rollouts->stream.step += 1U;
    rollouts->steps += 1U;
    const real worth =
        vpw_terminal(c, rollouts->state) ? (real)0.0F : rollouts->worth * c->constants->discount;
    vpw_go_on(c, rollouts, worth, horizon, returns);
}

VPW_INLINE uint vpw_live_lanes(const VpwRollouts *rollouts)
{
    return vpw_lane_total(vpw_ones(rollouts->worth > 0.0F));
}

#if VPW_LANES > 1
// Each member of VpwRollouts before the stream is one word a lane.
#define VPW_ROLLOUT_WORDS (VPW_STATE_SIZE + 2)
typedef union {
    VpwRollouts rollouts;
    uint words[VPW_ROLLOUT_WORDS][VPW_LANES];
} VpwRolloutWords;

// Moves the live lanes of `from` behind the `waiting` lanes of `unfinished`, and returns the new
// count.
static __attribute__((noinline)) uint vpw_set_aside(const VpwRolloutWords *from,
                                                    VpwRolloutWords *unfinished, uint waiting)
{
    for (uint lane = 0; lane < VPW_LANES; ++lane) {
        if (from->words[VPW_STATE_SIZE][lane] == 0U)
            continue;
        for (uint word = 0; word < VPW_ROLLOUT_WORDS; ++word)
            unfinished->words[word][waiting] = from->words[word][lane];
        ++waiting;
    }
    return waiting;
}
#endif

// Starts the rollouts of one block and takes them through the planned actions.
VPW_INLINE void vpw_start_rollouts(const VpwContext *c, const VpwRolloutJob *job,
                                   __global const float *plan, uint at, uint repeat, real worth,
                                   VpwRollouts *rollouts, VpwReturns *returns)
{
    vpw_load_states(c, job->set.states, at, rollouts->state);
    rollouts->stream =
        vpw_search_stream(job->key, job->first + repeat * vpw_whole_groups(job->set.count) + at);
    rollouts->steps = 0U;
    vpw_load_anchor(c, VPW_PREVIOUS(rollouts));
    vpw_go_on(c, rollouts, vpw_stopped(c) ? (real)0.0F : worth, job->horizon, returns);
    for (uint i = 0; i < job->planned + job->held && vpw_any(rollouts->worth > 0.0F); ++i) {
        real action[VPW_ACTION_SIZE];
        vpw_broadcast(plan + (size_t)VPW_MIN(i, job->planned - 1U) * VPW_ACTION_SIZE, 1,
                      VPW_ACTION_SIZE, action);
        vpw_advance_rollouts(c, rollouts, action, false, job->horizon, returns);
    }
}

// Follows the policy until at most `few` lanes stay live, and returns how many do.
VPW_INLINE uint vpw_follow_policy(const VpwContext *c, VpwRollouts *rollouts, VpwHorizon horizon,
                                  uint few, VpwReturns *returns)
{
    uint live, waited = 0;
    while ((live = vpw_live_lanes(rollouts)) > few || (live > 0 && waited++ < VPW_PATIENCE)) {
        real action[VPW_ACTION_SIZE];
        vpw_confined_policy(c, &rollouts->stream, rollouts->worth > 0.0F, rollouts->state, action);
        vpw_advance_rollouts(c, rollouts, action, !VPW_HAS_POLICY, horizon, returns);
    }
    return live;
}

// Each lane's share of the weighted mean return of a job's particles.
VPW_INLINE VpwReturns vpw_roll_out(const VpwContext *c, const VpwRolloutJob *job, VpwPart part,
                                   __global const float *plan, uint repeats)
{
    VpwReturns returns = {0.0F, 0U};
#if VPW_LANES > 1
    VpwRolloutWords unfinished, block;
    uint waiting = 0;
    vpw_load_anchor(c, VPW_PREVIOUS(&unfinished.rollouts));
    unfinished.rollouts.worth = 0.0F;
#endif
    for (uint repeat = 0; repeat < repeats && !vpw_stopped(c); ++repeat) {
        VPW_FOR_RANGE (at, part.begin, part.end) {
            VpwRollouts rollouts;
            const real worth = vpw_load_weights(c, &job->set, at) * (1.0F / (float)repeats);
            vpw_start_rollouts(c, job, plan, at, repeat, worth, &rollouts, &returns);
#if VPW_LANES > 1
            // Those set aside go on once they nearly fill a block, and after the last block.
            const bool last = repeat + 1U == repeats && at + VPW_LANES >= part.end;
            for (;;) {
                const uint few = last && waiting == 0 ? 0 : VPW_FEW_LANES;
                if (vpw_follow_policy(c, &rollouts, job->horizon, few, &returns) > 0) {
                    block.rollouts = rollouts;
                    waiting = vpw_set_aside(&block, &unfinished, waiting);
                }
                if (waiting <= (last ? 0 : VPW_LANES - VPW_FEW_LANES))
                    break;
                unfinished.rollouts.stream = rollouts.stream; // which has no other use now
                rollouts = unfinished.rollouts;
                unfinished.rollouts.worth = 0.0F;
                waiting = 0;
            }
#else
            vpw_follow_policy(c, &rollouts, job->horizon, 0, &returns);
#endif
        }
    }
    return returns;
}

// As above, but also stores each particle's own return.
VPW_OUTLINE VpwReturns vpw_roll_out_each(const VpwContext *c, const VpwRolloutJob *job,
                                         __global const float *plan)
{
    VpwReturns returns = {0.0F, 0U};
    VPW_FOR_BLOCKS (at, job->set.count) {
        VpwRollouts rollouts;
        VpwReturns own = {0.0F, 0U};
        const real weight = vpw_load_weights(c, &job->set, at);
        vpw_start_rollouts(c, job, plan, at, 0, weight > 0.0F ? (real)1.0F : (real)0.0F, &rollouts,
                           &own);
        vpw_follow_policy(c, &rollouts, job->horizon, 0, &own);
        vpw_store(own.value, c->source + job->returns + at);
        returns.value += weight * own.value;
        returns.steps += own.steps;
    }
    return returns;
}

// The outcome's value is the weighted sum of returns.
VPW_INLINE void vpw_run_rollout(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task);
    const VpwRolloutJob job = VPW_JOB(VpwRolloutJob, c, index);
    const VpwReturns returns =
        vpw_roll_out(c, &job, vpw_part_of(c, task, job.set.count),
                     VPW_FLOATS_AFTER(VpwRolloutJob, c, index), c->launch->repeats);
    vpw_report_outcome(c, task, returns.value, returns.steps);
}

// The job has no planned actions.
VPW_INLINE void vpw_run_rollout_each(const VpwContext *c, uint index)
{
    VpwRolloutJob job = VPW_JOB(VpwRolloutJob, c, index);
    job.planned = job.held = 0U;
    const VpwReturns returns = vpw_roll_out_each(c, &job, 0);
    vpw_report_outcome(c, index, returns.value, returns.steps);
}
