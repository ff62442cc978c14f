// What the kinds of a state's coordinates mean on the host. kernels/coordinates.h is the device's side.
#ifndef VPW_MODEL_STATE_SPACE_H
#define VPW_MODEL_STATE_SPACE_H

#include "model/model.h"

static inline bool state_is_jittered(const Model *model, size_t c)
{
    return model->continuous[c];
}

static inline size_t state_count(const Model *model, bool (*holds)(const Model *, size_t))
{
    size_t count = 0;
    for (size_t c = 0; c < model->state_size; ++c)
        count += holds(model, c);
    return count;
}

#endif
