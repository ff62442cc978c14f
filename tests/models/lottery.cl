//@ format 2
//@ summary Effort costs its square and changes which tickets win, but not their chances
//
//@ state prize t
//@ observation seen
//@ action effort interval -1 1
//@ discount 1
//@ uniforms step=1
//@ normals observe=1

enum { PRIZE, T };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[PRIZE] = state[T] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[T] > 1.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[PRIZE] = 3.0F * sin(50.0F * action[0] + 2.0F * M_PI_F * noise[0]);
    next[T] = state[T] + 1.0F;
    return state[PRIZE] - vpw_square(action[0]);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[PRIZE] + 0.1F * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[PRIZE], 0.1F);
}
