//@ format 2
//@ name canary
//@ summary Earns one of several functions of x, each of which some driver might get wrong
//
//@ state function x
//@ observation nothing
//@ action none choice 1
//@ discount 1
//@ table cells

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = state[1] = 0.0F;
}

// In the order of the enumeration in canary.c.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real x = state[1], root = sqrt(x);
    const real results[] = {root,
                            1.0F / x,
                            vpw_clip(root, 1.0F, 2.0F),
                            vpw_entry(p->cells, root),
                            vpw_bilinear(p->cells, x, x),
                            vpw_wrap_angle(x),
                            sin(x),
                            log(exp(x) + 1.0F)};
    real reward = 0.0F;
    for (int i = 0; i < 8; ++i)
        reward = state[0] == (float)i ? results[i] : reward;
    next[0] = state[0];
    next[1] = x;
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
