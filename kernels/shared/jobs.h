// The contract between the host and the kernels. It compiles as both C and OpenCL C.
//
// A launch runs one kernel over a list of jobs. Each kernel has a job type, which floats may
// follow, and yields a fixed number of result words. Offsets are in words, and into the source
// buffer unless stated. A set of particles is stored by columns: coordinate c of particle i is at
// offset + c * stride + i, and strides are multiples of VPW_MAX_LANES.
#ifndef VPW_JOBS_H
#define VPW_JOBS_H

// X(kernel, the first kernel of its program). A program has a cost of its own, so small kernels
// that are used together are compiled together.
#define VPW_KERNELS(X)                    \
    X(call, call)                         \
    X(initial, initial)                   \
    X(screen, initial)                    \
    X(tally, initial)                     \
    X(cumulate, initial)                  \
    X(draw, initial)                      \
    X(suggest, initial)                   \
    X(propagate, propagate)               \
    X(weigh, propagate)                   \
    X(resample, propagate)                \
    X(rollout, rollout)                   \
    X(rollout_each, rollout_each)         \
    X(reward, reward)                     \
    X(branch, branch)                     \
    X(weigh_children, weigh_children)     \
    X(try_pooled, weigh_children)         \
    X(join_pooled, weigh_children)        \
    X(reweigh, branch)                    \
    X(expand, expand)                     \
    X(expand_on_belief, expand_on_belief) \
    X(score, score)                       \
    X(score_on_belief, score_on_belief)   \
    X(forecast, forecast)                 \
    X(appraise, forecast)                 \
    X(directions, initial)                \
    X(vet, vet)                           \
    X(reveal, reveal)                     \
    X(probe, probe)                       \
    X(repeat, repeat)

// On a GPU, a team of these kernels has a work-group to itself. Its loops with barriers may then be
// of its own length, and a compiler keeps its job in registers that the whole team shares.
#define VPW_LONE_KERNELS(X) \
    X(try_pooled) X(forecast) X(appraise) X(expand_on_belief) X(score_on_belief)

// A function for both the host and the kernels.
#define VPW_SHARED static inline __attribute__((always_inline, unused))

#define VPW_MAX_LANES 16U
#define VPW_MAX_TEAM 128U
#define VPW_LEAST_GROUP 64U     // work-items, which fill a warp of any GPU
#define VPW_LEAST_LONE_TEAM 32U // which fills one of most GPUs
#define VPW_ROWS_PER_TASK 64U   // of the call and draw kernels, which work a row a lane
#define VPW_EQUAL_WEIGHTS 0xFFFFFFFFU
#define VPW_WEIGHT_BITS 31 // cumulative weights are integers that end at 2^31

#define VPW_HALVINGS 14 // of the way from a legal action to an illegal one, to find the edge

// A step from a state with no legal action costs more than any other can earn.
#define VPW_DEAD_END_COST 1e9F

// The pool of normals has 2^12 places. Its start follows again, for the blocks at the last of them.
#define VPW_POOL_BITS 12
#define VPW_POOL_WORDS ((1U << VPW_POOL_BITS) + 2U * VPW_MAX_LANES)

// The quiet NaNs that outputs hold until a model writes them, and that follow its declared noise.
#define VPW_UNWRITTEN_BITS 0x7FC0DEADU
#define VPW_UNDECLARED_BITS 0x7FC0FACEU

enum {
    VPW_ONE_STATE = 1 << 0,   // every particle of a job starts from the state at its source
    VPW_NOISELESS = 1 << 1,   // normals are 0 and uniforms are 1/2
    VPW_REGULARIZE = 1 << 2,  // resample: jitter the continuous coordinates
    VPW_GIVEN_NOISE = 1 << 3, // call: the rows carry their own noise
    VPW_SUGGEST = 1 << 4,     // expand: report the policy's action at the new node's mean
    VPW_PARTIAL =
        1 << 5, // weigh: some readings are NaN. Those with VPW_UNWRITTEN_BITS are filled in
    VPW_SUBSTITUTE = 1 << 6, // vet: put a legal action in place of an illegal one
    VPW_TEMPER = 1 << 7,     // the sets are samples of a broad belief, which must not collapse
    VPW_OWN_NOISE = 1 << 8,  // siblings meet different noise
    VPW_DRAWN = 1 << 9,      // score: the plans are to be drawn
    VPW_RISK = 1 << 10       // score: a VpwRisk follows each VpwScore
};

