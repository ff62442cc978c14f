// A reading that is far sharper than the belief would leave a few particles, sure of themselves and
// wrong. It is then brought in by stages, each of which applies a power of the likelihood,
// resamples and jitters (Oudjane and Musso's progressive correction).
//
// No test here depends on a constant in the log-likelihood. A reading is judged against those that
// the particles would have given themselves.
#include "belief/correction.h"

#include "belief/tempering.h"

// The share of the effective size that a stage keeps, and that an outlier's power does.
#define STAGE_SHARE 0.3
#define OUTLIER_SHARE 0.5

#define STAGE_BANDWIDTH 0.5

// A reading is an outlier if it fits this much worse than expected, which is ten deviations of a
// Gaussian.
#define OUTLIER_GAP 50.0

// If the best particles miss a reading by less than this share of what most do, it is sharp and no
// outlier.
#define SHARP_SHARE 0.05

enum { MOST_STAGES = 60, SIZE_LEFT_BY_A_SHARP_READING = 100 };

#define HELD                                                                                     \
    "every particle reached a terminal state while the episode went on, so the belief was left " \
    "as it was; check model_terminal and model_step against the real system"
#define IMPOSSIBLE                                                                                \
    "no particle could have given the reading, so it was left out; declare what is read without " \
    "noise with '//@ exact', or give the likelihood wider tails"
#define OUTLIER                                                                                    \
    "the reading was far from any that the belief expected, so it counted for less; if that goes " \
    "on, the belief is lost, so reset it or give the model more noise"
#define TOO_SHARP                                                                                \
    "the reading was too sharp for particles that cannot be moved, so the belief may be wrong; " \
    "name the coordinates that it measures in '//@ continuous', and keep regularize above 0"
#define UNFORESEEN                                                                              \
    "no particle's step led to what was read exactly, and all were given it; check model_step " \
    "against the real system"
#define TOO_FEW                                                                                  \
    "almost no particles were left with any weight, so the belief may be sure and wrong; raise " \
    "filter_particles"

typedef struct {
    vpw_belief *belief;
    ParticleSet *set;
    Key key;
    VpwExpectation expected;
    double fit; // the reading's mean log-likelihood, once it is taken whole
    Tempering tempering;
    float *states; // before the first stage
    double *weights;
} Correction;

// Below this effective size a reading is brought in by stages.
static double size_for_stages(const ParticleSet *set)
{
    return fmax(fmin((double)set->count / 500, 500), fmin(30, (double)set->count / 4));
}

static double size_of_a_collapse(const ParticleSet *set)
{
    return fmin(10, (double)set->count / 10);
}

// A likelihood may have a term in the observation alone, which widens the range that is expected.
static bool is_outlier(VpwExpectation expected, double fit)
{
    return expected.lowest <= expected.highest &&
           fit < expected.lowest - OUTLIER_GAP - 3 * ((double)expected.highest - expected.lowest);
}

// Whether a coordinate has values that only the particles' luck can cover.
static bool is_stuck(const Model *model, size_t c)
{
    return !model->continuous[c] && !state_is_whole(model, c) && !state_is_exact(model, c);
}

// contradiction.h defines it. The range of some dozens of fits is about five of their deviations.
static double surprise_of(VpwExpectation expected, double fit)
{
    if (expected.count == 0)
        return 0;
    return (expected.sum / expected.count - fit) /
           fmax(((double)expected.highest - expected.lowest) / 5, 1);
}

static void report(vpw_belief_info *info, vpw_recovery recovery, const char *warning)
{
    info->recovery = recovery;
    info->warning = warning;
}

void report_held(vpw_belief_info *info)
{
    report(info, VPW_RECOVERY_HELD, HELD);
    info->terminal_share = 1;
}

// ---- Stages ----

static vpw_status save_particles(Correction *correction, vpw_error *error)
{
    ParticleSet *set = correction->set;
    ALLOCATE(correction->states, set->count * set->engine->state_size, error);
    ALLOCATE(correction->weights, set->count, error);
    return particle_set_read(set, correction->states, correction->weights, error);
}

static vpw_status restore_particles(Correction *correction, vpw_error *error)
{
    double terminal_share = 0;
    TRY(particle_set_write(correction->set, correction->set->count, correction->states,
                           correction->weights, &terminal_share, error));
    return tempering_measure(&correction->tempering, error);
}

