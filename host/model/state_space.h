// What the kinds of a state's coordinates mean on the host. kernels/calls/coordinates.h is the
// device's side.
#ifndef VPW_MODEL_STATE_SPACE_H
#define VPW_MODEL_STATE_SPACE_H

#include "model/model.h"

static inline bool state_is_exact(const Model *model, size_t c)
{
    bool exact = false;
    for (size_t k = 0; k < model->exact_count; ++k)
        exact |= model->exact[k].state == c;
    return exact;
}

static inline bool observation_is_exact(const Model *model, size_t i)
{
    bool exact = false;
    for (size_t k = 0; k < model->exact_count; ++k)
        exact |= model->exact[k].observation == i;
    return exact;
}

static inline bool state_has_range(const Model *model, size_t c)
{
    return model->range_low[c].text != NULL;
}

static inline double range_clip(const StateRanges *ranges, size_t c, double value)
{
    return fmin(fmax(value, ranges->low[c]), ranges->high[c]);
}

static inline bool state_is_jittered(const Model *model, size_t c)
{
    return model->continuous[c] && !state_is_exact(model, c);
}

static inline bool state_is_angle(const Model *model, size_t c)
{
    return model->state_kinds[c] == VPW_STATE_ANGLE;
}

static inline bool state_is_whole(const Model *model, size_t c)
{
    return model->state_kinds[c] == VPW_STATE_WHOLE;
}

static inline size_t state_count(const Model *model, bool (*holds)(const Model *, size_t))
{
    size_t count = 0;
    for (size_t c = 0; c < model->state_size; ++c)
        count += holds(model, c);
    return count;
}

// The shorter way round, from -pi to pi.
static inline double angle_gap(double difference)
{
    return remainder(difference, 2 * M_PI);
}

// The difference between two values of a coordinate.
static inline double state_gap(const Model *model, size_t c, double a, double b)
{
    return state_is_angle(model, c) ? angle_gap(a - b) : a - b;
}

// Brings an angle into its range, and leaves any other coordinate as it is.
static inline double state_wrap(const Model *model, size_t c, double value)
{
    const double middle = model->from_zero[c] ? M_PI : 0;
    return state_is_angle(model, c) && fabs(value - middle) > M_PI
               ? middle + angle_gap(value - middle)
               : value;
}

// The state that stands for a mean: wrapped, and with whole numbers rounded.
static inline void state_at_mean(const Model *model, const double *mean, float *state)
{
    for (size_t c = 0; c < model->state_size; ++c)
        state[c] =
            (float)(state_is_whole(model, c) ? nearbyint(mean[c]) : state_wrap(model, c, mean[c]));
}

#endif