// What is the same for every job of a launch. A task is a job, or a part of one with results of its
// own, or a group of the call kernel's rows.
typedef struct {
    unsigned which; // the kernel's place in VPW_KERNELS
    unsigned first_task, end_task;
    unsigned parts, part_size; // the tasks in a job, and the particles in each if it is cut up
    unsigned team_size;        // a power of two
    unsigned job_count, job_words, result_words;
    unsigned evidence; // offset in the result buffer
    unsigned source_stride, target_stride;
    unsigned flags;
    unsigned repeats;    // rollouts from each particle; score: sets for each task
    unsigned population; // the particles in the whole source, or for score its sets
    unsigned draws;      // draw: draws in all; try_pooled: the actions that a job has tasks for
    float shift;         // weigh: the new log-weight is old + log-likelihood - shift
    float bandwidth;     // resample: the jitter, in standard deviations of a cell
} VpwLaunch;

typedef struct {
    unsigned low, high;
} VpwKey;

// A set of particles in the source buffer.
typedef struct {
    unsigned states;  // offset
    unsigned weights; // offset of linear weights, or VPW_EQUAL_WEIGHTS
    unsigned count;
} VpwSet;

// Where a rollout ends, if no terminal state comes first.
typedef struct {
    unsigned steps;
    unsigned valued; // the episode goes on from there, so the model's value is added
} VpwHorizon;

#define VPW_MOST_CELLS (1 << 28)

// A table's buffer. The cells are a member, because Mesa misreads them through a cast pointer.
// Where a map lies in the world, whose y points up the picture.
typedef struct {
    float resolution;         // the length of a cell, or 0 if the table has no frame
    float origin_x, origin_y; // the outer corner of the bottom left cell
} VpwFrame;

typedef struct VpwTable {
    float columns, rows;
    float outside;
    unsigned has_outside; // otherwise the edges go on for ever
    VpwFrame frame;
#ifdef __OPENCL_VERSION__
    float cells[VPW_MOST_CELLS]; // one row after another, and only as many as it has
#endif
} VpwTable;

// ---- Jobs on a large set, which fills its buffer ----

typedef struct {
    unsigned first; // index of the first particle, and so the offset of its state
    unsigned count;
    unsigned log_weights; // offset; minus infinity marks a particle that is out of play
} VpwTile;

// Also for the screen kernel, which leaves the key unused.
typedef struct {
    VpwKey key;
    VpwTile tile;
} VpwInitialJob;

// Followed by the action.
typedef struct {
    VpwKey key;
    VpwTile tile;
    unsigned rewards; // offset in the target buffer
} VpwPropagateJob;

// Followed by the action and the observation.
typedef struct {
    VpwTile tile;
    unsigned new_log_weights; // offset
    unsigned observers;       // the first particles, which also weigh an observation of their own
} VpwWeighJob;

// Followed by the action, the observation, and the least variance of each exact coordinate, which
// is negative for one that is missing. The target buffer has the set from before its step.
typedef struct {
    VpwTile tile;
    unsigned new_log_weights; // offset
} VpwRevealJob;

// Also for the directions kernel. If the state has angles, it is followed by each coordinate's
// direction.
typedef struct {
    VpwTile tile;
    unsigned linear_weights; // offset
} VpwTallyJob;

typedef struct {
    unsigned linear_weights, cumulative; // offsets
    unsigned count;
    unsigned base, span; // the tile's cumulative weights rise from base to base + span
} VpwCumulateJob;

// Under VPW_REGULARIZE, a partition of the belief comes after the last of these.
typedef struct {
    VpwKey key;
    VpwTile tile;        // in the target buffer
    unsigned cumulative; // offset of the whole source's cumulative weights
    unsigned phase;      // of the systematic draws
} VpwResampleJob;

// A partition starts with a link to its root, and then rows of each coordinate's direction, round
// which angles are unwrapped, and of the two ends of its range. A link is an offset within it: of a
// split, or with VPW_CELL of a cell. A cell is a mean, deviations, and the rows of a lower Cholesky
// factor.
#define VPW_CELL 0x80000000U

