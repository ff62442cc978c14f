// The state may have been shoved a little way or carried anywhere, or the alarm may be false. So
// the belief becomes a mixture of itself, of wider copies and of the initial belief, and the
// readings choose among them.
#include "belief/recovery.h"

#include "belief/correction.h"

// Of the particles. The rest are drawn afresh.
#define KEPT_SHARE 0.2
#define WIDENED_SHARE 0.2

typedef struct {
    vpw_belief *belief;
    const Model *model;
    size_t count;
    float *lost, *initial, *mixed; // [count][state_size]
    double deviations[MAX_STATE_SIZE];

    // A coordinate that starts certain, such as a clock, does not go back to its start.
    bool redrawn[MAX_STATE_SIZE];
} Recovery;

static vpw_status gather(Recovery *recovery, Key key, bool *movable, vpw_error *error)
{
    ParticleSet *set = &recovery->belief->particles;
    const Model *model = recovery->model;
    const size_t size = model->state_size;
    ALLOCATE(recovery->lost, 3 * recovery->count * size, error);
    recovery->initial = recovery->lost + recovery->count * size;
    recovery->mixed = recovery->initial + recovery->count * size;
    TRY(particle_set_tally(set, error));
    TRY(particle_set_cumulate(set, error));
    TRY(particle_set_draw(set, set->engine, &set->samples, key, recovery->count, recovery->lost,
                          error));
    for (size_t c = 0; c < size; ++c)
        recovery->deviations[c] =
            state_is_jittered(model, c) ? sqrt(set->tally.covariance[c * size + c]) : 0;

    double terminal_share = 0;
    TRY(particle_set_draw_initial(set, recovery->count, key, &terminal_share, error));
    for (size_t c = 0; c < size; ++c) {
        recovery->redrawn[c] = set->tally.covariance[c * size + c] > 0 && !state_is_exact(model, c);
        *movable |= recovery->redrawn[c] || recovery->deviations[c] > 0;
    }
    return particle_set_read(set, recovery->initial, NULL, error);
}

// A widened particle moves by 1 to `widest` deviations, with each doubling as likely as any other.
static void mix(Recovery *recovery, double widest, Random *random)
{
    const size_t size = recovery->model->state_size;
    const StateRanges *ranges = &recovery->belief->engine.ranges;
    memcpy(recovery->mixed, recovery->lost, recovery->count * size * sizeof(float));
    for (size_t first = 0; first < recovery->count * size; first += size) {
        float *state = recovery->mixed + first;
        const double kind = random_uniform(random), scale = pow(widest, random_uniform(random));
        for (size_t c = 0; c < size && kind >= KEPT_SHARE; ++c) {
            if (kind < KEPT_SHARE + WIDENED_SHARE && recovery->deviations[c] > 0)
                state[c] = (float)range_clip(
                    ranges, c, state[c] + scale * recovery->deviations[c] * random_normal(random));
            else if (kind >= KEPT_SHARE + WIDENED_SHARE && recovery->redrawn[c])
                state[c] = recovery->initial[first + c];
        }
    }
}

static vpw_status adopt(Recovery *recovery, const float *states, vpw_error *error)
{
    double terminal_share = 0;
    return particle_set_write(&recovery->belief->particles, recovery->count, states, NULL,
                              &terminal_share, error);
}

// A trial step finds states that the model cannot take while there is still a way back.
static vpw_status try_mixture(Recovery *recovery, const Reading *reading, Key key, vpw_error *error)
{
    ParticleSet *set = &recovery->belief->particles;
    double unwanted = 0;
    TRY(adopt(recovery, recovery->mixed, error));
    TRY(particle_set_propagate(set, reading->action, key, &unwanted, error));
    particle_set_undo_propagate(set);
    TRY(particle_set_tally(set, error));
    return correct_particles(recovery->belief, reading, key, &unwanted, error);
}

static vpw_status recover(Recovery *recovery, const Reading *reading, Key key, bool *moved,
                          vpw_error *error)
{
    const double widths[] = {128, 4};
    bool movable = false;
    Random random = random_from(key);
    TRY(gather(recovery, random_bits(&random), &movable, error));
    for (size_t i = 0; movable && i < COUNT_OF(widths); ++i) {
        mix(recovery, widths[i], &random);
        const vpw_status status = try_mixture(recovery, reading, random_bits(&random), error);
        *moved = status == VPW_OK;
        if (status != VPW_ERROR_MODEL)
            return status;
    }
    return adopt(recovery, recovery->lost, error);
}

vpw_status recover_particles(vpw_belief *belief, const Reading *reading, Key key, bool *moved,
                             vpw_error *error)
{
    Recovery recovery = {belief, belief->engine.model, .count = belief->particles.count};
    const vpw_status status = recover(&recovery, reading, key, moved, error);
    free(recovery.lost);
    return status;
}
