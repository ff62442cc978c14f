// The last level of sparse sampling, for children that share one pool of actions. They have the
// same particles, so each action is simulated once, into a column of returns R. With their weights
// as the rows of W, their Q-values are the product W R.
//
// Here a lane or a team's member is a child, and not a particle, so no sum crosses lanes. A large
// set is done in parts, each with weights that are relative to a peak of its own.

// Any less, and its products could be denormal.
#define VPW_LEAST_CHILD_WEIGHT 1e-30F

VPW_INLINE uint vpw_child_stride(const VpwFamily *family)
{
    return vpw_whole_groups(family->children);
}

VPW_INLINE uint vpw_child_chunks(const VpwContext *c)
{
    return (c->launch->population + VPW_CHILDREN_IN_A_TASK - 1U) / VPW_CHILDREN_IN_A_TASK;
}

VPW_INLINE VpwPart vpw_range_of(uint nth, uint size, uint count)
{
    const VpwPart range = {nth * size, VPW_MIN(nth * size + size, count)};
    return range;
}

// W is stored in the order that it is multiplied in: a run of particles for one group of children,
// and then the same run for the next group. This gives a block of children's weights for a
// particle.
VPW_INLINE __global float *vpw_child_weights(const VpwContext *c, const VpwFamily *family, uint at,
                                             size_t particle)
{
    const size_t within = particle % VPW_PARTICLE_RUN, lane = at % VPW_MAX_LANES;
    return c->source + family->weights + (particle - within) * vpw_child_stride(family) +
           (at - lane) * VPW_PARTICLE_RUN + within * VPW_MAX_LANES + lane;
}

// Their peaks in a part. The totals of their weights there follow, a stride on.
VPW_INLINE __global float *vpw_child_peaks(const VpwContext *c, const VpwFamily *family, uint part,
                                           uint at)
{
    return c->source + family->peaks + (size_t)part * 2U * vpw_child_stride(family) + at;
}

VPW_INLINE __global float *vpw_child_sums(const VpwContext *c, const VpwFamily *family, uint part,
                                          uint action, uint at)
{
    return c->source + family->sums + at +
           ((size_t)part * VPW_MOST_POOLED_AT_ONCE + action) * vpw_child_stride(family);
}

// ---- W ----

// Returns the lanes whose particle survived, and so has a child.
VPW_INLINE mask vpw_observe_for_children(const VpwContext *c, uint index, uint at,
                                         const real *action, real *observation)
{
    const VpwChildrenJob job = VPW_JOB(VpwChildrenJob, c, index);
    __global const uint *observed =
        vpw_job_words(c, index) + VPW_WORDS(VpwChildrenJob) + VPW_ACTION_SIZE;
    uint particles[VPW_LANES];
    VpwLanes weight;
    for (uint lane = 0; lane < VPW_LANES; ++lane) {
        particles[lane] = observed[VPW_MIN(at + lane, job.family.children - 1U)];
        weight.lane[lane] = c->source[job.family.stepped.weights + particles[lane]];
    }
    real state[VPW_STATE_SIZE];
    vpw_gather(c->source + job.family.stepped.states, c->launch->source_stride, particles, state);
    const mask live = weight.all > 0.0F && vpw_inside(at, job.family.children);
    const VpwSearchStream stream = vpw_search_stream(job.key, job.first_child + at);
    if (vpw_any(live))
        vpw_observe(c, &stream, live, state, action, observation);
    return live;
}

