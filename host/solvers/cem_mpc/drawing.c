#include "solvers/cem_mpc/drawing.h"

#define VPW_LANES 1
#define exp(x) expf(x)

// clang-format off
#include "basics/lanes.h"
#include "basics/hash.h"
#include "searches/plan_draw.h"
// clang-format on

// Returns what follows them.
static float *write_bounds(const ActionSpace *space, float *low)
{
    float *high = low + space->size;
    for (size_t c = 0; c < space->size; ++c) {
        const bool wraps = space->kinds[c] == VPW_ACTION_ANGLE;
        low[c] = wraps ? -INFINITY : space->low[c];
        high[c] = wraps ? INFINITY : space->high[c];
    }
    return high + space->size;
}

void drawing_fill(const Drawing *drawing, const float *mean, const float *deviation)
{
    float *rest = write_bounds(drawing->space, write_bounds(drawing->first_space, drawing->floats));
    const size_t floats = drawing->header.length * drawing->space->size;
    memcpy(rest, mean, floats * sizeof *mean);
    memcpy(rest + floats, deviation, floats * sizeof *deviation);
}

void drawing_candidate(const Drawing *drawing, size_t candidate, float *actions)
{
    const ActionSpace *space = drawing->space;
    VpwPlanSource source = {.drawing = drawing->header,
                            .action_size = (uint)space->size,
                            .floats = drawing->floats,
                            .normal_pool = drawing->normal_pool,
                            .step_stride = 1};
    for (size_t c = 0; c < space->size; ++c)
        source.choice_bits |= (uint)(space->kinds[c] == VPW_ACTION_CHOICE) << c;
    vpw_draw_plan(&source, (uint)candidate, actions);
}
