#include "belief/contradiction.h"
#include "belief/correction.h"
#include "belief/missing.h"
#include "belief/recovery.h"

#define SPREAD_OUT                                                                               \
    "several readings in a row contradicted the belief, so it was spread out again to find the " \
    "state; if that is common, give the model more noise"
#define LOST                                                                                    \
    "several readings in a row contradicted the belief, so it is probably wrong; reset it, or " \
    "keep filter_recovery on and name the coordinates that can drift in '//@ continuous'"
#define GATED                                                                                \
    "the reading was far from any that the belief expected, so it was left out; if that is " \
    "common, give the model more noise"
#define UNGATED                                                                           \
    "the reading was far from any that the belief expected, and was taken all the same; " \
    "filter_recovery=1 leaves such readings out"

enum { FOR_PROPAGATION, FOR_RESAMPLING, FOR_SAMPLES, FOR_RECOVERY, FOR_MISSING };

static Key belief_key(const vpw_belief *belief, uint64_t purpose)
{
    const Key run = key_for_run(belief->seed, KEY_BELIEF, belief->info.run);
    return key_child(key_child(run, belief->info.updates), purpose);
}

void belief_start_afresh(vpw_belief *belief)
{
    belief->sound = false;
    belief->samples = 0;
    belief->contradiction = 0;
    belief->info = (vpw_belief_info){.mean = belief->gaussian,
                                     .covariance = belief->gaussian + belief->engine.state_size,
                                     .warning = belief->settings.are_foreign ? FOREIGN_OPTIONS : "",
                                     .run = belief->info.run};
}

// Publishes the particles' moments, and readies them to be drawn from.
static vpw_status settle_particles(vpw_belief *belief, bool may_resample, vpw_error *error)
{
    ParticleSet *set = &belief->particles;
    const size_t size = belief->engine.state_size;
    TRY(particle_set_tally(set, error));
    memcpy(belief->gaussian, set->tally.mean, size * sizeof(double));
    memcpy(belief->gaussian + size, set->tally.covariance, size * size * sizeof(double));
    for (size_t c = 0; c < size; ++c)
        TRY(engine_check_results(&belief->engine, "the belief's mean",
                                 &(float){(float)set->tally.mean[c]}, 1, error));
    vpw_belief_info *info = &belief->info;
    info->terminal = set->tally.log_total == -INFINITY;
    info->particles = belief->kalman ? 0 : set->count;
    info->effective_size = belief->kalman ? 0 : set->tally.effective_size;
    if (info->terminal || belief->kalman)
        return VPW_OK;

    info->resampled =
        may_resample && info->effective_size < belief->settings.resample_below * (double)set->count;
    if (!info->resampled)
        return particle_set_cumulate(set, error);
    return particle_set_resample(set, belief_key(belief, FOR_RESAMPLING),
                                 particle_set_bandwidth(set, belief->settings.regularize), error);
}

static bool is_lost(vpw_belief *belief, double surprise)
{
    belief->info.lost = !isnan(surprise) && contradiction_add(&belief->contradiction, surprise);
    return belief->info.lost;
}

static vpw_status update_gaussian(vpw_belief *belief, const Reading *reading, vpw_error *error)
{
    Kalman *kalman = belief->kalman;
    vpw_belief_info *info = &belief->info;
    const bool recovers = belief->settings.filter_recovery;
    TRY(kalman_predict(kalman, belief->gaussian, reading->action, error));
    if (!reading->observation)
        return VPW_OK;
    Innovation innovation;
    bool widened = false;
    TRY(kalman_compare(kalman, belief->gaussian, reading->action, reading->observation, &innovation,
                       error));
    if (is_lost(belief, innovation.surprise) && recovers)
        TRY(kalman_widen(kalman, belief->gaussian, reading->action, reading->observation, &widened,
                         error));
    const bool gated = innovation.is_outlier && recovers && !widened;
    if (gated)
        kalman_reveal(kalman, belief->gaussian, reading->observation);
    else
        kalman_correct(kalman, belief->gaussian, reading->observation);
    info->recovery = gated ? VPW_RECOVERY_IGNORED : VPW_RECOVERY_NONE;
    if (info->lost)
        info->warning = widened ? SPREAD_OUT : LOST;
    else if (innovation.is_outlier)
        info->warning = gated ? GATED : UNGATED;
    return VPW_OK;
}