typedef struct {
    unsigned coordinate;
    float threshold;
    unsigned below, above; // links
} VpwSplit;

typedef struct {
    VpwKey key;
    unsigned cumulative; // offset of the whole source's cumulative weights, or VPW_EQUAL_WEIGHTS
    unsigned first_draw, count;
} VpwDrawJob;

// ---- Jobs of the searches ----

// Followed by a state. The result is the policy's action there.
typedef struct {
    VpwKey key;
} VpwSuggestJob;

// Followed by the planned actions.
typedef struct {
    VpwKey key;
    VpwSet set;
    unsigned first;   // the index that keys the first particle's noise; a multiple of VPW_MAX_LANES
    unsigned planned; // actions that come before the policy
    unsigned held;    // further steps for which the last of them is repeated
    VpwHorizon horizon;
    unsigned returns; // offset, for rollout_each
} VpwRolloutJob;

// The columns of scratch space that a rollout on the belief takes.
#define VPW_FILTER_COLUMNS(state_size) (2U * (state_size) + 3U)

// Followed by the lowest and the highest first action, the same for later ones, and the mean and
// the deviation of each of a plan's.
typedef struct {
    VpwKey key;
    unsigned length;    // of a plan
    unsigned exploring; // whether the round is
} VpwDrawing;

// Followed by the planned actions. Under VPW_DRAWN, it stands for all the plans of its drawing.
// Each plan has some parts, and each part scores it on as many sets as the launch repeats.
typedef struct {
    VpwRolloutJob rollout; // with the first of the root's sets, of which there are `population`
    unsigned set_words;    // from one of those to the next
    unsigned sets_used;    // by earlier launches
    unsigned parts;        // of a plan
    unsigned scratch, scratch_words; // task 0's offset, and each one's: a drawn plan and a filter
    unsigned scheduled; // on the belief: the actions in all. Those after the planned may have gaps
    float discounted_depth; // the search's steps, by their discount
    VpwDrawing drawing;
} VpwScoreJob;

// A gap in a scheduled action, which the policy fills.
#define VPW_LEFT_TO_POLICY (-INFINITY)

// A job of the reward kernel is an action alone, since a tree has millions. After the last comes an
// array of 16-bit indices, one a job, into the target buffer's list of these.
typedef struct {
    VpwKey key;
    VpwSet set;
} VpwLeaf;

// This and the next five are followed by the action.
typedef struct {
    VpwSet set;
} VpwVetJob;

typedef struct {
    VpwKey key;
    VpwSet set;
    unsigned stepped; // offset of the new states, and then the survivors' weights
} VpwBranchJob;

typedef struct {
    VpwKey key;
    unsigned child;    // the index that keys its observation's noise
    unsigned observed; // the particle that gives it
    VpwSet stepped;    // by a branch job
    unsigned before;   // offset of the states that it stepped
    VpwSet posterior;  // has states of its own only if some real coordinates are exact
} VpwReweighJob;

typedef struct {
    VpwKey key;
    unsigned parent, child; // offsets of equally weighted sets
    unsigned count;
    unsigned scratch;   // offset of VPW_FILTER_COLUMNS
    unsigned observed;  // the cumulative weight of the survivor to observe
    VpwHorizon horizon; // of a rollout from the child
} VpwExpandJob;

#define VPW_PARTICLE_RUN VPW_MAX_TEAM // whose returns a team holds at a time
#define VPW_CHILDREN_IN_A_TASK 64U
#define VPW_POOLED_IN_A_TASK 8      // actions, whose sums fit a CPU's registers
#define VPW_MOST_POOLED_AT_ONCE 96U // actions in a job

// Children of one branch that share a pool of actions. The launch's population is the most that any
// family has.
typedef struct {
    VpwSet stepped;
    unsigned children;
    unsigned part_size;            // a multiple of VPW_PARTICLE_RUN
    unsigned weights, peaks, sums; // offsets; pooled.cl lays them out
} VpwFamily;

