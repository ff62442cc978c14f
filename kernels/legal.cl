// Legal actions. Inside a search an illegal action stands for a legal one, which follows from the
// action and the state alone. It is then worth exactly what that one is, and no solver has to know
// which of its actions are which. search/legality.c has the last word at the root.

// Substitutes are drawn at first, and then go through the choices in turn.
#define VPW_DRAWN_SUBSTITUTES 128U
#define VPW_MOST_LISTED_SUBSTITUTES 65536.0F

VPW_INLINE uint vpw_substitute_count(const VpwContext *c)
{
    float choices = 1.0F;
    VPW_FOR_EACH (i, VPW_ACTION_SIZE)
        choices *= (VPW_CHOICE_BITS >> i) & 1 ? c->constants->action_high[i] + 1.0F : 1.0F;
    return VPW_DRAWN_SUBSTITUTES + (uint)VPW_MIN(choices, VPW_MOST_LISTED_SUBSTITUTES);
}

// Illegal actions that differ only in continuous coordinates share their substitutes, which keeps Q
// flat among them, unless they are `random` draws themselves.
VPW_INLINE VpwBits vpw_substitute_seed(const real *action, bool random)
{
    real counted[VPW_ACTION_SIZE];
    VPW_FOR_EACH (i, VPW_ACTION_SIZE)
        counted[i] = random || (VPW_CHOICE_BITS >> i) & 1 ? action[i] : (real)0.0F;
    return vpw_hash(counted, VPW_ACTION_SIZE);
}

// Counts down to 0, which has the first of each choice and the middle of each range. That one is
// taken if none is legal.
VPW_INLINE void vpw_substitute(const VpwContext *c, VpwBits seed, uint left, real *action)
{
    const bool drawn = left + VPW_DRAWN_SUBSTITUTES >= vpw_substitute_count(c);
    uint rest = left;
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        const float low = c->constants->action_low[i], high = c->constants->action_high[i];
        const real share =
            vpw_uniform(vpw_mix(seed + (left * VPW_ACTION_SIZE + (uint)i) * 0x9E3779B9U));
        if ((VPW_CHOICE_BITS >> i) & 1) {
            const real choice =
                vpw_clip(vpw_nearest_whole(share * (high + 1.0F) - 0.5F), 0.0F, high);
            action[i] = drawn ? choice + 0.0F : (real)(float)(rest % ((uint)high + 1U));
            rest /= (uint)high + 1U;
        } else {
            action[i] = low + (high - low) * (drawn ? share * 0.9999999F : (real)0.5F);
        }
    }
}

VPW_OUTLINE void vpw_substitute_in_lanes(const VpwContext *c, mask illegal, const real *state,
                                         bool random, real *action)
{
    const VpwBits seed = vpw_substitute_seed(action, random);
    for (uint left = vpw_substitute_count(c); left > 0 && vpw_any(illegal); --left) {
        real substitute[VPW_ACTION_SIZE];
        vpw_substitute(c, seed, left - 1U, substitute);
        vpw_adopt(illegal, substitute, VPW_ACTION_SIZE, action);
        illegal = illegal && !vpw_legal(c, state, action);
    }
}

// Makes each live lane's action legal in its own state.
VPW_INLINE void vpw_legalize(const VpwContext *c, mask live, const real *state, bool random,
                             real *action)
{
    if (!VPW_HAS_LEGAL)
        return;
    const mask illegal = live && !vpw_legal(c, state, action);
    if (vpw_any(illegal)) {
        // Copies leave the originals free to live in registers.
        real own_state[VPW_STATE_SIZE], own_action[VPW_ACTION_SIZE];
        vpw_copy(state, VPW_STATE_SIZE, own_state);
        vpw_copy(action, VPW_ACTION_SIZE, own_action);
        vpw_substitute_in_lanes(c, illegal, own_state, random, own_action);
        vpw_copy(own_action, VPW_ACTION_SIZE, action);
    }
}

// The weight of the particles in whose state an action is illegal.
VPW_INLINE float vpw_illegal_weight(const VpwContext *c, const VpwSet *set, const real *action)
{
    real sum = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real weight = vpw_load_weights(c, set, at);
        real state[VPW_STATE_SIZE];
        vpw_load_states(c, set->states, at, state);
        if (!VPW_SKIPS(weight > 0.0F))
            sum += vpw_legal(c, state, action) ? (real)0.0F : weight;
    }
    return vpw_team_sum(c, sum);
}

VPW_OUTLINE void vpw_substitute_for_set(const VpwContext *c, const VpwSet *set, real *action)
{
    const VpwBits seed = vpw_substitute_seed(action, false);
    uint left = vpw_substitute_count(c);
    bool illegal;
    do {
        illegal = vpw_illegal_weight(c, set, action) > 0.0F && left > 0;
        if (illegal)
            vpw_substitute(c, seed, --left, action);
    } while (vpw_any_team(c, illegal));
}

// Makes an action that all lanes share legal in every state of a set.
VPW_INLINE void vpw_legalize_for_set(const VpwContext *c, const VpwSet *set, real *action)
{
    if (VPW_HAS_LEGAL)
        vpw_substitute_for_set(c, set, action);
}

VPW_INLINE void vpw_report_action(const VpwContext *c, const real *action, __global float *to)
{
    if (VPW_RANK == 0) {
        VPW_FOR_EACH (i, VPW_ACTION_SIZE)
            to[i] = vpw_first_lane(action[i]);
    }
}

// Reports the weight for which the action is illegal, and then the action.
VPW_INLINE void vpw_run_vet(const VpwContext *c, uint index)
{
    const VpwSet set = VPW_JOB(VpwVetJob, c, index).set;
    real action[VPW_ACTION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwVetJob, c, index), 1, VPW_ACTION_SIZE, action);
    const VpwSet substituted = vpw_set_if(c->launch->flags & VPW_SUBSTITUTE, set);
    vpw_legalize_for_set(c, &substituted, action);
    const float weight = vpw_illegal_weight(c, &set, action);
    if (VPW_RANK == 0)
        *vpw_result(c, index) = weight;
    vpw_report_action(c, action, vpw_result(c, index) + 1);
}
