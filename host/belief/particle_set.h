// A weighted set of particles on the device, of any size, and the batch operations on it.
#ifndef VPW_BELIEF_PARTICLE_SET_H
#define VPW_BELIEF_PARTICLE_SET_H

#include "belief/partition.h"

enum { MAX_PARTICLES = 100000000 };

// A set's weights, summed up.
typedef struct {
    double log_total; // minus infinity if no particle has weight
    double effective_size;
    double mean[MAX_STATE_SIZE];
    double covariance[MAX_STATE_SIZE * MAX_STATE_SIZE];
} Tally;

// An observation, and the action that it followed.
typedef struct {
    const float *action, *observation;
} Reading;

// Starts zeroed but for its engine.
typedef struct {
    Engine *engine;
    size_t count, stride;

    // Stepping and resampling write to the spare buffer and then swap the two, and weighing does
    // the same with two columns. That is what lets a filter take either back.
    Buffer current, spare;
    size_t log_weights, spare_column;

    bool equal_weights; // just drawn or resampled
    bool tallied;       // the tally and the column of linear weights are up to date
    bool cumulated;     // so is the column of cumulative weights
    Tally tally;
    double *tile_scales; // turn each tile's linear weights into normalised ones
    double *tile_shares; // of the whole weight
    Partition partition; // for the latest jitter
    Batch moves, weighings, tallies, samples;
} ParticleSet;

void particle_set_destroy(ParticleSet *set);

// Both of these leave terminal states with no weight, and report the share of the weight that went.
vpw_status particle_set_draw_initial(ParticleSet *set, size_t count, Key key,
                                     double *terminal_share, vpw_error *error);
vpw_status particle_set_write(ParticleSet *set, size_t count, const float *states,
                              const double *weights, double *terminal_share, vpw_error *error);

// Makes a tallied set larger, by sharing each particle's weight among copies of it.
vpw_status particle_set_grow(ParticleSet *set, size_t count, vpw_error *error);

vpw_status particle_set_read(ParticleSet *set, float *states, double *weights, vpw_error *error);

// Reads some particles as columns, and after them a column of normalised weights. The set must be
// tallied or have equal weights, and the engine may be any on its device.
vpw_status particle_set_read_run(const ParticleSet *set, Engine *engine, size_t first, size_t count,
                                 float *columns, vpw_error *error);

// Reads the rewards of the last step, or the returns of the last rollouts that kept them.
vpw_status particle_set_read_outputs(ParticleSet *set, float *outputs, vpw_error *error);

// Leaves the set as it was if it fails.
vpw_status particle_set_propagate(ParticleSet *set, const float *action, Key key,
                                  double *terminal_share, vpw_error *error);
void particle_set_undo_propagate(ParticleSet *set);

// Multiplies the weights by the likelihood, divides them by their last total, and tallies them.
// That keeps the log-weights near 0, where float is precise. `expected` may be NULL.
vpw_status particle_set_weigh(ParticleSet *set, const Reading *reading, VpwExpectation *expected,
                              vpw_error *error);
void particle_set_undo_weigh(ParticleSet *set);

// Propagates and weighs a set whose total is known, with a single wait for the device.
vpw_status particle_set_advance(ParticleSet *set, const Reading *reading, Key key,
                                double *terminal_share, VpwExpectation *expected, vpw_error *error);

// Conditions a set that has just been propagated and tallied on the reading's exact coordinates,
// and tallies it. Undoing that as a weighing leaves the coordinates their new values.
vpw_status particle_set_reveal(ParticleSet *set, const Reading *reading, vpw_error *error);

// Reads each particle's normalised log-weight and its log-likelihood, from a set whose total is
// known.
vpw_status particle_set_read_likelihoods(ParticleSet *set, const Reading *reading,
                                         float *log_weights, float *log_likelihoods,
                                         vpw_error *error);
vpw_status particle_set_read_log_weights(ParticleSet *set, float *log_weights, vpw_error *error);
vpw_status particle_set_write_log_weights(ParticleSet *set, const float *log_weights,
                                          vpw_error *error);

vpw_status particle_set_tally(ParticleSet *set, vpw_error *error);

// The next two need a particle with weight. Resampling keeps the tally's moments, which it only
// blurs; bandwidth is that of regularisation, or 0.
vpw_status particle_set_cumulate(ParticleSet *set, vpw_error *error);
vpw_status particle_set_resample(ParticleSet *set, Key key, double bandwidth, vpw_error *error);

// Particles are further apart in more dimensions, so beyond three the bandwidth grows as
// Silverman's does.
double particle_set_bandwidth(const ParticleSet *set, double regularize);

// Draws states from a set that is cumulated or has equal weights, through any engine on its device.
vpw_status particle_set_draw(const ParticleSet *set, Engine *engine, Batch *batch, Key key,
                             size_t count, float *states, vpw_error *error);

// The share of the weight for which an action is illegal, under the same conditions.
vpw_status particle_set_illegal_share(const ParticleSet *set, Engine *engine, Batch *batch,
                                      const float *action, double *share, vpw_error *error);

vpw_status particle_set_roll_out(ParticleSet *set, size_t max_steps, Key key, bool keep_each,
                                 double *mean, vpw_error *error);

// Rejects a caller's particles unless all are finite and in range, and the weights are usable.
vpw_status particles_validate(const Engine *engine, size_t count, const float *states,
                              const double *weights, vpw_error *error);

#endif
