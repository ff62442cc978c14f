#include "model/action_space.h"

bool action_spaces_equal(const ActionSpace *a, const ActionSpace *b)
{
    bool equal = a->size == b->size;
    for (size_t i = 0; i < a->size; ++i)
        equal &= a->kinds[i] == b->kinds[i] && a->low[i] == b->low[i] && a->high[i] == b->high[i];
    return equal;
}

double action_space_count(const ActionSpace *space)
{
    double count = 1;
    for (size_t i = 0; i < space->size; ++i)
        count *= space->kinds[i] == VPW_ACTION_CHOICE ? space->high[i] + 1 : INFINITY;
    return count;
}

size_t action_space_continuous_size(const ActionSpace *space)
{
    size_t size = 0;
    for (size_t i = 0; i < space->size; ++i)
        size += space->kinds[i] != VPW_ACTION_CHOICE;
    return size;
}

void action_enumerate(const ActionSpace *space, size_t index, float *action)
{
    for (size_t i = space->size; i-- > 0;) {
        const size_t choices = (size_t)space->high[i] + 1;
        action[i] = (float)(index % choices);
        index /= choices;
    }
}

size_t action_pick_choice(const ActionSpace *space, Random *random)
{
    for (;;) {
        const size_t c = random_below(random, space->size);
        if (space->kinds[c] == VPW_ACTION_CHOICE)
            return c;
    }
}

void action_change_a_choice(const ActionSpace *space, Random *random, float *action)
{
    if (action_space_continuous_size(space) < space->size) {
        const size_t c = action_pick_choice(space, random);
        action[c] = action_draw_choice(space, c, random);
    }
}

void action_neutral(const ActionSpace *space, float *action)
{
    for (size_t i = 0; i < space->size; ++i)
        action[i] =
            space->kinds[i] == VPW_ACTION_INTERVAL ? (space->low[i] + space->high[i]) / 2 : 0;
}

float action_confine_one(const ActionSpace *space, size_t coordinate, float value)
{
    if (space->kinds[coordinate] == VPW_ACTION_ANGLE) {
        if (value < 0 || value >= FULL_TURN)
            value -= FULL_TURN * floorf(value / FULL_TURN);
        return value >= 0 && value < FULL_TURN ? value : 0;
    }
    if (space->kinds[coordinate] == VPW_ACTION_CHOICE)
        value = floorf(value + 0.5F);
    value = MAX(value, space->low[coordinate]);
    return MIN(value, space->high[coordinate]);
}

void action_confine(const ActionSpace *space, float *action)
{
    for (size_t i = 0; i < space->size; ++i)
        action[i] = action_confine_one(space, i, action[i]);
}

vpw_status action_validate(const ActionSpace *space, const char *const *names, const float *action,
                           vpw_error *error)
{
    for (size_t i = 0; i < space->size; ++i) {
        const bool wraps = space->kinds[i] == VPW_ACTION_ANGLE;
        if (!isfinite(action[i]) ||
            (!wraps && action_confine_one(space, i, action[i]) != action[i]))
            return FAIL_INPUT(
                error, "action[%zu] (%s) is %.9g, but must be a %snumber from %g to %g", i,
                names[i], action[i], space->kinds[i] == VPW_ACTION_CHOICE ? "whole " : "",
                space->low[i], space->high[i]);
    }
    return VPW_OK;
}
