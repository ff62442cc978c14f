#include "belief/kalman.h"

#include "belief/contradiction.h"
#include "core/matrix.h"

// The work grows with the cube of these.
enum {
    MOST_OUTPUTS = MAX_STATE_SIZE,
    MOST_NORMALS = 128,
    MOST_INPUTS = MAX_STATE_SIZE + MOST_NORMALS
};

// A sound reading is taken for an outlier with a chance below exp(-this), by Laurent and Massart's
// bound on a chi-square. For one sensor that is 5.6 deviations.
#define GATE 12.0

enum { MOST_WIDENINGS = 20 }; // each of which doubles the deviations

// A function near the mean: output = value + slopes * (state - mean, noise).
typedef struct {
    size_t inputs, outputs;
    double value[MOST_OUTPUTS];
    double slopes[MOST_OUTPUTS][MOST_INPUTS];
    double cross[MOST_OUTPUTS][MOST_INPUTS];        // covariance of the outputs with the inputs
    double covariance[MOST_OUTPUTS * MOST_OUTPUTS]; // of the outputs
} Linearisation;

struct Kalman {
    Engine *engine;
    Batch calls;
    Linearisation line;
    double factor[MOST_OUTPUTS * MOST_OUTPUTS];
    double gaps[MOST_OUTPUTS]; // of the reading from its prediction
};

void gaussian_draw(const Engine *engine, const double *gaussian, Random *random, size_t count,
                   float *states)
{
    const Model *model = engine->model;
    const size_t size = model->state_size;
    double factor[MAX_STATE_SIZE * MAX_STATE_SIZE], noise[MAX_STATE_SIZE], drawn[MAX_STATE_SIZE];
    matrix_cholesky(size, gaussian + size, factor);
    for (size_t i = 0; i < count; ++i) {
        for (size_t row = 0; row < size; ++row) {
            drawn[row] = gaussian[row];
            noise[row] = random_normal(random);
            for (size_t column = 0; column <= row; ++column)
                drawn[row] += factor[row * size + column] * noise[column];
        }
        for (size_t c = 0; c < size; ++c)
            drawn[c] = range_clip(&engine->ranges, c, drawn[c]);
        state_at_mean(model, drawn, states + i * size);
    }
}

vpw_status kalman_create(Engine *engine, const char *user, Kalman **kalman, vpw_error *error)
{
    const char *const functions[NOISE_USES] = {"model_initial", "model_step", "model_observe"};
    for (size_t use = 0; use < NOISE_USES; ++use)
        if (engine->model->uniforms[use] > 0)
            return FAIL_INPUT(
                error,
                "%s needs a model whose noise is all Gaussian, but %s of %s takes uniform "
                "noise; use the particle filter, with a solver such as pft-vpw",
                user, functions[use], engine->model->name);
    if (engine->observation_size > MOST_OUTPUTS || model_noise_size(engine->model) > MOST_NORMALS)
        return FAIL_INPUT(error,
                          "%s takes at most %d observed coordinates, and %d normals in a function; "
                          "use the particle filter, with a solver such as pft-vpw",
                          user, MOST_OUTPUTS, MOST_NORMALS);
    ALLOCATE(*kalman, 1, error);
    (*kalman)->engine = engine;
    return VPW_OK;
}

void kalman_destroy(Kalman *kalman)
{
    if (kalman)
        batch_destroy(&kalman->calls);
    free(kalman);
}

// Queues the call at the mean, then a pair on either side of it for each input, and writes how far
// apart each pair is. Half a deviation is local, yet far above float's rounding.
static void add_probes(Kalman *kalman, Call call, const double *gaussian, double *spans)
{
    const Model *model = kalman->engine->model;
    const size_t size = model->state_size;
    float state[MAX_STATE_SIZE];
    state_at_mean(model, gaussian, state);
    call.state = state;
    calls_add(&kalman->calls, &call);

    for (size_t i = 0; i < size; ++i) {
        const double deviation = sqrt(fmax(gaussian[size + i * size + i], 0));
        const double local = fmin(deviation / 2, state_is_angle(model, i) ? 0.5 : INFINITY);
        const double reach = deviation > 0 ? fmax(local, 1e-4 * fabs(gaussian[i])) : 0;
        const StateRanges *ranges = &kalman->engine->ranges;
        const float middle = state[i], above = (float)range_clip(ranges, i, gaussian[i] + reach),
                    below = (float)range_clip(ranges, i, gaussian[i] - reach);
        spans[i] = (double)above - below;
        state[i] = (float)state_wrap(model, i, above);
        calls_add(&kalman->calls, &call);
        state[i] = (float)state_wrap(model, i, below);
        calls_add(&kalman->calls, &call);
        state[i] = middle;
    }
    for (size_t i = size; i < kalman->line.inputs; ++i) {
        spans[i] = 1;
        calls_add(&kalman->calls, &call)[i - size] = 0.5F;
        calls_add(&kalman->calls, &call)[i - size] = -0.5F;
    }
}

