//@ format 2
//@ summary Wait or act, with a value that promises 100 for ever; `task` picks what acting does
//
//@ state across blur
//@ observation nothing
//@ action act choice 2
//@ discount 0.95
//@ uniforms initial=1 step=1
//
//@ integer task 0

enum { ACROSS, BLUR }; // the second keeps the states from being few
enum { STOP, JUMP };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[ACROSS] = 0.0F;
    state[BLUR] = noise[0];
}

mask model_terminal(const Params *p, const real *state)
{
    return state[ACROSS] < 0.0F;
}

// Stopping pays 10. A jump gets across, where the value is, or else one time in five it costs 100.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const mask acts = action[0] > 0.5F && state[ACROSS] == 0.0F;
    const mask ends = acts && noise[0] < (p->task == STOP ? 1.0F : 0.2F);
    next[ACROSS] = ends ? (real)-1.0F : acts ? (real)1.0F : state[ACROSS];
    next[BLUR] = state[BLUR];
    return ends ? (real)(p->task == STOP ? 10.0F : -100.0F) : (real)0.0F;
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

real model_value(const Params *p, const real *state)
{
    return p->task == STOP ? (real)100.0F : 100.0F * state[ACROSS];
}
