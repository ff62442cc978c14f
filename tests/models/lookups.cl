//@ format 2
//@ summary Observes its tables at its state, and is paid for moving to a goal
//
//@ state x y count heading
//@ whole count
//@ angle from=0 heading
//@ observation nearest bilinear extended entry
//@ action u interval -reach reach
//@ action v interval -10 10
//@ discount 0.9
//
//@ table bounded outside=-1
//@ table endless
//@ param goal 0.5
//@ param reach 5

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = state[1] = state[2] = state[3] = 0.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[0] = state[0];
    next[1] = state[1];
    next[2] = state[2];
    next[3] = state[3] + action[1];
    return -vpw_square(action[0] - p->goal - vpw_entry(p->endless, 0.0F));
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = vpw_nearest(p->bounded, next[0], next[1]);
    observation[1] = vpw_bilinear(p->bounded, next[0], next[1]);
    observation[2] = vpw_bilinear(p->endless, next[0], next[1]);
    observation[3] = vpw_entry(p->endless, next[0]);
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return 0.0F;
}

void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = state[2];
    action[1] = state[3];
}
