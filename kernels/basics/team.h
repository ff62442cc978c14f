// A team is whatever works on one task: some work-items of a group on a GPU (VPW_TEAMS), otherwise
// the lanes of a single work-item. Kernels walk a set in blocks and reduce with the functions here,
// so that each is written once.
//
// Small teams share a work-group, and with it its barriers. So every team must reach every
// reduction, and one with nothing to do there brings an empty set.

#if VPW_CONSTANT_PARAMS
#define VPW_CONSTANT __constant
#else
#define VPW_CONSTANT
#endif
typedef VPW_CONSTANT VpwParams Params;

typedef struct {
    float discount, alignment; // the parameters may hold addresses
    float action_low[VPW_ACTION_SIZE], action_high[VPW_ACTION_SIZE];
    float anchor[VPW_ACTION_SIZE + VPW_ACTION_SIZE % 2]; // an action that is legal at the root
    VpwParams params;
} VpwConstants;

typedef struct {
    VPW_CONSTANT const VpwConstants *constants;
    const VpwLaunch *launch;
    __global const uint *jobs;
    __global uint *results;
    __global float *source;
    __global float *target;
    __global const float *normal_pool;
#if VPW_TEAMS
    __local uint *shared; // VPW_SHARED_WORDS of them
    uint rank;            // in the team. A group's spare teams rank beyond the end of any set
    uint first_item;      // of the team, in its work-group
#else
    volatile __global const uint *stop; // the host sets it when it no longer wants the results
#endif
} VpwContext;

#define VPW_SUMS_AT_ONCE 8
#define VPW_SHARED_WORDS (VPW_SUMS_AT_ONCE * VPW_MAX_TEAM)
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
    return (__global float *)c->results + VPW_FAULT_WORDS + (size_t)index * c->launch->result_words;
}

#if VPW_TEAMS

#define VPW_RANK (c->rank)
#define VPW_TEAM_SIZE (c->launch->team_size)

// Memory for a team that fills its work-group. Any reduction overwrites it.
#define VPW_TEAM_MEMORY __local
#define VPW_TEAM_FLOATS(name, count) __local float *name = (__local float *)c->shared

// Makes each member's writes to the buffers visible to the others.
#define vpw_team_sync() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)

// Gives each member's word to its team, and returns the team's words.
VPW_INLINE __local uint *vpw_team_share(const VpwContext *c, uint mine)
{
    barrier(CLK_LOCAL_MEM_FENCE);
    c->shared[get_local_id(0)] = mine;
    barrier(CLK_LOCAL_MEM_FENCE);
    return c->shared + c->first_item;
}

// A few members each fold a share of the words, and then every member folds theirs.
#define VPW_FOLDERS 8U
#define VPW_TEAM_FOLD(as_type, op, mine)                                           \
    __local uint *words = vpw_team_share(c, as_uint(mine));                        \
    const uint member = (uint)get_local_id(0) - c->first_item;                     \
    uint folded = words[member];                                                   \
    for (uint i = member + VPW_FOLDERS; member < VPW_FOLDERS && i < VPW_TEAM_SIZE; \
         i += VPW_FOLDERS)                                                         \
        folded = as_uint(op(as_type(folded), as_type(words[i])));                  \
    words[VPW_MAX_TEAM + member] = folded;                                         \
    barrier(CLK_LOCAL_MEM_FENCE);                                                  \
    folded = words[VPW_MAX_TEAM];                                                  \
    for (uint i = 1; i < VPW_MIN(VPW_FOLDERS, VPW_TEAM_SIZE); ++i)                 \
        folded = as_uint(op(as_type(folded), as_type(words[VPW_MAX_TEAM + i])));   \
    return as_type(folded)