// Followed by the action, and then the particle that each child observes.
typedef struct {
    VpwFamily family;
    VpwKey key;
    unsigned first_child; // the index that keys the noise of its observation
} VpwChildrenJob;

// For try_pooled, it is followed by the actions.
typedef struct {
    VpwFamily family;
    VpwKey key;
    VpwHorizon horizon;
    unsigned actions;
} VpwPooledJob;

#define VPW_MOST_POSTERIORS 8U
#define VPW_LEAST_OBSERVATIONS 64U // that a forecast draws, so its stride is at least this

// The offsets of a forecast's columns. The host and the kernel both lay them out by this.
typedef struct {
    unsigned states;       // after the step
    unsigned posteriors;   // the weights of each
    unsigned weights;      // of the survivors, which sum to 1
    unsigned hashes;       // of each stepped state
    unsigned shares;       // of the weight, for each draw of an observation
    unsigned unclaimed;    // the same, until a draw is counted with its equals
    unsigned observations; // of each draw
    unsigned end;
} VpwForecastLayout;

// Gives the offset of some columns, and moves past them.
VPW_SHARED unsigned vpw_take_columns(unsigned *offset, unsigned columns, unsigned stride)
{
    *offset += columns * stride;
    return *offset - columns * stride;
}

VPW_SHARED VpwForecastLayout vpw_forecast_layout(unsigned offset, unsigned stride,
                                                 unsigned state_size, unsigned observation_size)
{
    VpwForecastLayout layout;
    layout.states = vpw_take_columns(&offset, state_size, stride);
    layout.posteriors = vpw_take_columns(&offset, VPW_MOST_POSTERIORS, stride);
    layout.weights = vpw_take_columns(&offset, 1, stride);
    layout.hashes = vpw_take_columns(&offset, 1, stride);
    layout.shares = vpw_take_columns(&offset, 1, stride);
    layout.unclaimed = vpw_take_columns(&offset, 1, stride);
    layout.observations = vpw_take_columns(&offset, observation_size, stride);
    layout.end = offset;
    return layout;
}

typedef struct {
    VpwKey key;
    VpwSet set;
    unsigned stepped; // offset of its VpwForecastLayout
    unsigned sampled; // posteriors to make, if there are too many observations to list
} VpwForecastJob;

// The offsets of the columns that a node of a graph keeps.
typedef struct {
    unsigned states, weights;
    unsigned returns; // each particle's, when an action is held and when the policy sees its state
    unsigned end;
} VpwKeptLayout;

VPW_SHARED VpwKeptLayout vpw_kept_layout(unsigned offset, unsigned stride, unsigned state_size)
{
    VpwKeptLayout layout;
    layout.states = vpw_take_columns(&offset, state_size, stride);
    layout.weights = vpw_take_columns(&offset, 1, stride);
    layout.returns = vpw_take_columns(&offset, 2, stride);
    layout.end = offset;
    return layout;
}

#define VPW_UNKNOWN_RETURNS 0xFFFFFFFFU
#define VPW_NO_OBSERVATION 0xFFFFFFFFU

// Its action is one to hold for a whole rollout.
typedef struct {
    VpwKey key;
    VpwSet set;
    unsigned observation; // offset of the one that weighted the set, or VPW_NO_OBSERVATION
    unsigned resample;    // whether to
    unsigned returns;     // offset of the particles' two columns of returns, or VPW_UNKNOWN_RETURNS
    unsigned kept;        // offset of its VpwKeptLayout
    unsigned scratch;     // offset of VPW_FILTER_COLUMNS
    VpwHorizon horizon;
} VpwAppraiseJob;

// ---- Jobs that examine a model ----

#define VPW_PROBED_CALLS 25U
#define VPW_PROBED_FUNCTION(turn) ((turn) == 0 ? VPW_INITIAL : (turn) % 2 ? VPW_STEP : VPW_OBSERVE)

// Its result has a row for each call, with the hash of the outputs in VPW_ROWS_PER_TASK walks.
typedef struct {
    VpwKey key;
    float filler; // what follows the declared noise
} VpwProbeJob;

// Followed by columns of VPW_ROWS_PER_TASK states, actions and observations.
typedef struct {
    unsigned function; // to call for each, as often as the launch repeats
} VpwRepeatJob;

// ---- Results ----

