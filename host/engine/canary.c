#include "engine/canary.h"

#include <inttypes.h>

#include "engine/batch.h"
#include "engine/cache.h"
#include "engine/opencl/opencl.h"
#include "support/hash.h"

enum { PARTICLES = 67 }; // more than a warp, and no multiple of anything

// What canary.cl can earn.
typedef enum {
    ROOT,
    INVERSE,
    CLIPPED_ROOT,
    CELL_AT_ROOT,
    BILINEAR,
    WRAPPED,
    SINE,
    SOFTPLUS
} Earned;

#define A_FAULT NAN

typedef struct {
    const char *name;
    Earned function;
    float x, expected;
} Case;

static const float cells[2][2] = {{10, 20}, {30, 80}};

static const Case cases[] = {{"the root of 9", ROOT, 9, 3},
                             {"a table's cell that holds 30", CELL_AT_ROOT, 4, 30},
                             {"the mean of four cells, 35,", BILINEAR, 0.5F, 35},
                             {"an angle of 10, wrapped to -2.566,", WRAPPED, 10, -2.566371F},
                             {"the sine of 4", SINE, 4, -0.756802F},
                             {"log(exp(2) + 1)", SOFTPLUS, 2, 2.126928F},
                             {"the root of -1", ROOT, -1, A_FAULT},
                             {"1 / 0", INVERSE, 0, A_FAULT},
                             {"a clipped NaN", CLIPPED_ROOT, -1, A_FAULT},
                             {"a table's cell at NaN", CELL_AT_ROOT, -1, A_FAULT}};

typedef struct {
    vpw_problem *problem;
    Engine engine;
    Buffer state;
    Batch rollouts;
} Canary;

// The mean reward of one step from copies of the case's state.
static vpw_status roll_out(Canary *canary, const Case *given, vpw_error *error)
{
    const float state[] = {(float)given->function, given->x};
    TRY(buffer_reserve(&canary->engine, &canary->state, COUNT_OF(state), error));
    TRY(buffer_write(&canary->engine, &canary->state, 0, COUNT_OF(state), state, error));
    TRY(batch_begin(&canary->rollouts, &canary->engine, KERNEL_rollout, 1, WORDS(VpwRolloutJob),
                    WORDS(VpwOutcome), error));
    const VpwRolloutJob job = {.set = {0, VPW_EQUAL_WEIGHTS, PARTICLES}, .horizon.steps = 1};
    BATCH_ADD(&canary->rollouts, job);
    const Work work = {.source = &canary->state,
                       .width = PARTICLES,
                       .launch = {.source_stride = 1, .flags = VPW_ONE_STATE, .repeats = 1}};
    return batch_run(&canary->rollouts, &work, error);
}

static vpw_status try_case(Canary *canary, const Case *given, vpw_error *error)
{
    const vpw_status status = roll_out(canary, given, error);
    if (status == VPW_ERROR_MODEL)
        return isnan(given->expected)
                   ? VPW_OK
                   : FAIL(error, VPW_ERROR_DEVICE, "it takes %s to be not finite", given->name);
    TRY(status);
    uint64_t steps = 0;
    const float value = batch_value(&canary->rollouts, 0, &steps);
    if (isnan(given->expected))
        return FAIL(error, VPW_ERROR_DEVICE, "it lets %s pass as a reward of %g", given->name,
                    value);
    if (!(fabsf(value - given->expected) < 0.002F))
        return FAIL(error, VPW_ERROR_DEVICE, "it computes %s as %g", given->name, value);
    if (steps != PARTICLES)
        return FAIL(error, VPW_ERROR_DEVICE, "it counts %d particles as %" PRIu64, PARTICLES,
                    steps);
    return VPW_OK;
}

static vpw_status try_cases(Canary *canary, const vpw_device *device, vpw_error *error)
{
    TRY(problem_create_canary(device, &canary->problem, error));
    TRY(vpw_problem_change_table(canary->problem, "cells", 2, 2, cells[0], error));
    TRY(engine_open(&canary->engine, canary->problem, false, error));
    for (size_t i = 0; i < COUNT_OF(cases); ++i)
        TRY(try_case(canary, &cases[i], error));
    return VPW_OK;
}

vpw_status canary_run(const vpw_device *device, vpw_error *error)
{
    Canary canary = {0};
    vpw_error own = {""}; // the faults that are expected leave messages too
    const vpw_status status = try_cases(&canary, device, &own);
    batch_destroy(&canary.rollouts);
    buffer_release(&canary.engine, &canary.state);
    engine_close(&canary.engine);
    vpw_problem_destroy(canary.problem);
    if (status == VPW_OK)
        return VPW_OK;
    return FAIL(error, status == VPW_ERROR_MEMORY ? status : VPW_ERROR_DEVICE, "%s", own.message);
}

static uint64_t hash_text(uint64_t hash, const unsigned char *text)
{
    return hash_bytes(hash, text, strlen((const char *)text));
}

vpw_status canary_require(const vpw_device *device, vpw_error *error)
{
    if (!device->opencl || device->usage->trusted)
        return VPW_OK;
    char key[4096];
    Text text = text_in(key, sizeof key);
    text_add(&text, "%spassed the canary of %016" PRIx64, opencl_identity(device->opencl),
             hash_text(hash_text(HASH_START, kernel_source), canary_source));
    size_t size = 0;
    unsigned char *pass = cache_load(key, &size);
    free(pass);
    if (size == 0) {
        TRY(canary_run(device, error));
        cache_store(key, (const unsigned char *)"yes", strlen("yes"));
    }
    device->usage->trusted = true;
    return VPW_OK;
}
