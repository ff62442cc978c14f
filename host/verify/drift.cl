//@ format 2
//@ name drift
//@ summary A boat that reads its place exactly and so learns the current, with known answers
//
//@ state place current heading
//@ continuous place current heading
//@ angle heading
//@ observation seen_place
//@ exact seen_place=place
//@ action prize choice 3
//@ discount 0.5
//@ normals initial=2 step=1
//@ table prizes
//@ integer overreads 0 Whether a step reads noise that is not declared

enum { PLACE, CURRENT, HEADING };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[PLACE] = 0.0F;
    state[CURRENT] = noise[0];
    state[HEADING] = M_PI_F + 0.1F * noise[1];
}

mask model_legal(const Params *p, const real *state, const real *action)
{
    return action[0] < 2.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[PLACE] =
        state[PLACE] + state[CURRENT] + 0.5F * (p->overreads > 0.0F ? noise[1] : noise[0]);
    next[CURRENT] = state[CURRENT];
    next[HEADING] = state[HEADING];
    return vpw_entry(p->prizes, action[0]);
}

real model_value(const Params *p, const real *state)
{
    return 8.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return 0.0F;
}
