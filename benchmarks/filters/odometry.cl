//@ format 2
//@ summary A robot that knows its own position exactly, senses a fixed target, and may feel a wind
//
//@ state own target wind
//@ observation position sensed
//@ exact position=own
//@ action move interval -1 1
//@ discount 0.9
//@ normals initial=2 step=1 observe=1
//
//@ param wind 0 Deviation of the constant drift in each move
//@ param slip 0.1 Deviation of each move

enum { OWN, TARGET, WIND };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[OWN] = 0.0F;
    state[TARGET] = 3.0F * noise[0];
    state[WIND] = p->wind * noise[1];
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[OWN] = state[OWN] + action[0] + state[WIND] + p->slip * noise[0];
    next[TARGET] = state[TARGET];
    next[WIND] = state[WIND];
    return -vpw_square(next[OWN]);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[1] = next[TARGET] + noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return -0.5F * vpw_square(observation[1] - next[TARGET]);
}