static vpw_status update_particle_filter(vpw_belief *belief, const Reading *reading,
                                         vpw_error *error)
{
    if (belief->particles.count < belief->settings.filter_particles)
        TRY(particle_set_grow(&belief->particles, belief->settings.filter_particles, error));
    double surprise = NAN;
    bool moved = false;
    TRY(update_particles(belief, reading, belief_key(belief, FOR_PROPAGATION),
                         belief_key(belief, FOR_RESAMPLING), &surprise, error));
    if (is_lost(belief, surprise)) {
        if (belief->settings.filter_recovery)
            TRY(recover_particles(belief, reading, belief_key(belief, FOR_RECOVERY), &moved,
                                  error));
        belief->info.warning = moved ? SPREAD_OUT : LOST;
    }
    return settle_particles(belief, true, error);
}

// Leaves the reading with no observation if all of it is missing.
static vpw_status accept_observation(vpw_belief *belief, const float *observation, float *room,
                                     Reading *reading, vpw_error *error)
{
    if (observation)
        TRY(engine_check_observation(&belief->engine, observation, true, error));
    for (size_t i = 0; observation && i < belief->engine.observation_size; ++i)
        reading->observation = isnan(observation[i]) ? reading->observation : room;
    return reading->observation ? mark_missing(belief, reading->action, observation,
                                               belief_key(belief, FOR_MISSING), room, error)
                                : VPW_OK;
}

vpw_status vpw_belief_update(vpw_belief *belief, const float *action, const float *observation,
                             vpw_error *error)
{
    TRY(belief_require_sound(belief, error));
    REQUIRE(action, error);
    TRY(engine_follow_changes(&belief->engine, error));
    float accepted[MAX_ACTION_SIZE], marked[MAX_OBSERVATION_SIZE];
    Reading reading = {accepted, NULL};
    TRY(engine_accept_action(&belief->engine, action, accepted, error));
    TRY(accept_observation(belief, observation, marked, &reading, error));
    vpw_belief_info *info = &belief->info;
    belief->samples = 0;
    ++info->updates;
    info->steps_left -= info->steps_left > 0;
    info->recovery = VPW_RECOVERY_NONE;
    info->warning = "";
    info->terminal_share = 0;
    info->resampled = info->lost = false;
    info->stages = 1;
    if (info->terminal) {
        report_held(info);
        return VPW_OK;
    }
    const vpw_status status =
        (belief->kalman ? update_gaussian : update_particle_filter)(belief, &reading, error);
    belief->sound = status == VPW_OK;
    return status;
}

vpw_status vpw_belief_reset(vpw_belief *belief, uint64_t run, vpw_error *error)
{
    REQUIRE(belief, error);
    TRY(engine_follow_changes(&belief->engine, error));
    belief->info.run = run;
    belief_start_afresh(belief);
    if (belief->kalman) {
        TRY(kalman_initial(belief->kalman, belief->gaussian, error));
    } else {
        TRY(particle_set_draw_initial(&belief->particles, belief->settings.filter_particles,
                                      belief_key(belief, FOR_PROPAGATION),
                                      &belief->info.terminal_share, error));
        TRY(settle_particles(belief, false, error));
    }
    belief->sound = true;
    return VPW_OK;
}

vpw_status vpw_belief_assign(vpw_belief *belief, size_t count, const float *states,
                             const double *weights, vpw_error *error)
{
    REQUIRE(belief, error);
    REQUIRE(states, error);
    TRY(engine_follow_changes(&belief->engine, error));
    TRY(particles_validate(&belief->engine, count, states, weights, error));

    // A caller who filters elsewhere assigns at every step, and each must get fresh noise.
    const vpw_belief_info before = belief->info;
    belief_start_afresh(belief);
    belief->info.updates = before.updates + 1;
    belief->info.steps_left = before.steps_left;
    TRY(particle_set_write(&belief->particles, count, states, weights, &belief->info.terminal_share,
                           error));
    TRY(settle_particles(belief, false, error));
    belief->sound = true;
    return VPW_OK;
}

vpw_status vpw_belief_set_steps_left(vpw_belief *belief, uint64_t steps, vpw_error *error)
{
    REQUIRE(belief, error);
    belief->info.steps_left = steps;
    return VPW_OK;
}

// Those that an update may need, so that none is compiled in a control loop.
static KernelSet kernels_of(const vpw_belief *belief)
{
    const Model *model = belief->engine.model;
    if (belief->settings.filter == FILTER_KALMAN)
        return KERNEL_SET(call);
    return KERNEL_SET(initial) | KERNEL_SET(tally) | KERNEL_SET(cumulate) | KERNEL_SET(propagate) |
           KERNEL_SET(weigh) | KERNEL_SET(resample) | KERNEL_SET(draw) |
           (state_count(model, state_is_angle) > 0 ? KERNEL_SET(directions) : 0) |
           (model->exact_count > 0 ? KERNEL_SET(reveal) : 0);
}