// Says whether the stages came to an end, at particles that explain the reading.
static vpw_status run_stages(Correction *correction, bool *explained, vpw_error *error)
{
    Tempering *tempering = &correction->tempering;
    double remaining = 1;
    for (size_t stage = 1; stage <= MOST_STAGES && tempering->peak > -INFINITY; ++stage) {
        const double size = STAGE_SHARE * tempering_effective_size(tempering, 0);
        const double power = fmin(remaining, tempering_power_for(tempering, size));
        const double fit = tempering_fit(tempering, power);
        TRY(tempering_apply(tempering, power, error));
        remaining -= power;
        if (remaining == 0) {
            *explained = !is_outlier(correction->expected, fit);
            correction->fit = fit;
            correction->belief->info.stages = *explained ? stage : 1;
            break;
        }
        const double bandwidth =
            fmax(STAGE_BANDWIDTH,
                 particle_set_bandwidth(correction->set, correction->belief->settings.regularize));
        TRY(particle_set_resample(correction->set, key_child(correction->key, 1 + stage), bandwidth,
                                  error));
        TRY(tempering_measure(tempering, error));
    }
    return VPW_OK;
}

// Resampling in stages would hide that the reading picked one value of a coordinate that is not
// jittered.
static vpw_status look_for_collapse(Correction *correction, const double *variances,
                                    vpw_error *error)
{
    ParticleSet *set = correction->set;
    const Model *model = set->engine->model;
    TRY(particle_set_tally(set, error));
    for (size_t c = 0; c < model->state_size; ++c)
        if (is_stuck(model, c) &&
            set->tally.covariance[c * model->state_size + c] < 1e-4 * variances[c])
            report(&correction->belief->info, VPW_RECOVERY_NONE, TOO_SHARP);
    return VPW_OK;
}

// Leaves the set as it was, and measured, unless the reading is explained.
static vpw_status try_stages(Correction *correction, bool *explained, vpw_error *error)
{
    const size_t size = correction->set->engine->state_size;
    const bool collapses =
        tempering_effective_size(&correction->tempering, 1) < size_of_a_collapse(correction->set);
    double variances[MAX_STATE_SIZE] = {0};
    for (size_t c = 0; c < size; ++c)
        variances[c] = correction->set->tally.covariance[c * size + c];
    TRY(save_particles(correction, error));
    TRY(run_stages(correction, explained, error));
    if (!*explained)
        return restore_particles(correction, error);
    return collapses ? look_for_collapse(correction, variances, error) : VPW_OK;
}

// ---- One weighing ----

static vpw_status weigh_once(Correction *correction, bool may_move, vpw_error *error)
{
    Tempering *tempering = &correction->tempering;
    vpw_belief_info *info = &correction->belief->info;
    const double fit = tempering_fit(tempering, 1), size = tempering_effective_size(tempering, 0);
    const double miss = correction->expected.lowest - fit;
    const bool collapses =
        tempering_effective_size(tempering, 1) < size_of_a_collapse(correction->set);
    const bool sharp =
        miss < SHARP_SHARE * (correction->expected.lowest - tempering_fit(tempering, 0));
    const Model *model = correction->set->engine->model;
    const bool all_moves = may_move && state_count(model, is_stuck) == 0;
    const bool discrete = state_count(model, state_is_whole) == model->state_size;
    const char *too_sharp = all_moves || discrete ? TOO_FEW : TOO_SHARP;
    double power = 1;
    correction->fit = fit;
    if (is_outlier(correction->expected, fit) && !sharp) {
        power = fmin(tempering_power_for(tempering, OUTLIER_SHARE * size), OUTLIER_GAP / miss);
        report(info, VPW_RECOVERY_TEMPERED, OUTLIER);
    } else if (is_outlier(correction->expected, fit) || (collapses && miss > 0 && isfinite(miss))) {
        power = tempering_power_for(tempering,
                                    fmin(OUTLIER_SHARE * size, SIZE_LEFT_BY_A_SHARP_READING));
        report(info, power < 1 ? VPW_RECOVERY_TEMPERED : VPW_RECOVERY_NONE, too_sharp);
    } else if (collapses) {
        report(info, VPW_RECOVERY_NONE,
               size < size_of_a_collapse(correction->set) ? TOO_FEW : too_sharp);
    }
    return tempering_apply(tempering, power, error);
}

