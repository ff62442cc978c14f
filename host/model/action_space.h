// A product of intervals, angles and finite choices.
#ifndef VPW_MODEL_ACTION_SPACE_H
#define VPW_MODEL_ACTION_SPACE_H

#include "support/error.h"
#include "support/random.h"

enum { MAX_ACTION_SIZE = 16 };

#define FULL_TURN 6.28318531F

typedef struct {
    size_t size;
    vpw_action_kind kinds[MAX_ACTION_SIZE];
    float low[MAX_ACTION_SIZE], high[MAX_ACTION_SIZE];
} ActionSpace;

bool action_spaces_equal(const ActionSpace *a, const ActionSpace *b);

// The number of actions, which is infinite unless every coordinate is a choice.
double action_space_count(const ActionSpace *space);

static inline bool action_space_is_finite(const ActionSpace *space)
{
    for (size_t i = 0; i < space->size; ++i)
        if (space->kinds[i] != VPW_ACTION_CHOICE)
            return false;
    return true;
}

// The number of intervals and angles.
size_t action_space_continuous_size(const ActionSpace *space);

// The action at an index of a finite space.
void action_enumerate(const ActionSpace *space, size_t index, float *action);

// The value of a coordinate that lies a share, from 0 to below 1, of the way through its range.
static inline float action_at_share(vpw_action_kind kind, float low, float high, float share)
{
    if (kind == VPW_ACTION_CHOICE)
        return MIN((float)(int32_t)(share * (high + 1)), high);
    const float value = low + share * (high - low);
    return value < high ? value : low; // rounding can reach the open end of an angle
}

// A uniform action.
static inline void action_draw(const ActionSpace *space, Random *random, float *action)
{
    for (size_t i = 0; i < space->size; ++i)
        action[i] = action_at_share(space->kinds[i], space->low[i], space->high[i],
                                    (float)(random_bits(random) >> 40) * 0x1p-24F);
}

// One of the coordinates that are choices, which the space must have.
size_t action_pick_choice(const ActionSpace *space, Random *random);

static inline float action_draw_choice(const ActionSpace *space, size_t coordinate, Random *random)
{
    return (float)random_below(random, (size_t)space->high[coordinate] + 1);
}

// Draws one of an action's choices anew, if it has any.
void action_change_a_choice(const ActionSpace *space, Random *random, float *action);

// The middle of each interval, and 0 for angles and choices.
void action_neutral(const ActionSpace *space, float *action);

// The nearest valid value of one coordinate: clipped, wrapped or rounded.
float action_confine_one(const ActionSpace *space, size_t coordinate, float value);
void action_confine(const ActionSpace *space, float *action);

// Rejects an action outside the space. Any finite angle is allowed.
vpw_status action_validate(const ActionSpace *space, const char *const *names, const float *action,
                           vpw_error *error);

#endif