static vpw_status set_up(vpw_belief *belief, const vpw_problem *problem, vpw_error *error)
{
    belief->particles.engine = &belief->engine;
    TRY(engine_open(&belief->engine, problem, false, error));
    TRY(engine_prepare(&belief->engine, kernels_of(belief), error));
    if (belief->settings.filter == FILTER_KALMAN)
        TRY(kalman_create(&belief->engine, "filter=kalman", &belief->kalman, error));
    return vpw_belief_reset(belief, 0, error);
}

vpw_status belief_create(const vpw_problem *problem, const Settings *settings, uint64_t seed,
                         vpw_belief **belief, vpw_error *error)
{
    ALLOCATE(*belief, 1, error);
    (*belief)->seed = seed;
    (*belief)->settings = *settings;
    const vpw_status status = set_up(*belief, problem, error);
    if (status != VPW_OK) {
        vpw_belief_destroy(*belief);
        *belief = NULL;
    }
    return status;
}

vpw_status vpw_belief_create(const vpw_problem *problem, const vpw_options *options, uint64_t seed,
                             vpw_belief **belief, vpw_error *error)
{
    REQUIRE(belief, error);
    *belief = NULL;
    REQUIRE(problem, error);
    Settings settings;
    TRY(settings_resolve(&problem->model, device_defaults(problem->device), options, &settings,
                         error));
    return belief_create(problem, &settings, seed, belief, error);
}

void vpw_belief_destroy(vpw_belief *belief)
{
    if (!belief)
        return;
    batch_destroy(&belief->draws);
    batch_destroy(&belief->calls);
    particle_set_destroy(&belief->particles);
    kalman_destroy(belief->kalman);
    engine_close(&belief->engine);
    free(belief);
}

const vpw_belief_info *vpw_belief_describe(const vpw_belief *belief)
{
    return belief ? &belief->info : NULL;
}

vpw_status belief_require_sound(const vpw_belief *belief, vpw_error *error)
{
    REQUIRE(belief, error);
    if (!belief->sound)
        return FAIL_INPUT(error,
                          "an earlier failure left the belief undefined; reset or assign it");
    return VPW_OK;
}

vpw_status belief_draw(const vpw_belief *belief, Engine *engine, Batch *batch, Key key,
                       size_t count, float *states, vpw_error *error)
{
    if (!belief->kalman)
        return particle_set_draw(&belief->particles, engine, batch, key, count, states, error);
    Random random = random_from(key);
    gaussian_draw(engine, belief->gaussian, &random, count, states);
    return VPW_OK;
}

static void shuffle(float *states, size_t count, size_t size, Random *random)
{
    for (; count > 1; --count) {
        float *last = states + (count - 1) * size,
              *other = states + random_below(random, count) * size;
        for (size_t c = 0; c < size; ++c) {
            const float value = last[c];
            last[c] = other[c];
            other[c] = value;
        }
    }
}

vpw_status vpw_belief_sample(vpw_belief *belief, size_t count, float *states, vpw_error *error)
{
    TRY(belief_require_sound(belief, error));
    REQUIRE(states, error);
    if (count < 1 || count > MAX_PARTICLES)
        return FAIL_INPUT(error, "count must be from 1 to %d, not %zu", MAX_PARTICLES, count);
    if (belief->info.terminal)
        return FAIL_INPUT(error,
                          "every state of the belief is terminal, so there is nothing to draw");
    Random random = random_from(key_child(belief_key(belief, FOR_SAMPLES), belief->samples++));
    TRY(belief_draw(belief, &belief->engine, &belief->draws, random_bits(&random), count, states,
                    error));
    shuffle(states, count, belief->engine.state_size, &random);
    return VPW_OK;
}

vpw_status vpw_belief_read(vpw_belief *belief, float *states, double *weights, vpw_error *error)
{
    TRY(belief_require_sound(belief, error));
    if (belief->kalman)
        return FAIL_INPUT(
            error, "a Kalman filter has no particles; read its mean and covariance, or sample it");

    // Reading weights tallies them, which must not change how the next update rounds.
    ParticleSet *set = &belief->particles;
    TRY(particle_set_read(set, states, set->equal_weights ? NULL : weights, error));
    for (size_t i = 0; weights && set->equal_weights && i < set->count; ++i)
        weights[i] = 1 / (double)set->count;
    return VPW_OK;
}
