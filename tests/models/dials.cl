//@ format 2
//@ summary Set four dials of twelve places each, once; each that is right pays 1
//
//@ state done
//@ observation nothing
//@ action first choice 12
//@ action second choice 12
//@ action third choice 12
//@ action fourth choice 12
//@ discount 1
//
//@ param right 3,11,7,5

enum { DIALS = 4 };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[0] > 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    real reward = 0.0F;
    for (int i = 0; i < DIALS; ++i)
        reward += action[i] == p->right[i] ? (real)1.0F : (real)0.0F;
    next[0] = 1.0F;
    return reward;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = 0.0F;
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return 0.0F;
}
