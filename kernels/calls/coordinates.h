// What the kinds of coordinates mean on the device.

#define VPW_IS_CHOICE(i) ((VPW_CHOICE_BITS >> (i)) & 1U)
#define VPW_IS_INTERVAL(i) (!(((VPW_CHOICE_BITS | VPW_ANGLE_BITS) >> (i)) & 1U))
#define VPW_HAS_CONTINUOUS_ACTIONS (VPW_CHOICE_BITS + 1U != 1U << VPW_ACTION_SIZE)
#define VPW_HAS_RULES (VPW_HAS_LEGAL | VPW_HAS_BOUNDS)

// The coordinates of an action that are kept to help in repairing the next (legal.cl).
#if VPW_HAS_RULES && VPW_HAS_CONTINUOUS_ACTIONS
#define VPW_HINT_SIZE VPW_ACTION_SIZE
#else
#define VPW_HINT_SIZE 0
#endif

// The shorter way round, from -pi to pi. The model format promises this one.
VPW_INLINE real vpw_wrap_angle(real x)
{
    const real turns = vpw_nearest_whole(x * (0.5F / M_PI_F));
    return x - turns * 6.28125F - turns * 1.93530718e-3F;
}

// An action's angle, from 0 to below a full turn.
VPW_INLINE real vpw_wrap_heading(real x)
{
    const float turn = 2.0F * M_PI_F;
    const real turned = x - turn * vpw_nearest_whole(x * (1.0F / turn));
    const real wrapped = turned < 0.0F ? turned + turn : turned;
    return wrapped >= 0.0F && wrapped < turn ? wrapped : (real)0.0F;
}

// The difference between two values of coordinate i.
#define VPW_GAP(i, a, b) (VPW_IS_ANGLE(i) ? vpw_wrap_angle((a) - (b)) : (a) - (b))

// Brings each angle into its range.
VPW_INLINE void vpw_wrap_state(real *state)
{
    VPW_FOR_EACH (i, VPW_STATE_SIZE) {
        if (!VPW_IS_ANGLE(i))
            continue;
        const float low = VPW_STARTS_AT_ZERO(i) ? 0.0F : -M_PI_F, high = low + 2.0F * M_PI_F;
        const real turned = vpw_wrap_angle(state[i]);
        const real wrapped = turned < low ? turned + 2.0F * M_PI_F : turned;
        state[i] =
            state[i] < low || state[i] >= high ? (wrapped >= high ? (real)low : wrapped) : state[i];
    }
}

// Gives a state the values of an observation's exact coordinates. Returns where its whole numbers
// had them already, which is the only way for it to explain the observation.
VPW_INLINE mask vpw_reveal(const real *observation, real *state)
{
    real misses = 0.0F;
    VPW_FOR_EACH (k, VPW_EXACT_COUNT) {
        const int i = VPW_EXACT_STATE(k);
        const real seen = observation[VPW_EXACT_OBSERVATION(k)];
        if (VPW_IS_WHOLE(i))
            misses += fabs(seen - state[i]);
        state[i] = seen;
    }
    return misses == 0.0F;
}
