// Drawing from a weighted set. Cumulative weights are integers, so they never decrease, a particle
// with no weight is never drawn, and ten million particles lose nothing to rounding.

#define VPW_ALL_WEIGHT (1U << VPW_WEIGHT_BITS)

// Slots that one member fills from one search. GPUs have members enough to search for every slot.
#define VPW_RUN (VPW_TEAMS ? 1U : 256U)

// Spreads the cumulative sum of weights, each at most 1, over (base, base + span].
VPW_OUTLINE void vpw_cumulate(const VpwContext *c, __global const float *weights, uint count,
                              uint base, uint span, __global uint *cumulative)
{
    const uint unit = (VPW_ALL_WEIGHT / 2U) / VPW_MAX(count, 1U);
    const uint share = (count + VPW_TEAM_SIZE - 1U) / VPW_TEAM_SIZE;
    const uint begin = VPW_MIN(VPW_RANK * share, count), end = VPW_MIN(begin + share, count);
    uint mine = 0, total;
    for (uint i = begin; i < end; ++i) {
        mine += (uint)(int)(weights[i] * (float)unit + 0.5F);
        cumulative[i] = mine;
    }
    const uint before = vpw_team_scan(c, mine, count, &total);

    // Rounding the factor up brings the last particle with any weight to the end of the span.
    const ulong factor = total > 0 ? (((ulong)span << 32) + total - 1U) / total : 0U;
    for (uint i = begin; i < end; ++i)
        cumulative[i] = base + (uint)(((before + cumulative[i]) * factor) >> 32);
}

// The first particle whose cumulative weight exceeds a position.
VPW_INLINE uint vpw_locate(__global const uint *cumulative, uint count, uint position)
{
    uint first = 0;
    while (count > 1U) {
        const uint middle = count / 2U;
        first += cumulative[first + middle - 1U] <= position ? middle : 0U;
        count -= middle;
    }
    return first;
}

// Systematic resampling of `count` particles puts slot k at (k * 2^31 + phase) / count. This finds
// the ancestors of a run of slots. Each particle marks the first slot that it could own and a
// running maximum fills the gaps, which leaves no branch to mispredict.
VPW_INLINE void vpw_find_ancestors(__global const uint *cumulative, uint count, uint phase,
                                   uint first_slot, uint slots, uint *ancestors)
{
    const uint padded = (slots + VPW_LANES - 1U) / VPW_LANES * VPW_LANES;
    const ulong origin = ((ulong)first_slot << VPW_WEIGHT_BITS) + phase;
    for (uint slot = 0; slot < padded; ++slot)
        ancestors[slot] = 0;
    uint particle = vpw_locate(cumulative, count, (uint)(origin / count));
    for (ulong slot = 0; slot < slots && particle < count; ++particle) {
        ancestors[slot] = particle;
        slot =
            ((ulong)cumulative[particle] * count - origin + VPW_ALL_WEIGHT - 1U) >> VPW_WEIGHT_BITS;
    }
    for (uint slot = 1, latest = ancestors[0]; slot < padded; ++slot) {
        latest = VPW_MAX(latest, ancestors[slot]);
        ancestors[slot] = latest;
    }
}

VPW_INLINE void vpw_gather(__global const float *states, uint stride, const uint *ancestors,
                           real *state)
{
    VPW_FOR_EACH (column, VPW_STATE_SIZE) {
        VpwLanes lanes;
        VPW_FOR_EACH (lane, VPW_LANES)
            lanes.lane[lane] = (states + (size_t)column * stride)[ancestors[lane]];
        state[column] = lanes.all;
    }
}

VPW_INLINE void vpw_run_cumulate(const VpwContext *c, uint index)
{
    const VpwCumulateJob job = VPW_JOB(VpwCumulateJob, c, index);
    vpw_cumulate(c, c->source + job.linear_weights, job.count, job.base, job.span,
                 (__global uint *)(c->source + job.cumulative));
}

// Fills a tile of the target buffer from the whole source.
VPW_INLINE void vpw_run_resample(const VpwContext *c, uint index)
{
    const VpwResampleJob job = VPW_JOB(VpwResampleJob, c, index);
    for (uint run = VPW_RANK * VPW_RUN; run < job.tile.count; run += VPW_TEAM_SIZE * VPW_RUN) {
        const uint slots = VPW_MIN(VPW_RUN, job.tile.count - run);
        uint ancestors[VPW_RUN];
        vpw_find_ancestors((__global const uint *)(c->source + job.cumulative),
                           c->launch->population, job.phase, job.tile.first + run, slots,
                           ancestors);
        for (uint at = run; at < run + slots; at += VPW_LANES) {
            real state[VPW_STATE_SIZE];
            vpw_gather(c->source, c->launch->source_stride, ancestors + (at - run), state);
            if (c->launch->flags & VPW_REGULARIZE) {
                const VpwStream stream = vpw_stream(job.key, job.tile.first + at);
                vpw_regularize(c, &stream, vpw_job_words(c, c->launch->job_count), state);
            }
            vpw_store_columns(state, VPW_STATE_SIZE, c->target + job.tile.first + at,
                              c->launch->target_stride);
            vpw_store((real)0.0F, c->target + job.tile.log_weights + at);
        }
    }
}

// Reports stratified draws, a state after another. Unlike systematic draws, they cannot fall into
// step with a pattern in the particles' order.
VPW_INLINE void vpw_run_draw(const VpwContext *c, uint index)
{
    const VpwDrawJob job = VPW_JOB(VpwDrawJob, c, index);
    const uint population = c->launch->population;
    VPW_FOR_BLOCKS (at, job.count) {
        const VpwStream stream = vpw_stream(job.key, job.first_draw + at);
        VpwLanes random;
        random.bits = vpw_random_bits(&stream, VPW_FOR_FILTER) >> 1;
        for (uint lane = 0; lane < VPW_LANES && at + lane < job.count; ++lane) {
            const ulong stratum = (ulong)(job.first_draw + at + lane) << VPW_WEIGHT_BITS;
            const ulong position = (stratum + random.lane_bits[lane]) / c->launch->draws;
            const uint particle =
                job.cumulative == VPW_EQUAL_WEIGHTS
                    ? (uint)((position * population) >> VPW_WEIGHT_BITS)
                    : vpw_locate((__global const uint *)(c->source + job.cumulative), population,
                                 (uint)position);
            for (size_t column = 0; column < VPW_STATE_SIZE; ++column)
                vpw_result(c, index)[(size_t)(at + lane) * VPW_STATE_SIZE + column] =
                    c->source[column * c->launch->source_stride + particle];
        }
    }
}
