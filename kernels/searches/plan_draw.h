// Draws the candidates of a round of the cross-entropy method. Each follows from the round's key
// and its own number, so the device draws them all, and the host only those that turn out best.

// An exploring round scales each pair's noise by a factor from 1/2 to 4. The wide ones find distant
// rewards, and the narrow ones improve on a warm start that is good already.
#define VPW_NARROWEST 0.5F
#define VPW_LOG_OF_WIDENING 2.0794415F

typedef struct {
    VpwDrawing drawing;
    uint action_size, choice_bits;
    __global const float *floats; // that follow the drawing
    __global const float *normal_pool;
    uint first_step, step_stride; // the steps that this caller writes
} VpwPlanSource;

VPW_INLINE uint vpw_next_bits(uint *state)
{
    return vpw_mix_one(*state += VPW_GOLDEN);
}

// From 1 to `most`, with each doubling as likely as any other.
VPW_INLINE uint vpw_log_uniform(uint *state, uint most)
{
    uint doublings = 1, drawn;
    while (most >> doublings)
        ++doublings;
    do {
        const uint least = 1U << vpw_next_bits(state) % doublings;
        drawn = least + (vpw_next_bits(state) & (least - 1U));
    } while (drawn > most);
    return drawn;
}

VPW_INLINE float vpw_knot(const VpwPlanSource *source, uint bits, uint coordinate)
{
    return source->normal_pool[VPW_POOL_PLACE(bits) + coordinate] +
           source->normal_pool[VPW_POOL_PLACE(bits * VPW_NEXT_PLACE) + coordinate];
}

// Pairs of candidates move the mean in opposite directions. Their noise runs straight between
// knots, which may be as far apart as the plan is long. That finds the sustained pushes that
// independent steps would cancel. After the exploring rounds, half of the pairs refine single
// steps.
VPW_INLINE void vpw_move_mean(const VpwPlanSource *source, uint candidate, __global float *plan)
{
    const uint size = source->action_size, length = source->drawing.length;
    __global const float *mean = source->floats + (size_t)4 * size,
                         *deviation = mean + (size_t)length * size;
    uint state = vpw_mix_one(source->drawing.key.low + candidate / 2U) ^ source->drawing.key.high;
    const bool smooth = source->drawing.exploring || vpw_next_bits(&state) % 2U;
    const uint spacing = smooth ? vpw_log_uniform(&state, length) : 1U;
    const uint phase = vpw_next_bits(&state) % spacing;
    const float widening = (float)vpw_next_bits(&state) * 0x1p-32F * VPW_LOG_OF_WIDENING;
    const float scale = (candidate % 2U ? -1.0F : 1.0F) *
                        (source->drawing.exploring ? VPW_NARROWEST * exp(widening) : 1.0F);
    for (uint step = source->first_step; step < length; step += source->step_stride) {
        uint knot = state + (phase + step) / spacing * VPW_GOLDEN;
        const uint before = vpw_next_bits(&knot), after = vpw_next_bits(&knot);
        const float share = (float)((phase + step) % spacing) / (float)spacing;
        __global const float *low = source->floats + (step > 0 ? 2U * size : 0U),
                             *high = low + size;
        for (uint c = 0, i = step * size; c < size; ++c, ++i) {
            const float noise =
                (1.0F - share) * vpw_knot(source, before, c) + share * vpw_knot(source, after, c);
            const float moved = mean[i] + scale * deviation[i] * noise;
            plan[i] = VPW_MIN(VPW_MAX(moved, low[c]), high[c]);
        }
    }
}

// Sets one or more stretches of a plan to a random choice each. Short stretches are the likeliest.
VPW_INLINE void vpw_redraw_choices(const VpwPlanSource *source, uint candidate,
                                   __global float *plan)
{
    const uint size = source->action_size, length = source->drawing.length;
    __global const float *high = source->floats + size;
    uint state = vpw_mix_one(source->drawing.key.high + candidate) ^ source->drawing.key.low;
    do {
        uint c;
        do
            c = vpw_next_bits(&state) % size;
        while (!((source->choice_bits >> c) & 1U));
        const float choice = (float)(vpw_next_bits(&state) % ((uint)high[c] + 1U));
        const uint steps = vpw_log_uniform(&state, length);
        const uint first = vpw_next_bits(&state) % (length - steps + 1U);
        for (uint step = source->first_step; step < first + steps; step += source->step_stride)
            if (step >= first)
                plan[step * size + c] = choice;
    } while (vpw_next_bits(&state) % 3U > 0U);
}

// The first candidate keeps the mean's choices, and so does every other one in a hybrid space.
VPW_INLINE void vpw_draw_plan(const VpwPlanSource *source, uint candidate, __global float *plan)
{
    vpw_move_mean(source, candidate, plan);
    const bool only_choices = source->choice_bits + 1U == 1U << source->action_size;
    if (source->choice_bits && (only_choices ? candidate > 0U : candidate % 2U == 1U))
        vpw_redraw_choices(source, candidate, plan);
}
