#include "belief/correction.h"

enum { FOR_PROPAGATION, FOR_RESAMPLING, FOR_SAMPLES };

static Key belief_key(const vpw_belief *belief, uint64_t purpose)
{
    const Key run = key_for_run(belief->seed, KEY_BELIEF, belief->run);
    return key_child(key_child(run, belief->info.updates), purpose);
}

static void start_afresh(vpw_belief *belief)
{
    belief->sound = false;
    belief->info = (vpw_belief_info){.mean = belief->gaussian,
                                     .covariance = belief->gaussian + belief->engine.state_size,
                                     .warning = ""};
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
                                 belief->settings.regularize, error);
}

static vpw_status update(vpw_belief *belief, const Reading *reading, vpw_error *error)
{
    if (belief->kalman)
        return kalman_update(belief->kalman, belief->gaussian, reading->action,
                             reading->observation, error);
    TRY(update_particles(belief, reading, belief_key(belief, FOR_PROPAGATION),
                         belief_key(belief, FOR_RESAMPLING), error));
    return settle_particles(belief, true, error);
}

vpw_status vpw_belief_update(vpw_belief *belief, const float *action, const float *observation,
                             vpw_error *error)
{
    TRY(belief_require_sound(belief, error));
    REQUIRE(action, error);
    TRY(engine_follow_changes(&belief->engine, error));
    float accepted[MAX_ACTION_SIZE];
    TRY(engine_accept_action(&belief->engine, action, accepted, error));
    if (observation)
        TRY(engine_check_observation(&belief->engine, observation, error));
    vpw_belief_info *info = &belief->info;
    ++info->updates;
    info->steps_left -= info->steps_left > 0;
    info->recovery = VPW_RECOVERY_NONE;
    info->warning = "";
    info->terminal_share = 0;
    info->resampled = false;
    info->stages = 1;
    if (info->terminal) {
        report_held(info);
        return VPW_OK;
    }
    const vpw_status status = update(belief, &(Reading){accepted, observation}, error);
    belief->sound = status == VPW_OK;
    return status;
}

vpw_status vpw_belief_reset(vpw_belief *belief, uint64_t run, vpw_error *error)
{
    REQUIRE(belief, error);
    TRY(engine_follow_changes(&belief->engine, error));
    belief->run = run;
    start_afresh(belief);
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
    TRY(particles_validate(belief->engine.model, count, states, weights, error));
    TRY(engine_follow_changes(&belief->engine, error));

    // A caller who filters elsewhere assigns at every step, and each must get fresh noise.
    const vpw_belief_info before = belief->info;
    start_afresh(belief);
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

vpw_status vpw_belief_create(const vpw_problem *problem, const vpw_options *options, uint64_t seed,
                             vpw_belief **belief, vpw_error *error)
{
    REQUIRE(belief, error);
    *belief = NULL;
    REQUIRE(problem, error);
    Settings settings;
    TRY(settings_resolve(&problem->model, device_defaults(problem->device), options, &settings,
                         error));
    ALLOCATE(*belief, 1, error);
    (*belief)->seed = seed;
    (*belief)->settings = settings;
    const vpw_status status = set_up(*belief, problem, error);
    if (status != VPW_OK) {
        vpw_belief_destroy(*belief);
        *belief = NULL;
    }
    return status;
}

void vpw_belief_destroy(vpw_belief *belief)
{
    if (!belief)
        return;
    batch_destroy(&belief->draws);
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
    gaussian_draw(engine->model, belief->gaussian, &random, count, states);
    return VPW_OK;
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
    return belief_draw(belief, &belief->engine, &belief->draws, belief_key(belief, FOR_SAMPLES),
                       count, states, error);
}
