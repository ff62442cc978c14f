// Whether a model's steps are too small for float at the size of its state, as with map
// coordinates.
#include "check/checker.h"

// A mean step of fewer floats than this is rounded by a percent or more.
#define FEWEST_FLOATS_IN_A_STEP 50

static double gap_between_floats(float value)
{
    return (double)nextafterf(fabsf(value), INFINITY) - fabsf(value);
}

static void count_step(Resolution *resolution, float from, double step)
{
    if (step == 0)
        return;
    ++resolution->count;
    resolution->steps += fabs(step);
    resolution->gaps += gap_between_floats(from);
    resolution->size = from;
}

// A step that rounds to nothing shows when it is taken again from 0, with the same noise. The model
// may not work there, and then there is nothing to learn.
static vpw_status find_lost_steps(Checker *checker, size_t c, vpw_error *error)
{
    TRY(checker_begin(checker, WALKERS, error));
    for (size_t i = 0; i < WALKERS; ++i) {
        float state[MAX_STATE_SIZE];
        copy_floats(state, checker->earlier[i], checker->engine.state_size);
        state[c] = 0;
        const bool stood = checker->stepped[i] && checker->states[i][c] == checker->earlier[i][c];
        calls_add(&checker->calls, &(Call){stood ? VPW_STEP : 0, checker->keys[i], state,
                                           checker->actions[i], NULL});
    }
    const vpw_status status = calls_run(&checker->calls, error);
    for (size_t i = 0; status == VPW_OK && i < WALKERS; ++i) {
        const float step = calls_answer(&checker->calls, i).state[c];
        if (fabsf(step) < gap_between_floats(checker->earlier[i][c]))
            count_step(&checker->resolutions[c], checker->earlier[i][c], step);
    }
    return status == VPW_ERROR_MODEL ? VPW_OK : status;
}

vpw_status measure_steps(Checker *checker, vpw_error *error)
{
    const Model *model = checker->engine.model;
    for (size_t c = 0; c < model->state_size; ++c) {
        bool any_stood = false;
        for (size_t i = 0; i < WALKERS; ++i) {
            const float from = checker->earlier[i][c], to = checker->states[i][c];
            if (!checker->stepped[i])
                continue;
            any_stood |= to == from && from != 0;
            count_step(&checker->resolutions[c], from, (double)to - from);
        }
        if (any_stood)
            TRY(find_lost_steps(checker, c, error));
    }
    return VPW_OK;
}

void judge_resolution(Checker *checker)
{
    const Model *model = checker->engine.model;
    for (size_t c = 0; c < model->state_size; ++c) {
        const Resolution *seen = &checker->resolutions[c];
        const double fewest = state_is_whole(model, c) ? 1 : FEWEST_FLOATS_IN_A_STEP;
        if (seen->count < WALKERS || seen->steps >= fewest * seen->gaps)
            continue;
        error_format(&checker->findings[CHECK_RESOLUTION],
                     "%s is about %.3g, where a float moves by %.2g at least, and its steps are "
                     "about %.2g; measure it from a nearby origin",
                     model->state_names[c], seen->size, seen->gaps / seen->count,
                     seen->steps / seen->count);
    }
}
