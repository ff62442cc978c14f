// A team is whatever works on one job: a work-group on a GPU (VPW_TEAMS), otherwise the lanes of a
// single work-item. Kernels walk a set in blocks and reduce with the functions here, so that each
// is written once. Every member must reach every reduction.

typedef struct {
    float discount;
    float action_low[VPW_ACTION_SIZE], action_high[VPW_ACTION_SIZE];
    Params params;
} VpwConstants;

typedef struct {
    const VpwConstants *constants;
    const VpwLaunch *launch;
    __global const uint *jobs;
    __global uint *results; // starts with the fault record
    __global float *source;
    __global float *target;
#if VPW_TEAMS
    __local uint *shared; // a word for each member
#endif
} VpwContext;

#define VPW_WORDS(type) ((uint)(sizeof(type) / sizeof(uint)))
#define VPW_INPUT_SIZE (VPW_STATE_SIZE + VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE)

VPW_INLINE __global const uint *vpw_job_words(const VpwContext *c, uint index)
{
    return c->jobs + (size_t)index * c->launch->job_words;
}

#define VPW_JOB(type, c, index) (*(__global const type *)vpw_job_words(c, index))
#define VPW_FLOATS_AFTER(type, c, index) \
    ((__global const float *)(vpw_job_words(c, index) + VPW_WORDS(type)))

VPW_INLINE __global float *vpw_result(const VpwContext *c, uint index)
{
    return (__global float *)c->results + VPW_WORDS(VpwFault) + VPW_INPUT_SIZE +
           (size_t)index * c->launch->result_words;
}

#if VPW_TEAMS

#define VPW_RANK ((uint)get_local_id(0))
#define VPW_TEAM_SIZE ((uint)get_local_size(0)) // a power of two

// Makes each member's writes to the buffers visible to the others.
#define vpw_team_sync() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)

#define VPW_TEAM_FOLD(as_type, op, mine)                                                         \
    c->shared[VPW_RANK] = as_uint(mine);                                                         \
    barrier(CLK_LOCAL_MEM_FENCE);                                                                \
    for (uint reach = VPW_TEAM_SIZE / 2; reach > 0; reach /= 2) {                                \
        if (VPW_RANK < reach)                                                                    \
            c->shared[VPW_RANK] =                                                                \
                as_uint(op(as_type(c->shared[VPW_RANK]), as_type(c->shared[VPW_RANK + reach]))); \
        barrier(CLK_LOCAL_MEM_FENCE);                                                            \
    }                                                                                            \
    const uint folded = c->shared[0];                                                            \
    barrier(CLK_LOCAL_MEM_FENCE);                                                                \
    return as_type(folded)

// The sum over lower ranks. *total gets the sum over all.
VPW_INLINE uint vpw_team_scan(const VpwContext *c, uint mine, uint *total)
{
    uint before = 0, sum = 0;
    c->shared[VPW_RANK] = mine;
    barrier(CLK_LOCAL_MEM_FENCE);
    for (uint rank = 0; rank < VPW_TEAM_SIZE; ++rank) {
        before = rank == VPW_RANK ? sum : before;
        sum += c->shared[rank];
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    *total = sum;
    return before;
}

#else

#define VPW_RANK 0U
#define VPW_TEAM_SIZE 1U
#define vpw_team_sync() ((void)0)
#define VPW_TEAM_FOLD(as_type, op, mine) \
    (void)c;                             \
    return (mine)

VPW_INLINE uint vpw_team_scan(const VpwContext *c, uint mine, uint *total)
{
    (void)c;
    *total = mine;
    return 0;
}

#endif

VPW_INLINE float vpw_team_sum(const VpwContext *c, real x)
{
    VPW_TEAM_FOLD(as_float, VPW_ADD, vpw_lane_sum(x));
}

VPW_INLINE float vpw_team_max(const VpwContext *c, real x)
{
    VPW_TEAM_FOLD(as_float, VPW_MAX, vpw_lane_max(x));
}

VPW_INLINE uint vpw_team_total(const VpwContext *c, VpwBits x)
{
    VPW_TEAM_FOLD(as_uint, VPW_ADD, vpw_lane_total(x));
}

// Neighbouring members take neighbouring blocks, so a GPU reads neighbouring addresses.
#define VPW_FOR_BLOCKS(at, count) \
    for (uint at = VPW_RANK * VPW_LANES; (at) < (count); (at) += VPW_TEAM_SIZE * VPW_LANES)

// The lanes of a block that hold particles, not padding.
VPW_INLINE mask vpw_inside(uint at, uint count)
{
    return at + VPW_LANE_INDEX < count;
}

VPW_INLINE void vpw_load_columns(__global const float *from, uint stride, int columns, real *to)
{
    VPW_FOR_EACH (column, columns)
        to[column] = vpw_load(from + (size_t)column * stride);
}

VPW_INLINE void vpw_store_columns(const real *from, int columns, __global float *to, uint stride)
{
    VPW_FOR_EACH (column, columns)
        vpw_store(from[column], to + (size_t)column * stride);
}

// Copies one particle's values to every lane.
VPW_INLINE void vpw_broadcast(__global const float *from, uint stride, int columns, real *to)
{
    VPW_FOR_EACH (column, columns)
        to[column] = from[(size_t)column * stride];
}

VPW_INLINE void vpw_load_states(const VpwContext *c, uint offset, uint at, real *state)
{
    __global const float *states = c->source + offset;
    if (c->launch->flags & VPW_ONE_STATE)
        vpw_broadcast(states, c->launch->source_stride, VPW_STATE_SIZE, state);
    else
        vpw_load_columns(states + at, c->launch->source_stride, VPW_STATE_SIZE, state);
}

// A block's linear weights, which are 0 in the padding. Equal weights sum to 1.
VPW_INLINE real vpw_load_weights(const VpwContext *c, const VpwSet *set, uint at)
{
    real weight = 1.0F / (float)set->count;
    if (set->weights != VPW_EQUAL_WEIGHTS)
        weight = vpw_load(c->source + set->weights + at);
    return vpw_inside(at, set->count) ? weight : (real)0.0F;
}

VPW_INLINE void vpw_report_outcome(const VpwContext *c, uint index, real value, VpwBits steps)
{
    VpwOutcome outcome;
    outcome.value = vpw_team_sum(c, value);
    outcome.steps = vpw_team_total(c, steps);
    if (VPW_RANK == 0)
        *(__global VpwOutcome *)vpw_result(c, index) = outcome;
}