// The results of the reward and rollout kernels, and the start of several others.
typedef struct {
    float value;
    unsigned steps;
} VpwOutcome;

// Followed by the action that was taken, and then the weight of each particle that survives.
typedef struct {
    VpwOutcome reward;
    float surviving; // their sum
} VpwBranch;

// Its sums are over sets and particles, by their weight and their discount so far.
typedef struct {
    VpwOutcome outcome;
    float going_on;               // after the planned steps
    float survived_steps;         // among those
    float lasting_gains;          // what those steps earned, less any prizes
    float late_steps, late_gains; // the same two, for the plan's second half

    // A value could end the plan after any step. These are means over all such endings.
    float mean_shortening;  // what the ending adds to the outcome's value
    float mean_later_steps; // the steps that are left after it, up to the search's depth
} VpwScore;

// The weight that is unsafe, summed over sets.
typedef struct {
    float repeated;   // at any step of the plan, and before it too
    float first_step; // after it, and not before
    float any_step;
    float exposure; // over all steps. An unsafe end lasts for the rest of them
} VpwRisk;

// Followed by the suggested action, and the observation.
typedef struct {
    VpwOutcome leaf;
    float reward, surviving;
    unsigned observation; // its hash
} VpwExpansion;

// How a forecast came by its posteriors' chances.
enum {
    VPW_EXACT_CHANCES, // from the likelihoods, for every observation that there is
    VPW_COUNTED,       // from the counts of a few distinct observations
    VPW_SAMPLED        // equal, for a sample of many
};

// Followed by its posteriors.
typedef struct {
    VpwOutcome reward;
    float best_reward, best_ending; // of any particle that goes on, and of any that does not
    float surviving;                // share of the weight
    float changed;                  // share of the weight whose state changed
    float disturbed;                // share of the weight whose new state depends on the noise
    unsigned observations, posteriors;
} VpwForecast;

#define VPW_FINGERPRINT_SIZE 8

typedef struct {
    float chance; // given that the episode goes on
    float effective_size;
    unsigned observation;                    // offset of its first coordinate
    float fingerprint[VPW_FINGERPRINT_SIZE]; // random projections of the distribution, within 1
} VpwPosterior;

// A forecast's result has its posteriors, and after these words the observation of each.
#define VPW_FORECAST_WORDS ((sizeof(VpwForecast) + VPW_MOST_POSTERIORS * sizeof(VpwPosterior)) / 4)

// Followed by the suggested action. The policy's values are minus infinity if there is none.
typedef struct {
    float holding;             // the job's action throughout
    float on_state, on_belief; // the policy, seeing each particle or only their mean
    unsigned count;            // particles kept
    unsigned steps;
} VpwAppraisal;

// Of the finite log-likelihoods that a weigh job's observers give to their own observations. The
// range is empty if there is none.
typedef struct {
    float lowest, highest, sum, count;
} VpwExpectation;

// Followed by the mean and the lower triangle of the covariance. Weights are relative to the peak.
typedef struct {
    float peak, total, squares;
} VpwTally;

// A row of the call kernel. Followed by a state, an action, an observation and any given noise.
typedef struct {
    VpwKey key;
    unsigned functions; // bits from functions.h
} VpwCall;

// Followed by the state, the action and the observation, as the functions left them.
typedef struct {
    float reward;
    float kind; // of the state: a sum of those below
    float log_likelihood, value;
} VpwAnswer;

enum { VPW_IS_TERMINAL = 1, VPW_IS_UNSAFE = 2, VPW_IS_ILLEGAL = 4 };

// A result buffer starts with the bit of the first function to misbehave, or 0. It ends with the
// evidence, which is the block of that call in columns of VPW_MAX_LANES.
enum {
    VPW_FAULT_WORDS = 1,
    VPW_LOOPS_CUT_SHORT = 1 << 30, // in that first word, if the fault is the driver's
    VPW_EVIDENCE_CULPRIT = 0,      // the bad output, counted from 1, or else 0. A reward comes last
    VPW_EVIDENCE_VALUE = VPW_MAX_LANES,
    VPW_EVIDENCE_INPUTS = 2 * VPW_MAX_LANES // the state, the action and the observation
};

#endif
