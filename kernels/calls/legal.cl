// Legal actions. Inside a search an illegal action stands for a legal one, which in a continuous
// space is at the edge of the legal set. It is then worth exactly what that one is, and no solver
// has to know which of its actions are which. search/legality.c has the last word at the root.

// Substitutes are drawn at first, and then go through the choices in turn.
#define VPW_DRAWN_SUBSTITUTES 128U
#define VPW_MOST_LISTED_SUBSTITUTES 65536.0F

VPW_INLINE uint vpw_substitute_count(const VpwContext *c)
{
    float choices = 1.0F;
    VPW_FOR_EACH (i, VPW_ACTION_SIZE)
        choices *= VPW_IS_CHOICE(i) ? c->constants->action_high[i] + 1.0F : 1.0F;
    return VPW_DRAWN_SUBSTITUTES + (uint)VPW_MIN(choices, VPW_MOST_LISTED_SUBSTITUTES);
}

// Illegal actions that differ only in continuous coordinates share their substitutes, which keeps Q
// smooth among them, unless they are `random` draws themselves.
VPW_INLINE VpwBits vpw_substitute_seed(const real *action, bool random)
{
    real counted[VPW_ACTION_SIZE];
    VPW_FOR_EACH (i, VPW_ACTION_SIZE)
        counted[i] = random || VPW_IS_CHOICE(i) ? action[i] : (real)0.0F;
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
        if (VPW_IS_CHOICE(i)) {
            const real choice =
                vpw_clip(vpw_nearest_whole(share * (high + 1.0F) - 0.5F), 0.0F, high);
            action[i] = drawn ? choice + 0.0F : (real)(float)(rest % ((uint)high + 1U));
            rest /= (uint)high + 1U;
        } else {
            action[i] = low + (high - low) * (drawn ? share * 0.9999999F : (real)0.5F);
        }
    }
}

// ---- Repairing an action ----

// Continuous coordinates first try the root's anchor and then the action before, since a legal set
// may be too small to draw from.
#define VPW_HINTS (VPW_HAS_CONTINUOUS_ACTIONS ? 2U : 0U)

typedef struct {
    real low[VPW_ACTION_SIZE], high[VPW_ACTION_SIZE];
} VpwBounds;

// A search for a legal action, and then a bisection from there towards the one that was wanted.
typedef struct {
    real trial[VPW_ACTION_SIZE], wanted[VPW_ACTION_SIZE];
    real found[VPW_ACTION_SIZE]; // the last trial, until one is legal
    real halvings;               // that are left; -1 until a trial is legal
    VpwBits seed;
    uint turn;
} VpwRepair;

VPW_INLINE void vpw_clip_to_bounds(const VpwBounds *bounds, real *action)
{
    VPW_FOR_EACH (i, VPW_HAS_BOUNDS ? VPW_ACTION_SIZE : 0)
        action[i] = vpw_clip(action[i], bounds->low[i], bounds->high[i]);
}

VPW_INLINE void vpw_start_repair(VpwRepair *repair, const real *action, bool random)
{
    vpw_copy(action, VPW_ACTION_SIZE, repair->trial);
    vpw_copy(action, VPW_ACTION_SIZE, repair->wanted);
    vpw_copy(action, VPW_ACTION_SIZE, repair->found);
    repair->halvings = -1.0F;
    repair->seed = vpw_substitute_seed(action, random);
    repair->turn = 0;
}

VPW_INLINE void vpw_next_candidate(const VpwContext *c, const VpwRepair *repair,
                                   const real *previous, real *candidate)
{
    if (repair->turn + 1U > VPW_HINTS) {
        const uint tried = VPW_MIN(repair->turn - VPW_HINTS + 1U, vpw_substitute_count(c));
        vpw_substitute(c, repair->seed, vpw_substitute_count(c) - tried, candidate);
        return;
    }
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        const real hint = repair->turn == 0 ? (real)c->constants->anchor[i] : previous[i];
        candidate[i] = VPW_IS_CHOICE(i) ? repair->wanted[i] : hint;
    }
}

