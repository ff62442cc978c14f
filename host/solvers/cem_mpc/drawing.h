// What a round's candidates are drawn from, as kernels/searches/plan_draw.h takes it.
#ifndef VPW_SOLVERS_CEM_MPC_DRAWING_H
#define VPW_SOLVERS_CEM_MPC_DRAWING_H

#include "model/action_space.h"
#include "shared/jobs.h"

typedef struct {
    VpwDrawing header;
    const ActionSpace *space, *first_space;
    const float *normal_pool;
    float *floats; // room for drawing_floats
} Drawing;

static inline size_t drawing_floats(size_t length, size_t action_size)
{
    return 2 * (2 + length) * action_size;
}

// Both arrays have the header's length of actions. The deviation of a choice must be 0.
void drawing_fill(const Drawing *drawing, const float *mean, const float *deviation);

// The same actions that the device drew, but with angles left unwrapped.
void drawing_candidate(const Drawing *drawing, size_t candidate, float *actions);

#endif
