// A belief as bytes: a header, the Gaussian or the moments, each particle's state, and then each
// one's log-weight. docs/files.md describes the format.
#include "belief/belief.h"
#include "support/hash.h"

#define SIGNATURE "vpwbelf"

enum { SAVED_FORMAT = 1 };

typedef struct {
    char signature[8];
    uint64_t format;
    uint64_t checksum; // of all that follows it
    uint64_t state_size, names, particles, equal_weights;
    uint64_t seed, run, updates, steps_left;
    double contradiction, log_total, effective_size;
} Header;

static uint64_t hash_of_names(const Model *model)
{
    uint64_t hash = HASH_START;
    for (size_t c = 0; c < model->state_size; ++c)
        hash = hash_bytes(hash, model->state_names[c], strlen(model->state_names[c]) + 1);
    return hash;
}

static uint64_t checksum_of(const void *bytes, size_t size)
{
    const size_t start = offsetof(Header, state_size);
    return hash_bytes(HASH_START, (const char *)bytes + start, size - start);
}

static size_t gaussian_bytes(const vpw_belief *belief)
{
    return gaussian_size(belief->engine.state_size) * sizeof(double);
}

static size_t saved_size(const vpw_belief *belief, size_t particles)
{
    return sizeof(Header) + gaussian_bytes(belief) +
           particles * (belief->engine.state_size + 1) * sizeof(float);
}

// The caller's bytes may have any alignment, so the particles pass through `floats`.
static vpw_status write_saved(vpw_belief *belief, float *floats, char *bytes, vpw_error *error)
{
    ParticleSet *set = &belief->particles;
    const vpw_belief_info *info = &belief->info;
    const size_t count = info->particles, size = belief->engine.state_size;
    if (count > 0) {
        TRY(particle_set_read(set, floats, NULL, error));
        TRY(particle_set_read_log_weights(set, floats + count * size, error));
    }
    const Header header = {SIGNATURE,
                           SAVED_FORMAT,
                           0,
                           size,
                           hash_of_names(belief->engine.model),
                           count,
                           set->equal_weights,
                           belief->seed,
                           belief->info.run,
                           info->updates,
                           info->steps_left,
                           belief->contradiction,
                           set->tally.log_total,
                           info->effective_size};
    memcpy(bytes, &header, sizeof header);
    memcpy(bytes + sizeof header, belief->gaussian, gaussian_bytes(belief));
    memcpy(bytes + saved_size(belief, 0), floats, count * (size + 1) * sizeof *floats);
    const uint64_t checksum = checksum_of(bytes, saved_size(belief, count));
    memcpy(bytes + offsetof(Header, checksum), &checksum, sizeof checksum);
    return VPW_OK;
}

vpw_status vpw_belief_save(vpw_belief *belief, void *bytes, size_t *size, vpw_error *error)
{
    TRY(belief_require_sound(belief, error));
    REQUIRE(size, error);
    const size_t room = *size;
    *size = saved_size(belief, belief->info.particles);
    if (!bytes)
        return VPW_OK;
    if (room < *size)
        return FAIL_INPUT(error, "the belief takes %zu bytes, but there is room for %zu", *size,
                          room);
    float *floats = NULL;
    ALLOCATE(floats, belief->info.particles * (belief->engine.state_size + 1), error);
    const vpw_status status = write_saved(belief, floats, bytes, error);
    free(floats);
    return status;
}

static vpw_status read_header(const vpw_belief *belief, const void *bytes, size_t size,
                              Header *header, vpw_error *error)
{
    if (size < sizeof *header || memcmp(bytes, SIGNATURE, sizeof SIGNATURE) != 0)
        return FAIL_INPUT(error, "this is not a belief that vpw saved; assign particles instead");
    memcpy(header, bytes, sizeof *header);
    if (header->format != SAVED_FORMAT)
        return FAIL_INPUT(error, "this vpw reads saved beliefs of format %d, not %llu; upgrade vpw",
                          SAVED_FORMAT, (unsigned long long)header->format);
    if (header->checksum != checksum_of(bytes, size))
        return FAIL_INPUT(error, "the saved belief is damaged or cut short; save it again");
    if (header->names != hash_of_names(belief->engine.model) || header->particles > MAX_PARTICLES ||
        size != saved_size(belief, header->particles))
        return FAIL_INPUT(error, "the belief was saved from a model whose state is not that of %s",
                          belief->engine.model->name);
    if ((header->particles == 0) != (belief->kalman != NULL))
        return FAIL_INPUT(error,
                          "the belief was saved with filter=%s, so restore it to one with that",
                          header->particles ? "particle" : "kalman");
    return VPW_OK;
}

static vpw_status restore_particles(ParticleSet *set, const Header *header, const float *floats,
                                    vpw_error *error)
{
    double terminal_share = 0;
    TRY(particle_set_write(set, header->particles, floats, NULL, &terminal_share, error));
    TRY(particle_set_write_log_weights(set, floats + header->particles * header->state_size,
                                       error));
    TRY(particle_set_tally(set, error));
    set->equal_weights = header->equal_weights;
    set->tally.log_total = header->log_total; // the very same, for the very same rounding
    return header->log_total > -INFINITY ? particle_set_cumulate(set, error) : VPW_OK;
}

vpw_status vpw_belief_restore(vpw_belief *belief, const void *bytes, size_t size, vpw_error *error)
{
    REQUIRE(belief, error);
    REQUIRE(bytes, error);
    Header header;
    TRY(read_header(belief, bytes, size, &header, error));
    TRY(engine_follow_changes(&belief->engine, error));
    float *floats = NULL;
    ALLOCATE(floats, header.particles * (belief->engine.state_size + 1), error);
    memcpy(floats, (const char *)bytes + saved_size(belief, 0), size - saved_size(belief, 0));
    belief_start_afresh(belief);
    const vpw_status status =
        belief->kalman ? VPW_OK : restore_particles(&belief->particles, &header, floats, error);
    free(floats);
    TRY(status);

    memcpy(belief->gaussian, (const char *)bytes + sizeof header, gaussian_bytes(belief));
    belief->seed = header.seed;
    belief->info.run = header.run;
    belief->contradiction = header.contradiction;
    belief->info.particles = header.particles;
    belief->info.effective_size = header.effective_size;
    belief->info.terminal = header.particles > 0 && header.log_total == -INFINITY;
    belief->info.updates = header.updates;
    belief->info.steps_left = header.steps_left;
    belief->sound = true;
    return VPW_OK;
}

static vpw_status copy_through(vpw_belief *belief, void *bytes, size_t size, vpw_belief **copy,
                               vpw_error *error)
{
    TRY(vpw_belief_save(belief, bytes, &size, error));
    TRY(belief_create(belief->engine.problem, &belief->settings, belief->seed, copy, error));
    return vpw_belief_restore(*copy, bytes, size, error);
}

vpw_status vpw_belief_copy(vpw_belief *belief, vpw_belief **copy, vpw_error *error)
{
    REQUIRE(copy, error);
    *copy = NULL;
    size_t size = 0;
    char *bytes = NULL;
    TRY(vpw_belief_save(belief, NULL, &size, error));
    ALLOCATE(bytes, size, error);
    const vpw_status status = copy_through(belief, bytes, size, copy, error);
    free(bytes);
    if (status != VPW_OK) {
        vpw_belief_destroy(*copy);
        *copy = NULL;
    }
    return status;
}
