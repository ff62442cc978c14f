// vomcpow, and pomcpow, which draws its new actions uniformly and not by VOO. simulate.c has the
// algorithm, and this file sizes its memory and its launches.
#include "engine/calls.h"
#include "solvers/vomcpow/simulate.h"

enum { EXPECTED_QUERY_BYTES = 1024 };

static vpw_status vomcpow_create(Search *search, void **state, vpw_error *error)
{
    Vomcpow *vomcpow = NULL;
    ALLOCATE(vomcpow, 1, error);
    *state = vomcpow;
    scheduler_init(&vomcpow->scheduler, search, &simulate);
    vomcpow->root_particles = search_root_particles(search);
    vomcpow->scheduler.steps = calls_format(search->engine);
    vomcpow->scheduler.rollouts = (BatchFormat){
        .kernel = KERNEL_rollout,
        .job_words = WORDS(VpwRolloutJob) + search->engine->state_size,
        .result_words = WORDS(VpwOutcome),
        .work = {.width = search_leaf_rollouts(search),
                 .steps = search->settings->depth,
                 .launch = {.source_stride = 1, .flags = VPW_ONE_STATE, .repeats = 1}}};
    search->kernels |= KERNEL_SET(call) | KERNEL_SET(rollout);
    return VPW_OK;
}

static void vomcpow_destroy(void *state)
{
    Vomcpow *vomcpow = state;
    scheduler_destroy(&vomcpow->scheduler);
    free(vomcpow->root_states);
    free(vomcpow);
}

static vpw_status vomcpow_plan(void *state, Decision *const *decisions, size_t *count,
                               vpw_error *error)
{
    Vomcpow *vomcpow = state;
    Scheduler *scheduler = &vomcpow->scheduler;
    const Settings *settings = scheduler->search->settings;
    const size_t floats = vomcpow->root_particles * scheduler->search->engine->state_size;
    const size_t query_bytes =
        EXPECTED_QUERY_BYTES + floats * sizeof(float) / scheduler->search->budget.queries;
    TRY(scheduler_prepare(scheduler, wave_width(settings), memory_bytes(settings), query_bytes,
                          count, error));
    if (*count > vomcpow->root_capacity) {
        vomcpow->root_capacity = 0;
        ALLOCATE_ANEW(vomcpow->root_states, *count * floats, error);
        vomcpow->root_capacity = *count;
    }
    TRY(scheduler_search(scheduler, decisions, error));
    return scheduler_answer(scheduler, error);
}

const Solver vomcpow_solver = {vomcpow_create, vomcpow_destroy, vomcpow_plan, wave_launch_size};
