//@ format 3
//@ summary A product with a table, and a scan that shows its noise
//@ state x y
//@ observation OBSERVATION
//@ action push interval -1 1
//@ discount 1
//@ normals observe=300
//@ uniforms observe=300
//@ table weights shape=9,2 values=1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = state[1] = 0.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    real hidden[9];
    vpw_matvec(p->weights, 9, 2, state, hidden);
    next[0] = hidden[1];
    next[1] = hidden[8];
    return action[0];
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    for (int i = 0; i < 600; ++i)
        observation[i] = noise[i];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return 100.0F * action[0] + 10.0F * next[1] + observation[599];
}