// Takes the verdict on the trial, and makes the next. Returns the lanes that have one.
VPW_INLINE mask vpw_advance_repair(const VpwContext *c, VpwRepair *repair, mask legal,
                                   const VpwBounds *bounds, const real *previous)
{
    const mask was_searching = repair->halvings<0.0F, was_halving = repair->halvings> 0.0F;
    const float halvings =
        VPW_HAS_CONTINUOUS_ACTIONS && repair->turn > 0 ? (float)VPW_HALVINGS : 0.0F;
    vpw_adopt(was_searching || (was_halving && legal), repair->trial, VPW_ACTION_SIZE,
              repair->found);
    vpw_adopt(was_halving && !legal, repair->trial, VPW_ACTION_SIZE, repair->wanted);
    repair->halvings = was_halving ? repair->halvings - 1.0F : repair->halvings;
    repair->halvings = was_searching && legal ? (real)halvings : repair->halvings;

    const mask searches = repair->halvings < 0.0F;
    if (vpw_any(searches)) {
        vpw_next_candidate(c, repair, previous, repair->trial);
        vpw_clip_to_bounds(bounds, repair->trial);
    }
    VPW_FOR_EACH (i, VPW_HAS_CONTINUOUS_ACTIONS ? VPW_ACTION_SIZE : 0) {
        const real between =
            VPW_IS_CHOICE(i) ? repair->found[i] : 0.5F * (repair->found[i] + repair->wanted[i]);
        repair->trial[i] = searches ? repair->trial[i] : between;
    }
    const bool has_candidates = repair->turn++ < VPW_HINTS + vpw_substitute_count(c);
    return has_candidates ? repair->halvings != 0.0F : repair->halvings > 0.0F;
}

// ---- In each lane's own state ----

// Returns what it costs a lane to have no legal action.
VPW_OUTLINE real vpw_repair_in_lanes(const VpwContext *c, mask illegal, const real *state,
                                     bool random, const real *previous, real *action)
{
    VpwBounds bounds;
    VpwRepair repair;
    vpw_bounds(c, illegal, state, bounds.low, bounds.high);
    vpw_start_repair(&repair, action, random);
    for (mask legal = !illegal; vpw_any(vpw_advance_repair(c, &repair, legal, &bounds, previous));)
        legal = vpw_legal(c, state, repair.trial);
    vpw_copy(repair.found, VPW_ACTION_SIZE, action);
    return repair.halvings < 0.0F ? (real)VPW_DEAD_END_COST : (real)0.0F;
}

VPW_INLINE void vpw_load_anchor(const VpwContext *c, real *previous)
{
    VPW_FOR_EACH (i, VPW_HINT_SIZE)
        previous[i] = c->constants->anchor[i];
}

// Makes each live lane's action legal, and leaves it in `previous` too. Returns the cost of a dead
// end.
VPW_INLINE real vpw_legalize(const VpwContext *c, mask live, const real *state, bool random,
                             real *previous, real *action)
{
    real cost = 0.0F;
    if (!VPW_HAS_RULES)
        return cost;
    VpwBounds bounds;
    vpw_bounds(c, live, state, bounds.low, bounds.high);
    vpw_clip_to_bounds(&bounds, action);
    const mask illegal = live && !vpw_legal(c, state, action);
    if (vpw_any(illegal)) {
        // Copies leave the originals free to live in registers.
        real own_state[VPW_STATE_SIZE], own_action[VPW_ACTION_SIZE], own_previous[VPW_ACTION_SIZE];
        vpw_copy(state, VPW_STATE_SIZE, own_state);
        vpw_copy(action, VPW_ACTION_SIZE, own_action);
        vpw_copy(previous, VPW_HINT_SIZE, own_previous);
        cost = vpw_repair_in_lanes(c, illegal, own_state, random, own_previous, own_action);
        vpw_copy(own_action, VPW_ACTION_SIZE, action);
    }
    vpw_copy(action, VPW_HINT_SIZE, previous);
    return cost;
}

// The same for an action with none before it.
VPW_INLINE real vpw_legalize_first(const VpwContext *c, mask live, const real *state, real *action)
{
    real previous[VPW_ACTION_SIZE];
    vpw_load_anchor(c, previous);
    return vpw_legalize(c, live, state, false, previous, action);
}

// ---- In every state of a set ----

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

