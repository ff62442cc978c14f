// The public batch operations: a ParticleSet with its own engine and random numbers.
#include "belief/particle_set.h"

enum { MOST_ROLLOUT_STEPS = 1000000 };

struct vpw_particles {
    Engine engine;
    ParticleSet set;
    Random keys; // one for each operation that draws noise
};

static vpw_status set_up(vpw_particles *particles, const vpw_problem *problem, size_t count,
                         vpw_error *error)
{
    double terminal_share = 0;
    particles->set.engine = &particles->engine;
    TRY(engine_open(&particles->engine, problem, false, error));
    return particle_set_draw_initial(&particles->set, count, random_bits(&particles->keys),
                                     &terminal_share, error);
}

vpw_status vpw_particles_create(const vpw_problem *problem, size_t count, uint64_t seed,
                                vpw_particles **particles, vpw_error *error)
{
    REQUIRE(particles, error);
    ALLOCATE(*particles, 1, error);
    (*particles)->keys = random_from(key_for_run(seed, KEY_PARTICLES, 0));
    const vpw_status status = set_up(*particles, problem, count, error);
    if (status != VPW_OK) {
        vpw_particles_destroy(*particles);
        *particles = NULL;
    }
    return status;
}

void vpw_particles_destroy(vpw_particles *particles)
{
    if (!particles)
        return;
    particle_set_destroy(&particles->set);
    engine_close(&particles->engine);
    free(particles);
}

static vpw_status get_ready(vpw_particles *particles, vpw_error *error)
{
    REQUIRE(particles, error);
    if (particles->set.count == 0)
        return FAIL_INPUT(error, "the set is empty after a failed write; write it again");
    return engine_follow_changes(&particles->engine, error);
}

static vpw_status read_outputs(vpw_particles *particles, const char *noun, float *outputs,
                               vpw_error *error)
{
    TRY(particle_set_read_outputs(&particles->set, outputs, error));
    return engine_check_results(&particles->engine, noun, outputs, particles->set.count, error);
}

vpw_status vpw_particles_write(vpw_particles *particles, size_t count, const float *states,
                               const double *weights, vpw_error *error)
{
    REQUIRE(particles, error);
    REQUIRE(states, error);
    TRY(engine_follow_changes(&particles->engine, error));
    TRY(particles_validate(&particles->engine, count, states, weights, error));
    double terminal_share = 0;
    return particle_set_write(&particles->set, count, states, weights, &terminal_share, error);
}

vpw_status vpw_particles_read(vpw_particles *particles, float *states, double *weights,
                              vpw_error *error)
{
    TRY(get_ready(particles, error));
    return particle_set_read(&particles->set, states, weights, error);
}

vpw_status vpw_particles_propagate(vpw_particles *particles, const float *action, float *rewards,
                                   vpw_error *error)
{
    TRY(get_ready(particles, error));
    REQUIRE(action, error);
    float accepted[MAX_ACTION_SIZE];
    TRY(engine_accept_action(&particles->engine, action, accepted, error));
    double terminal_share = 0;
    TRY(particle_set_propagate(&particles->set, accepted, random_bits(&particles->keys),
                               &terminal_share, error));
    return rewards ? read_outputs(particles, "a reward", rewards, error) : VPW_OK;
}

vpw_status vpw_particles_weigh(vpw_particles *particles, const float *action,
                               const float *observation, vpw_error *error)
{
    TRY(get_ready(particles, error));
    REQUIRE(action, error);
    REQUIRE(observation, error);
    float accepted[MAX_ACTION_SIZE];
    TRY(engine_accept_action(&particles->engine, action, accepted, error));
    TRY(engine_check_observation(&particles->engine, observation, false, error));
    return particle_set_weigh(&particles->set, &(Reading){accepted, observation}, NULL, error);
}

vpw_status vpw_particles_resample(vpw_particles *particles, vpw_error *error)
{
    TRY(get_ready(particles, error));
    return particle_set_resample(&particles->set, random_bits(&particles->keys), 0, error);
}

vpw_status vpw_particles_rollout(vpw_particles *particles, size_t max_steps, float *returns,
                                 double *mean, vpw_error *error)
{
    TRY(get_ready(particles, error));
    if (max_steps > MOST_ROLLOUT_STEPS)
        return FAIL_INPUT(error, "max_steps must be at most %d, not %zu", MOST_ROLLOUT_STEPS,
                          max_steps);
    double unwanted = 0;
    TRY(particle_set_roll_out(&particles->set, max_steps, random_bits(&particles->keys),
                              returns != NULL, mean ? mean : &unwanted, error));
    return returns ? read_outputs(particles, "a return", returns, error) : VPW_OK;
}

uint64_t vpw_particles_model_steps(const vpw_particles *particles)
{
    return particles ? particles->engine.model_steps : 0;
}