// An observation that nothing explains has the same least likelihood everywhere, which leaves it
// out.
VPW_INLINE void vpw_weigh_child_block(const VpwContext *c, const VpwFamily *family, uint part,
                                      uint at, mask live, const real *action,
                                      const real *observation)
{
    const VpwPart range = vpw_range_of(part, family->part_size, family->stepped.count);
    __global const float *priors = c->source + family->stepped.weights;
    real peak = -INFINITY, total = 0.0F;
    for (size_t i = range.begin; i < range.end; ++i) {
        real state[VPW_STATE_SIZE], log_likelihood = -INFINITY;
        if (priors[i] > 0.0F) {
            vpw_broadcast(c->source + family->stepped.states + i, c->launch->source_stride,
                          VPW_STATE_SIZE, state);
            log_likelihood = vpw_log_likelihood(c, live, state, action, observation);
            log_likelihood = VPW_MAX(log_likelihood, (real)(-0x1p127F));
        }
        vpw_store(log_likelihood, vpw_child_weights(c, family, at, i));
        peak = VPW_MAX(peak, log_likelihood);
    }
    for (size_t i = range.begin; i < range.end; ++i) {
        __global float *weights = vpw_child_weights(c, family, at, i);
        real weight = priors[i] * vpw_relative_weight(vpw_load(weights), peak);
        weight = weight > VPW_LEAST_CHILD_WEIGHT ? weight : (real)0.0F;
        vpw_store(weight, weights);
        total += weight;
    }
    vpw_store(peak, vpw_child_peaks(c, family, part, at));
    vpw_store(total, vpw_child_peaks(c, family, part, at) + vpw_child_stride(family));
}

// A task is a part of the particles, for a chunk of the children.
VPW_INLINE void vpw_run_weigh_children(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task), nth = task - index * c->launch->parts;
    const VpwFamily family = VPW_JOB(VpwChildrenJob, c, index).family;
    const VpwPart children =
        vpw_range_of(nth % vpw_child_chunks(c), VPW_CHILDREN_IN_A_TASK, family.children);
    real action[VPW_ACTION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwChildrenJob, c, index), 1, VPW_ACTION_SIZE, action);
    VPW_FOR_RANGE (at, children.begin, vpw_stopped(c) ? 0U : children.end) {
        real observation[VPW_OBSERVATION_SIZE] = {0.0F};
        const mask live = vpw_observe_for_children(c, index, at, action, observation);
        if (c->launch->result_words > 0 && at < VPW_MAX_LANES) // for the copy of a tree
            vpw_store_columns(observation, VPW_OBSERVATION_SIZE, vpw_result(c, task) + at,
                              VPW_MAX_LANES);
        vpw_weigh_child_block(c, &family, nth / vpw_child_chunks(c), at, live, action, observation);
    }
}

// ---- R, and W R ----

// Each particle's mean return, when it takes an action and any rollout follows.
VPW_INLINE VpwReturns vpw_simulate_block(const VpwContext *c, const VpwRolloutJob *job,
                                         __global const float *action, uint at)
{
    const mask live = vpw_load_weights(c, &job->set, at) > 0.0F;
    const real worth = live ? (real)(1.0F / (float)c->launch->repeats) : (real)0.0F;
    VpwReturns returns = {0.0F, 0U};
    for (uint repeat = 0; repeat < c->launch->repeats && !vpw_stopped(c); ++repeat) {
        VpwRollouts rollouts;
        vpw_start_rollouts(c, job, action, at, repeat, worth, &rollouts, &returns);
        vpw_follow_policy(c, &rollouts, job->horizon, 0, &returns);
    }
    return returns;
}

// Adds a piece of W R to a block of children's sums, or starts them.
VPW_INLINE void vpw_multiply(__global const float *weights, VPW_TEAM_MEMORY const float *returns,
                             uint count, bool starts, __global float *to, uint stride)
{
    real sums[VPW_POOLED_IN_A_TASK];
    VPW_FOR_EACH (k, VPW_POOLED_IN_A_TASK)
        sums[k] = starts ? (real)0.0F : vpw_load(to + (size_t)k * stride);
    for (size_t i = 0; i < count; ++i) {
        const real weight = vpw_load(weights + i * VPW_MAX_LANES);
        VPW_FOR_EACH (k, VPW_POOLED_IN_A_TASK)
            sums[k] += weight * returns[(size_t)k * VPW_PARTICLE_RUN + i];
    }
    vpw_store_columns(sums, VPW_POOLED_IN_A_TASK, to, stride);
}

