//@ format 3
//@ summary Limits on two continuous actions; `task` picks one
//
//@ state a b t
//@ observation seen
//@ action u interval -1 1
//@ action v interval -1 1
//@ discount 1
//@ uniforms initial=2
//@ normals observe=1
//
//@ integer task 0
//@ integer by_bounds 0 Whether model_bounds has the limits, in place of model_legal

// Speeds that may change by 0.05 a step; one move that must stop short of two hidden walls; and a
// cart that is drawn to 6 but may not pass 5.
enum { RAMP, WALLS, CART };

void model_initial(const Params *p, const real *noise, real *state)
{
    for (int i = 0; i < 2; ++i)
        state[i] = p->task == WALLS ? 0.2F + 0.6F * noise[i] : (real)0.0F;
    state[2] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[2] > (p->task == WALLS ? 0.5F : 1e9F);
}

static inline real cart_speed(const real *state, const real *action)
{
    return state[1] + 0.3F * action[0];
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[1] = p->task == CART ? cart_speed(state, action) : action[1];
    next[0] = p->task == CART ? state[0] + 0.3F * next[1] : action[0];
    next[2] = state[2] + 1.0F;
    return p->task == CART ? next[0] - 6.0F : action[0] + action[1];
}

void model_bounds(const Params *p, const real *state, real *low, real *high)
{
    for (int i = 0; p->by_bounds > 0.0F && i < 2; ++i) {
        low[i] = p->task == RAMP ? state[i] - 0.05F : low[i];
        high[i] = p->task == RAMP ? state[i] + 0.05F : state[i];
    }
}

mask model_legal(const Params *p, const real *state, const real *action)
{
    if (p->by_bounds > 0.0F)
        return action[0] < 2.0F;
    if (p->task == CART)
        return state[0] + 0.3F * cart_speed(state, action) <= 5.0F;
    if (p->task == WALLS)
        return action[0] <= state[0] && action[1] <= state[1];
    return fabs(action[0] - state[0]) <= 0.05F && fabs(action[1] - state[1]) <= 0.05F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return -0.5F * vpw_square(observation[0]);
}
