// Rollouts: any planned actions first, then the policy, until a terminal state or the step limit.

// A block of rollouts under way.
typedef struct {
    real state[VPW_STATE_SIZE];
    real worth; // of the next reward: the weight times the discount so far, or 0 once ended
    VpwStream stream;
} VpwWalkers;

typedef struct {
    real value;
    VpwBits steps;
} VpwReturns;

// A block is set aside once this few lanes are live, and its survivors join those of other blocks.
#define VPW_FEW_LANES (VPW_LANES / 4U)

// That costs a few cheap steps, so the survivors first get this many to end by themselves.
#define VPW_PATIENCE 6U

VPW_INLINE void vpw_walk(const VpwContext *c, VpwWalkers *walkers, const real *action, uint limit,
                         VpwReturns *returns)
{
    const mask live = walkers->worth > 0.0F;
    returns->value += walkers->worth *
                      vpw_step(c, &walkers->stream, VPW_FOR_ROLLOUT, live, walkers->state, action);
    returns->steps += vpw_ones(live);
    walkers->stream.step += 1U;
    const mask goes_on = walkers->stream.step < limit && !vpw_terminal(c, walkers->state);
    walkers->worth = goes_on ? walkers->worth * c->constants->discount : (real)0.0F;
}

VPW_INLINE uint vpw_live_lanes(const VpwWalkers *walkers)
{
    return vpw_lane_total(vpw_ones(walkers->worth > 0.0F));
}

#if VPW_LANES > 1
// Each member of VpwWalkers is one word a lane.
typedef union {
    VpwWalkers walkers;
    uint words[sizeof(VpwWalkers) / sizeof(real)][VPW_LANES];
} VpwWalkerWords;

// Moves the live lanes of `from` behind the `parked` lanes of the depot, and returns the new count.
static __attribute__((noinline)) uint vpw_park(const VpwWalkerWords *from, VpwWalkerWords *depot,
                                               uint parked)
{
    for (uint lane = 0; lane < VPW_LANES; ++lane) {
        if (from->words[VPW_STATE_SIZE][lane] == 0U)
            continue;
        for (uint word = 0; word < sizeof(VpwWalkers) / sizeof(real); ++word)
            depot->words[word][parked] = from->words[word][lane];
        ++parked;
    }
    return parked;
}
#endif

// Starts the rollouts of one block and takes them through the planned actions.
VPW_INLINE void vpw_set_out(const VpwContext *c, const VpwJob *job, __global const float *plan,
                            uint at, uint repeat, real worth, VpwWalkers *walkers,
                            VpwReturns *returns)
{
    vpw_load_states(c, job, at, walkers->state);
    walkers->stream = vpw_stream(job, repeat * job->count + at);
    walkers->worth = job->extent > 0 ? worth : (real)0.0F;
    for (uint i = 0; i < c->launch->planned && vpw_any(walkers->worth > 0.0F); ++i) {
        real action[VPW_ACTION_SIZE];
        vpw_broadcast(plan + (size_t)i * VPW_ACTION_SIZE, 1, VPW_ACTION_SIZE, action);
        vpw_walk(c, walkers, action, job->extent, returns);
    }
}

// Follows the policy until at most `few` lanes stay live, and returns how many do.
VPW_INLINE uint vpw_follow_policy(const VpwContext *c, VpwWalkers *walkers, uint limit, uint few,
                                  VpwReturns *returns)
{
    uint live, waited = 0;
    while ((live = vpw_live_lanes(walkers)) > few || (live > 0 && waited++ < VPW_PATIENCE)) {
        real action[VPW_ACTION_SIZE];
        vpw_policy(c, &walkers->stream, walkers->worth > 0.0F, walkers->state, action);
        vpw_walk(c, walkers, action, limit, returns);
    }
    return live;
}

// Each lane's share of the weighted mean return of a job's particles.
VPW_INLINE VpwReturns vpw_roll_out(const VpwContext *c, const VpwJob *job,
                                   __global const float *plan)
{
    VpwReturns returns = {0.0F, 0U};
    const uint repeats = c->launch->repeats;
#if VPW_LANES > 1
    VpwWalkerWords depot, stragglers;
    uint parked = 0;
    depot.walkers.worth = 0.0F;
#endif
    for (uint repeat = 0; repeat < repeats; ++repeat) {
        VPW_FOR_BLOCKS (at, job->count) {
            VpwWalkers walkers;
            const real worth = vpw_load_weights(c, job, at) * (1.0F / (float)repeats);
            vpw_set_out(c, job, plan, at, repeat, worth, &walkers, &returns);
#if VPW_LANES > 1
            // The depot sets out when it is nearly full, and after the last block.
            const bool last = repeat + 1U == repeats && at + VPW_LANES >= job->count;
            for (;;) {
                const uint few = last && parked == 0 ? 0 : VPW_FEW_LANES;
                if (vpw_follow_policy(c, &walkers, job->extent, few, &returns) > 0) {
                    stragglers.walkers = walkers;
                    parked = vpw_park(&stragglers, &depot, parked);
                }
                if (parked <= (last ? 0 : VPW_LANES - VPW_FEW_LANES))
                    break;
                walkers = depot.walkers;
                depot.walkers.worth = 0.0F;
                parked = 0;
            }
#else
            vpw_follow_policy(c, &walkers, job->extent, 0, &returns);
#endif
        }
    }
    return returns;
}

// As above, but also stores each particle's own return at `target`.
VPW_INLINE VpwReturns vpw_roll_out_each(const VpwContext *c, const VpwJob *job,
                                        __global const float *plan)
{
    VpwReturns returns = {0.0F, 0U};
    VPW_FOR_BLOCKS (at, job->count) {
        VpwWalkers walkers;
        VpwReturns own = {0.0F, 0U};
        const real weight = vpw_load_weights(c, job, at);
        vpw_set_out(c, job, plan, at, 0, weight > 0.0F ? (real)1.0F : (real)0.0F, &walkers, &own);
        vpw_follow_policy(c, &walkers, job->extent, 0, &own);
        vpw_store(own.value, c->source + job->target + at);
        returns.value += weight * own.value;
        returns.steps += own.steps;
    }
    return returns;
}

// Floats: the planned actions. The outcome's value is the weighted sum of returns.
VPW_INLINE void vpw_run_rollout(const VpwContext *c, uint index)
{
    const VpwJob job = vpw_job(c, index);
    __global const float *plan = vpw_job_floats(c, index);
    const VpwReturns returns = c->launch->flags & VPW_KEEP_EACH ? vpw_roll_out_each(c, &job, plan)
                                                                : vpw_roll_out(c, &job, plan);
    vpw_report_outcome(c, index, returns.value, returns.steps);
}