static const float *probed(const Kalman *kalman, NoiseUse use, size_t index)
{
    const Answer answer = calls_answer(&kalman->calls, index);
    return use == NOISE_OBSERVE ? answer.observation : answer.state;
}

static double output_gap(const Model *model, NoiseUse use, size_t row, double a, double b)
{
    if (use != NOISE_OBSERVE)
        return state_gap(model, row, a, b);
    bool is_angle = model->observed_angles[row];
    for (size_t k = 0; k < model->exact_count; ++k)
        is_angle |=
            model->exact[k].observation == row && state_is_angle(model, model->exact[k].state);
    return is_angle ? angle_gap(a - b) : a - b;
}

// The noise has unit covariance, and is independent of the state.
static void carry_covariance(Linearisation *line, size_t size, const double *covariance)
{
    for (size_t row = 0; row < line->outputs; ++row) {
        for (size_t i = 0; i < line->inputs; ++i) {
            double sum = i < size ? 0 : line->slopes[row][i];
            for (size_t k = 0; i < size && k < size; ++k)
                sum += line->slopes[row][k] * covariance[k * size + i];
            line->cross[row][i] = sum;
        }
        for (size_t column = 0; column <= row; ++column) {
            double sum = 0;
            for (size_t i = 0; i < line->inputs; ++i)
                sum += line->cross[row][i] * line->slopes[column][i];
            line->covariance[row * line->outputs + column] = sum;
            line->covariance[column * line->outputs + row] = sum;
        }
    }
}

static vpw_status linearise(Kalman *kalman, NoiseUse use, const double *gaussian,
                            const float *action, vpw_error *error)
{
    const unsigned functions[NOISE_USES] = {VPW_INITIAL, VPW_STEP, VPW_OBSERVE};
    Engine *engine = kalman->engine;
    Linearisation *line = &kalman->line;
    line->inputs = engine->state_size + engine->model->normals[use];
    line->outputs = use == NOISE_OBSERVE ? engine->observation_size : engine->state_size;

    double spans[MOST_INPUTS] = {0};
    TRY(calls_begin(&kalman->calls, engine, 1 + 2 * line->inputs, true, error));
    add_probes(kalman, (Call){.functions = functions[use], .action = action}, gaussian, spans);
    TRY(calls_run(&kalman->calls, error));

    for (size_t row = 0; row < line->outputs; ++row)
        line->value[row] = probed(kalman, use, 0)[row];
    for (size_t i = 0; i < line->inputs; ++i) {
        const float *above = probed(kalman, use, 1 + 2 * i),
                    *below = probed(kalman, use, 2 + 2 * i);
        for (size_t row = 0; row < line->outputs; ++row)
            line->slopes[row][i] =
                spans[i] > 0
                    ? output_gap(engine->model, use, row, above[row], below[row]) / spans[i]
                    : 0;
    }
    carry_covariance(line, engine->state_size, gaussian + engine->state_size);
    return VPW_OK;
}

static vpw_status predict(Kalman *kalman, NoiseUse use, double *gaussian, const float *action,
                          vpw_error *error)
{
    const size_t size = kalman->engine->state_size;
    TRY(linearise(kalman, use, gaussian, action, error));
    memcpy(gaussian, kalman->line.value, size * sizeof *gaussian);
    memcpy(gaussian + size, kalman->line.covariance, size * size * sizeof *gaussian);
    const Model *model = kalman->engine->model;
    for (size_t c = 0; c < size; ++c)
        if (state_is_whole(model, c) && gaussian[size + c * size + c] > 0)
            return FAIL_INPUT(error,
                              "the Kalman filter cannot serve %s: %s is a whole number that is not "
                              "known for certain; use the particle filter",
                              model->name, model->state_names[c]);
    return VPW_OK;
}

// Makes an output that nothing else bears on, and that tells nothing.
static void leave_out(Linearisation *line, size_t output)
{
    memset(line->cross[output], 0, sizeof line->cross[output]);
    for (size_t k = 0; k < line->outputs; ++k)
        line->covariance[k * line->outputs + output] =
            line->covariance[output * line->outputs + k] = k == output;
}

static Innovation measure_innovation(const Kalman *kalman, double readings)
{
    const size_t outputs = kalman->line.outputs;
    double solved[MOST_OUTPUTS], squares = 0;
    memcpy(solved, kalman->gaps, outputs * sizeof *solved);
    matrix_solve(outputs, kalman->factor, solved);
    for (size_t k = 0; k < outputs; ++k)
        squares += solved[k] * kalman->gaps[k];
    return (Innovation){(squares - readings) / 2 / fmax(sqrt(readings / 2), 1),
                        squares > readings + 2 * sqrt(readings * GATE) + 2 * GATE};
}