// Takes no more barriers for VPW_SUMS_AT_ONCE sums than for one.
VPW_INLINE void vpw_team_sums(const VpwContext *c, const real *mine, int count, float *sums)
{
    const uint member = (uint)get_local_id(0) - c->first_item;
    const uint folders = VPW_MIN(VPW_FOLDERS / 2U, VPW_TEAM_SIZE);
    __local uint *team = c->shared + c->first_item;
    VPW_FOR_EACH (turn, (count + VPW_SUMS_AT_ONCE - 1) / VPW_SUMS_AT_ONCE) {
        const int first = turn * VPW_SUMS_AT_ONCE, rows = VPW_MIN(VPW_SUMS_AT_ONCE, count - first);
        barrier(CLK_LOCAL_MEM_FENCE);
        VPW_FOR_EACH (row, rows)
            team[row * VPW_MAX_TEAM + member] = as_uint(mine[first + row]);
        barrier(CLK_LOCAL_MEM_FENCE);
        for (uint fold = member; fold < (uint)rows * folders; fold += VPW_TEAM_SIZE) {
            __local uint *words = team + fold / folders * VPW_MAX_TEAM + fold % folders;
            float sum = 0.0F;
            for (uint i = 0; i < VPW_TEAM_SIZE; i += folders)
                sum += as_float(words[i]);
            words[0] = as_uint(sum);
        }
        barrier(CLK_LOCAL_MEM_FENCE);
        VPW_FOR_EACH (row, rows) {
            sums[first + row] = 0.0F;
            for (uint i = 0; i < folders; ++i)
                sums[first + row] += as_float(team[row * VPW_MAX_TEAM + i]);
        }
    }
}

// The sum over lower ranks, of the first `members`. *total gets the sum over all of those.
VPW_INLINE uint vpw_team_scan(const VpwContext *c, uint mine, uint members, uint *total)
{
    __local const uint *words = vpw_team_share(c, mine);
    uint before = 0, sum = 0;
    for (uint rank = 0; rank < VPW_MIN(members, VPW_TEAM_SIZE); ++rank) {
        before = rank == VPW_RANK ? sum : before;
        sum += words[rank];
    }
    *total = sum;
    return before;
}

// Whether a condition holds for any team of the work-group, which a loop with barriers must ask.
VPW_INLINE bool vpw_any_team(const VpwContext *c, bool holds)
{
    vpw_team_share(c, holds);
    uint any = 0;
    for (uint first = 0; first < (uint)get_local_size(0); first += VPW_TEAM_SIZE)
        any |= c->shared[first];
    return any != 0U;
}

#else

#define VPW_RANK ((void)c, 0U)
#define VPW_TEAM_SIZE 1U
#define VPW_TEAM_MEMORY
#define VPW_TEAM_FLOATS(name, count) float name[count] __attribute__((aligned(64)))
#define vpw_team_sync() ((void)0)
#define vpw_any_team(c, holds) (holds)
#define VPW_TEAM_FOLD(as_type, op, mine) \
    (void)c;                             \
    return (mine)

VPW_INLINE void vpw_team_sums(const VpwContext *c, const real *mine, int count, float *sums)
{
    (void)c;
    VPW_FOR_EACH (i, count)
        sums[i] = vpw_lane_sum(mine[i]);
}

VPW_INLINE uint vpw_team_scan(const VpwContext *c, uint mine, uint members, uint *total)
{
    (void)c, (void)members;
    *total = mine;
    return 0;
}

#endif

VPW_INLINE bool vpw_stopped(const VpwContext *c)
{
#if VPW_TEAMS
    (void)c;
    return false;
#else
    return *c->stop != 0U;
#endif
}

// Whether to go through work that has barriers, and the turns of a loop that has some. Work-groups
// never skip them, which also spares PoCL from compiling a copy of the rest for each way round.
#define VPW_TAKES_PART(needed) (VPW_TEAMS || (needed))
#define VPW_TURNS(needed) (VPW_TEAMS && (needed) == 0U ? 1U : (needed))

VPW_INLINE VpwSet vpw_set_if(bool needed, VpwSet set)
{
    set.count = needed ? set.count : 0U;
    return set;
}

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
#define VPW_FOR_RANGE(at, begin, end) \
    for (uint at = (begin) + VPW_RANK * VPW_LANES; (at) < (end); (at) += VPW_TEAM_SIZE * VPW_LANES)
#define VPW_FOR_BLOCKS(at, count) VPW_FOR_RANGE (at, 0U, count)

// The particles of a job that one task takes.
typedef struct {
    uint begin, end;
} VpwPart;

VPW_INLINE uint vpw_job_of(const VpwContext *c, uint task)
{
    return c->launch->parts > 1U ? task / c->launch->parts : task;
}

VPW_INLINE VpwPart vpw_whole(uint count)
{
    const VpwPart whole = {0U, count};
    return whole;
}

VPW_INLINE VpwPart vpw_part_of(const VpwContext *c, uint task, uint count)
{
    const uint begin = (task - vpw_job_of(c, task) * c->launch->parts) * c->launch->part_size;
    const VpwPart part = {begin, VPW_MIN(begin + c->launch->part_size, count)};
    return c->launch->parts > 1U ? part : vpw_whole(count);
}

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