// The set is tallied, and has not been weighed.
static vpw_status correct_with_care(Correction *correction, vpw_error *error)
{
    const ParticleSet *set = correction->set;
    Tempering *tempering = &correction->tempering;
    TRY(tempering_measure(tempering, error));
    if (tempering->peak == -INFINITY) {
        report(&correction->belief->info, VPW_RECOVERY_IGNORED, IMPOSSIBLE);
        return VPW_OK;
    }
    const bool may_move = correction->belief->settings.regularize > 0 &&
                          state_count(set->engine->model, state_is_jittered) > 0;
    const double size = tempering_effective_size(tempering, 0);
    bool explained = false;
    if (may_move && size >= size_of_a_collapse(set) &&
        tempering_effective_size(tempering, 1) < fmin(size_for_stages(set), STAGE_SHARE * size))
        TRY(try_stages(correction, &explained, error));
    return explained ? VPW_OK : weigh_once(correction, may_move, error);
}

// ---- The update ----

// The episode goes on, so if every particle has ended, the last states that had not are the best
// guess.
static vpw_status hold_if_ended(vpw_belief *belief, vpw_error *error)
{
    TRY(particle_set_tally(&belief->particles, error));
    if (belief->particles.tally.log_total == -INFINITY) {
        particle_set_undo_propagate(&belief->particles);
        report_held(&belief->info);
    }
    return VPW_OK;
}

// The mean log-likelihood is the evidence's logarithm and the information that was gained, and the
// fall in the effective size measures that.
static double estimate_fit(const vpw_belief *belief, double size_before)
{
    const Tally *tally = &belief->particles.tally;
    return tally->log_total - log1p(-fmin(belief->info.terminal_share, 0.999999)) +
           fmax(log(size_before / tally->effective_size), 0);
}

static double effective_size(const ParticleSet *set)
{
    return set->equal_weights ? (double)set->count : set->tally.effective_size;
}

static vpw_status review_weighing(Correction *correction, double size_before, double *surprise,
                                  vpw_error *error)
{
    vpw_belief *belief = correction->belief;
    ParticleSet *set = correction->set;
    const Tally *tally = &set->tally;
    if (tally->log_total > -INFINITY && tally->effective_size >= size_for_stages(set) &&
        !is_outlier(correction->expected, tally->log_total)) {
        *surprise = surprise_of(correction->expected, estimate_fit(belief, size_before));
        return VPW_OK;
    }
    particle_set_undo_weigh(set);
    TRY(hold_if_ended(belief, error));
    if (belief->info.recovery == VPW_RECOVERY_HELD)
        return VPW_OK;
    const vpw_status status = correct_with_care(correction, error);
    *surprise = surprise_of(correction->expected, correction->fit);
    tempering_destroy(&correction->tempering);
    free(correction->states);
    free(correction->weights);
    return status;
}

static Correction correction_for(vpw_belief *belief, const Reading *reading, Key key)
{
    ParticleSet *set = &belief->particles;
    return (Correction){belief, set, key, .fit = -INFINITY,
                        .tempering = {.set = set, .reading = reading}};
}

vpw_status correct_particles(vpw_belief *belief, const Reading *reading, Key key, double *surprise,
                             vpw_error *error)
{
    Correction correction = correction_for(belief, reading, key);
    const double size = effective_size(correction.set);
    TRY(particle_set_weigh(correction.set, reading, &correction.expected, error));
    return review_weighing(&correction, size, surprise, error);
}

// What is read exactly is taken as true, even if no particle foresaw it.
static vpw_status reveal(vpw_belief *belief, const Reading *reading, vpw_error *error)
{
    ParticleSet *set = &belief->particles;
    TRY(particle_set_reveal(set, reading, error));
    if (set->tally.log_total > -INFINITY)
        return VPW_OK;
    report(&belief->info, VPW_RECOVERY_NONE, UNFORESEEN);
    particle_set_undo_weigh(set);
    return particle_set_tally(set, error);
}

vpw_status update_particles(vpw_belief *belief, const Reading *reading, Key step_key,
                            Key resampling_key, double *surprise, vpw_error *error)
{
    ParticleSet *set = &belief->particles;
    double *terminal_share = &belief->info.terminal_share;
    if (reading->observation && set->engine->model->exact_count == 0) {
        Correction correction = correction_for(belief, reading, resampling_key);
        const double size = effective_size(set);
        TRY(particle_set_advance(set, reading, step_key, terminal_share, &correction.expected,
                                 error));
        return review_weighing(&correction, size, surprise, error);
    }
    TRY(particle_set_propagate(set, reading->action, step_key, terminal_share, error));
    TRY(hold_if_ended(belief, error));
    if (!reading->observation || belief->info.recovery == VPW_RECOVERY_HELD)
        return VPW_OK;
    TRY(reveal(belief, reading, error));
    return correct_particles(belief, reading, resampling_key, surprise, error);
}