// A task is a part of the particles, for a few of the actions. Its team fills a work-group. The
// outcome has only its steps.
VPW_INLINE void vpw_run_try_pooled(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task), nth = task - index * c->launch->parts;
    const VpwPooledJob job = VPW_JOB(VpwPooledJob, c, index);
    const uint tiles = c->launch->draws / VPW_POOLED_IN_A_TASK, part = nth / tiles;
    const VpwPart actions = vpw_range_of(nth % tiles, VPW_POOLED_IN_A_TASK, job.actions);
    const VpwPart range = vpw_range_of(part, job.family.part_size,
                                       actions.begin < actions.end ? job.family.stepped.count : 0U);
    VPW_TEAM_FLOATS(returns, VPW_POOLED_IN_A_TASK * VPW_PARTICLE_RUN);
    VpwBits steps = 0U;
    uint first = range.begin;
    do {
        const uint count = first < range.end ? VPW_MIN(VPW_PARTICLE_RUN, range.end - first) : 0U;
        for (uint k = 0; k < VPW_POOLED_IN_A_TASK; ++k) {
            const uint action = actions.begin + k;
            VpwRolloutJob rollout = {job.key, job.family.stepped, 0U, 1U, 0U, job.horizon, 0U};
            if (c->launch->flags & VPW_OWN_NOISE)
                rollout.key.high ^= vpw_mix_one(action + 1U);
            VPW_FOR_BLOCKS (at, count) {
                VpwReturns own = {0.0F, 0U};
                if (action < actions.end)
                    own = vpw_simulate_block(c, &rollout,
                                             VPW_FLOATS_AFTER(VpwPooledJob, c, index) +
                                                 (size_t)action * VPW_ACTION_SIZE,
                                             first + at);
                *(VPW_TEAM_MEMORY real *)(returns + (size_t)k * VPW_PARTICLE_RUN + at) = own.value;
                steps += own.steps;
            }
        }
        vpw_team_sync();
        VPW_FOR_BLOCKS (at, count > 0U ? job.family.children : 0U)
            vpw_multiply(vpw_child_weights(c, &job.family, at, first), returns, count,
                         first == range.begin,
                         vpw_child_sums(c, &job.family, part, actions.begin, at),
                         vpw_child_stride(&job.family));
        vpw_team_sync();
        first += VPW_PARTICLE_RUN;
    } while (first < range.end);
    vpw_report_outcome(c, task, 0.0F, steps);
}

// Joins the parts. A task is an action, for a chunk of the children, and its results are their Q.
VPW_INLINE void vpw_run_join_pooled(const VpwContext *c, uint task)
{
    const uint index = vpw_job_of(c, task), nth = task - index * c->launch->parts;
    const VpwPooledJob job = VPW_JOB(VpwPooledJob, c, index);
    const VpwFamily *family = &job.family;
    const uint action = nth / vpw_child_chunks(c), stride = vpw_child_stride(family);
    const uint parts = (family->stepped.count + family->part_size - 1U) / family->part_size;
    const VpwPart children = vpw_range_of(nth % vpw_child_chunks(c), VPW_CHILDREN_IN_A_TASK,
                                          action < job.actions ? family->children : 0U);
    VPW_FOR_RANGE (at, children.begin, children.end) {
        real peak = -INFINITY, total = 0.0F, sum = 0.0F;
        for (uint part = 0; part < parts; ++part) {
            const real own = vpw_load(vpw_child_peaks(c, family, part, at));
            peak = VPW_MAX(peak, own);
        }
        for (uint part = 0; part < parts; ++part) {
            __global const float *peaks = vpw_child_peaks(c, family, part, at);
            const real scale = vpw_relative_weight(vpw_load(peaks), peak);
            total += scale * vpw_load(peaks + stride);
            sum += scale * vpw_load(vpw_child_sums(c, family, part, action, at));
        }
        vpw_store(total > 0.0F ? sum / total : (real)0.0F,
                  vpw_result(c, task) + (at - children.begin));
    }
}
