// How long each of a model's functions takes.
#include "engine/calls.h"

enum { ROWS = VPW_ROWS_PER_TASK, TRIALS = 3, JOBS_FOR_A_CORE = 4 };

#define ENOUGH_SECONDS 0.004

typedef struct {
    Engine engine;
    Batch calls, repeats;
    float columns[(MAX_STATE_SIZE + MAX_ACTION_SIZE + MAX_OBSERVATION_SIZE) * ROWS];
} Timer;

// Initial states, with random actions and what is observed after them.
static vpw_status draw_inputs(Timer *timer, uint64_t seed, vpw_error *error)
{
    Engine *engine = &timer->engine;
    Random random = random_from(key_for_run(seed, KEY_CHECK, 1));
    TRY(calls_begin(&timer->calls, engine, ROWS, false, error));
    for (size_t i = 0; i < ROWS; ++i) {
        float action[MAX_ACTION_SIZE];
        action_draw(&engine->actions, &random, action);
        calls_add(&timer->calls, &(Call){VPW_INITIAL | VPW_LEGAL | VPW_OBSERVE,
                                         random_bits(&random), NULL, action, NULL});
    }
    TRY(calls_run(&timer->calls, error));
    for (size_t i = 0; i < ROWS; ++i)
        for (size_t c = 0; c < input_size(engine); ++c) // the three arrays follow each other
            timer->columns[c * ROWS + i] = calls_answer(&timer->calls, i).state[c];
    return VPW_OK;
}

static vpw_status time_launch(Timer *timer, unsigned function, size_t repeats, double *seconds,
                              vpw_error *error)
{
    Engine *engine = &timer->engine;
    const vpw_device *device = engine->problem->device;
    const size_t jobs =
        engine->threads ? engine->threads / ROWS : JOBS_FOR_A_CORE * device->info.compute_units;
    TRY(batch_begin(&timer->repeats, engine, KERNEL_repeat, jobs,
                    WORDS(VpwRepeatJob) + input_size(engine) * ROWS, ROWS, error));
    const VpwRepeatJob job = {function};
    for (size_t i = 0; i < jobs; ++i)
        copy_floats(BATCH_ADD(&timer->repeats, job), timer->columns, input_size(engine) * ROWS);
    const double start = clock_read(&device->clock);
    TRY(batch_run(&timer->repeats, &(Work){.width = ROWS, .launch.repeats = (unsigned)repeats},
                  error));
    *seconds = clock_read(&device->clock) - start;
    return VPW_OK;
}

static vpw_status least_time(Timer *timer, unsigned function, size_t repeats, double *least,
                             vpw_error *error)
{
    *least = INFINITY;
    for (size_t trial = 0; trial < TRIALS; ++trial) {
        double seconds = 0;
        TRY(time_launch(timer, function, repeats, &seconds, error));
        *least = fmin(seconds, *least);
    }
    return VPW_OK;
}

static vpw_status time_functions(Timer *timer, const vpw_problem *problem, uint64_t seed,
                                 vpw_time_callback report, void *context, vpw_error *error)
{
    TRY(engine_open(&timer->engine, problem, false, error));
    TRY(draw_inputs(timer, seed, error));
    double idle = 0;
    TRY(least_time(timer, 0, 0, &idle, error));
    for (size_t i = 0; i < VPW_FUNCTION_COUNT; ++i) {
        if (!model_has(&problem->model, 1U << i))
            continue;
        double seconds = 0;
        size_t repeats = 1;
        TRY(least_time(timer, 1U << i, repeats, &seconds, error));
        while (seconds < idle + ENOUGH_SECONDS && repeats < 1 << 20)
            TRY(least_time(timer, 1U << i, repeats *= 4, &seconds, error));
        report(context, model_functions[i].name,
               fmax(seconds - idle, 0) / (double)(repeats * timer->repeats.count * ROWS));
    }
    return VPW_OK;
}

vpw_status vpw_problem_time(const vpw_problem *problem, uint64_t seed, vpw_time_callback report,
                            void *context, vpw_error *error)
{
    REQUIRE(report, error);
    Timer *timer = NULL;
    ALLOCATE(timer, 1, error);
    const vpw_status status = time_functions(timer, problem, seed, report, context, error);
    batch_destroy(&timer->repeats);
    batch_destroy(&timer->calls);
    engine_close(&timer->engine);
    free(timer);
    return status;
}
