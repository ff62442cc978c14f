//@ format 2
//@ summary Take 1, or guess for 10 whether two hidden coins are alike; each can be looked at first
//
//@ state first second done
//@ observation seen
//@ action move choice take look_first look_second alike unlike
//@ discount 1
//@ uniforms initial=2

enum { FIRST, SECOND, DONE };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[FIRST] = floor(2.0F * noise[0]);
    state[SECOND] = floor(2.0F * noise[1]);
    state[DONE] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[DONE] > 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const mask looks = action[0] == move_look_first || action[0] == move_look_second;
    const real if_alike = state[FIRST] == state[SECOND] ? (real)10.0F : (real)-10.0F;
    const real guessed = action[0] == move_alike ? if_alike : -if_alike;
    next[FIRST] = state[FIRST];
    next[SECOND] = state[SECOND];
    next[DONE] = looks ? (real)0.0F : (real)1.0F;
    return looks ? (real)-0.5F : action[0] == move_take ? (real)1.0F : guessed;
}

static inline real coin_seen(const real *action, const real *state)
{
    return action[0] == move_look_first    ? state[FIRST]
           : action[0] == move_look_second ? state[SECOND]
                                           : (real)0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = coin_seen(action, next);
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return observation[0] == coin_seen(action, next) ? (real)0.0F : (real)(-INFINITY);
}