vpw_status kalman_compare(Kalman *kalman, const double *gaussian, const float *action,
                          const float *observation, Innovation *innovation, vpw_error *error)
{
    const Model *model = kalman->engine->model;
    Linearisation *line = &kalman->line;
    TRY(linearise(kalman, NOISE_OBSERVE, gaussian, action, error));
    double readings = 0;
    for (size_t k = 0; k < line->outputs; ++k) {
        const bool missing = isnan(observation[k]);
        kalman->gaps[k] =
            missing ? 0 : output_gap(model, NOISE_OBSERVE, k, observation[k], line->value[k]);
        readings += !missing;
        if (missing)
            leave_out(line, k);
    }
    // An exact coordinate that is certain already says nothing of the others.
    for (size_t k = 0; k < model->exact_count; ++k) {
        double *variance = &line->covariance[model->exact[k].observation * (line->outputs + 1)];
        *variance = *variance > 0 ? (1 + 1e-8) * *variance : 1;
    }
    if (!matrix_cholesky(line->outputs, line->covariance, kalman->factor))
        return FAIL_INPUT(
            error,
            "the Kalman filter cannot serve %s: some of its observation does not vary "
            "smoothly with any noise; use the particle filter",
            model->name);
    *innovation = measure_innovation(kalman, readings);
    return VPW_OK;
}

void kalman_correct(Kalman *kalman, double *gaussian, const float *observation)
{
    const Model *model = kalman->engine->model;
    const size_t size = model->state_size;
    const Linearisation *line = &kalman->line;
    double *covariance = gaussian + size, gain[MOST_OUTPUTS];
    for (size_t row = 0; row < size; ++row) {
        for (size_t k = 0; k < line->outputs; ++k)
            gain[k] = line->cross[k][row];
        matrix_solve(line->outputs, kalman->factor, gain);
        for (size_t k = 0; k < line->outputs; ++k) {
            gaussian[row] += gain[k] * kalman->gaps[k];
            for (size_t column = 0; column <= row; ++column)
                covariance[row * size + column] -= gain[k] * line->cross[k][column];
        }
        gaussian[row] =
            range_clip(&kalman->engine->ranges, row, state_wrap(model, row, gaussian[row]));
        covariance[row * size + row] = fmax(covariance[row * size + row], 0);
        for (size_t column = 0; column < row; ++column)
            covariance[column * size + row] = covariance[row * size + column];
    }
    kalman_reveal(kalman, gaussian, observation);
}

void kalman_reveal(const Kalman *kalman, double *gaussian, const float *observation)
{
    const Model *model = kalman->engine->model;
    for (size_t k = 0; k < model->exact_count; ++k)
        if (!isnan(observation[model->exact[k].observation]))
            gaussian[model->exact[k].state] =
                state_wrap(model, model->exact[k].state, observation[model->exact[k].observation]);
}

static void scale_covariance(double *gaussian, size_t size, double factor)
{
    for (size_t i = size; i < gaussian_size(size); ++i)
        gaussian[i] *= factor;
}

vpw_status kalman_widen(Kalman *kalman, double *gaussian, const float *action,
                        const float *observation, bool *widened, vpw_error *error)
{
    const size_t size = kalman->engine->state_size;
    Innovation innovation = {0};
    vpw_status status = VPW_OK;
    double factor = 1;
    for (size_t i = 0; i < MOST_WIDENINGS && status == VPW_OK && !*widened; ++i) {
        factor *= 4;
        scale_covariance(gaussian, size, 4);
        status = kalman_compare(kalman, gaussian, action, observation, &innovation, error);
        *widened = status == VPW_OK && innovation.surprise < TOLERATED_SURPRISE;
    }
    if (*widened || (status != VPW_OK && status != VPW_ERROR_MODEL && status != VPW_ERROR_INPUT))
        return status;
    scale_covariance(gaussian, size, 1 / factor);
    return kalman_compare(kalman, gaussian, action, observation, &innovation, error);
}

vpw_status kalman_predict(Kalman *kalman, double *gaussian, const float *action, vpw_error *error)
{
    return predict(kalman, NOISE_STEP, gaussian, action, error);
}

vpw_status kalman_initial(Kalman *kalman, double *gaussian, vpw_error *error)
{
    memset(gaussian, 0, gaussian_size(kalman->engine->state_size) * sizeof *gaussian);
    return predict(kalman, NOISE_INITIAL, gaussian, NULL, error);
}

vpw_status kalman_update(Kalman *kalman, double *gaussian, const float *action,
                         const float *observation, vpw_error *error)
{
    Innovation unwanted;
    TRY(kalman_predict(kalman, gaussian, action, error));
    TRY(kalman_compare(kalman, gaussian, action, observation, &unwanted, error));
    kalman_correct(kalman, gaussian, observation);
    return VPW_OK;
}