VPW_INLINE void vpw_shared_bounds(const VpwContext *c, const VpwSet *set, VpwBounds *shared)
{
    VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
        shared->low[i] = c->constants->action_low[i];
        shared->high[i] = c->constants->action_high[i];
    }
    VPW_FOR_BLOCKS (at, VPW_HAS_BOUNDS ? set->count : 0U) {
        const mask live = vpw_load_weights(c, set, at) > 0.0F;
        real state[VPW_STATE_SIZE];
        VpwBounds own;
        vpw_load_states(c, set->states, at, state);
        vpw_bounds(c, live, state, own.low, own.high);
        VPW_FOR_EACH (i, VPW_ACTION_SIZE) {
            shared->low[i] = live && own.low[i] > shared->low[i] ? own.low[i] : shared->low[i];
            shared->high[i] = live && own.high[i] < shared->high[i] ? own.high[i] : shared->high[i];
        }
    }
    VPW_FOR_EACH (i, VPW_HAS_BOUNDS ? VPW_ACTION_SIZE : 0) {
        const float low = vpw_team_max(c, shared->low[i]),
                    high = -vpw_team_max(c, -shared->high[i]);
        // If they do not overlap, what lies between them is outside by the least.
        shared->low[i] = VPW_MAX(VPW_MIN(low, high), c->constants->action_low[i]);
        shared->high[i] = VPW_MIN(VPW_MAX(low, high), c->constants->action_high[i]);
    }
}

// Each lane's share of the cost of the set's dead ends.
VPW_INLINE real vpw_dead_end_cost(const VpwContext *c, const VpwSet *set, const real *previous,
                                  const real *action)
{
    real cost = 0.0F;
    VPW_FOR_BLOCKS (at, set->count) {
        const real weight = vpw_load_weights(c, set, at);
        real state[VPW_STATE_SIZE], own_action[VPW_ACTION_SIZE], own_previous[VPW_ACTION_SIZE];
        vpw_load_states(c, set->states, at, state);
        vpw_copy(action, VPW_ACTION_SIZE, own_action);
        vpw_copy(previous, VPW_HINT_SIZE, own_previous);
        if (!VPW_SKIPS(weight > 0.0F))
            cost += weight * vpw_legalize(c, weight > 0.0F, state, false, own_previous, own_action);
    }
    return cost;
}

VPW_OUTLINE real vpw_repair_for_set(const VpwContext *c, const VpwSet *set, const real *previous,
                                    real *action)
{
    VpwBounds bounds;
    VpwRepair repair;
    vpw_shared_bounds(c, set, &bounds);
    vpw_clip_to_bounds(&bounds, action);
    vpw_start_repair(&repair, action, false);
    bool goes_on = true;
    do {
        const mask legal = (real)vpw_illegal_weight(c, set, repair.trial) == 0.0F;
        if (goes_on && (repair.turn > 0 || !vpw_any(legal)))
            goes_on = vpw_any(vpw_advance_repair(c, &repair, legal, &bounds, previous));
        else
            goes_on = false;
    } while (vpw_any_team(c, goes_on));
    vpw_copy(repair.found, VPW_ACTION_SIZE, action);
    const VpwSet stuck = vpw_set_if(repair.turn > 0 && vpw_any(repair.halvings < 0.0F), *set);
    return vpw_dead_end_cost(c, &stuck, previous, action);
}

// Makes an action that all lanes share legal in every state of a set, and leaves it in `previous`
// too. Returns each lane's share of the cost of dead ends.
VPW_INLINE real vpw_legalize_for_set(const VpwContext *c, const VpwSet *set, real *previous,
                                     real *action)
{
    if (!VPW_HAS_RULES)
        return 0.0F;
    const real cost = vpw_repair_for_set(c, set, previous, action);
    vpw_copy(action, VPW_HINT_SIZE, previous);
    return cost;
}

VPW_INLINE real vpw_legalize_first_for_set(const VpwContext *c, const VpwSet *set, real *action)
{
    real previous[VPW_ACTION_SIZE];
    vpw_load_anchor(c, previous);
    return vpw_legalize_for_set(c, set, previous, action);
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
    vpw_legalize_first_for_set(c, &substituted, action);
    const float weight = vpw_illegal_weight(c, &set, action);
    if (VPW_RANK == 0)
        *vpw_result(c, index) = weight;
    vpw_report_action(c, action, vpw_result(c, index) + 1);
}
