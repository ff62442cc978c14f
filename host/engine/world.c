// A simulated system. It holds the true state, which no planner is ever given.
#include "engine/calls.h"

struct vpw_world {
    vpw_world_info info;
    Engine engine;
    Batch calls;
    uint64_t seed;
    Key run;
    float state[MAX_STATE_SIZE], observation[MAX_OBSERVATION_SIZE];
};

static vpw_status advance(vpw_world *world, const Call *call, uint64_t steps, vpw_error *error)
{
    Answer answer;
    TRY(call_once(&world->calls, &world->engine, call, &answer, error));
    const Engine *engine = &world->engine;
    TRY(engine_check_results(engine, "a reward", &answer.reward, 1, error));
    TRY(engine_check_results(engine, "a coordinate", answer.state, input_size(engine), error));
    copy_floats(world->state, answer.state, world->engine.state_size);
    copy_floats(world->observation, answer.observation, world->engine.observation_size);
    world->info = (vpw_world_info){world->state, world->observation, answer.reward, answer.terminal,
                                   steps,        answer.unsafe};
    return VPW_OK;
}

vpw_status vpw_world_reset(vpw_world *world, uint64_t run, vpw_error *error)
{
    REQUIRE(world, error);
    TRY(engine_follow_changes(&world->engine, error));
    world->run = key_for_run(world->seed, KEY_WORLD, run);
    return advance(world, &(Call){.functions = VPW_INITIAL, .key = key_child(world->run, 0)}, 0,
                   error);
}

vpw_status vpw_world_set_state(vpw_world *world, const float *state, vpw_error *error)
{
    REQUIRE(world, error);
    REQUIRE(state, error);
    Engine *engine = &world->engine;
    TRY(engine_follow_changes(engine, error));
    float wrapped[MAX_STATE_SIZE];
    for (size_t c = 0; c < engine->state_size; ++c) {
        TRY(engine_check_coordinate(engine, c, state[c], error));
        wrapped[c] = (float)state_wrap(engine->model, c, state[c]);
    }
    return advance(world, &(Call){.state = wrapped}, world->info.steps, error);
}

vpw_status vpw_world_step(vpw_world *world, const float *action, vpw_error *error)
{
    REQUIRE(world, error);
    REQUIRE(action, error);
    TRY(engine_follow_changes(&world->engine, error));
    float accepted[MAX_ACTION_SIZE];
    TRY(engine_accept_action(&world->engine, action, accepted, error));
    if (world->info.terminal)
        return FAIL_INPUT(error, "the episode has ended; reset the world before stepping it");
    const uint64_t steps = world->info.steps + 1;
    const Call call = {VPW_STEP | VPW_OBSERVE, key_child(world->run, steps), world->state, accepted,
                       NULL};
    return advance(world, &call, steps, error);
}

vpw_status vpw_world_create(const vpw_problem *problem, uint64_t seed, vpw_world **world,
                            vpw_error *error)
{
    REQUIRE(world, error);
    ALLOCATE(*world, 1, error);
    (*world)->seed = seed;
    vpw_status status = engine_open(&(*world)->engine, problem, false, error);
    if (status == VPW_OK)
        status = vpw_world_reset(*world, 0, error);
    if (status != VPW_OK) {
        vpw_world_destroy(*world);
        *world = NULL;
    }
    return status;
}

void vpw_world_destroy(vpw_world *world)
{
    if (!world)
        return;
    batch_destroy(&world->calls);
    engine_close(&world->engine);
    free(world);
}

const vpw_world_info *vpw_world_describe(const vpw_world *world)
{
    return world ? &world->info : NULL;
}
