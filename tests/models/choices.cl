//@ format 1
//@ summary Small tasks in a finite space, with no rollout policy; `task` picks one
//
//@ state t x
//@ observation seen
//@ action a choice count
//@ discount 1
//@ normals initial=1 step=1 observe=1
//
//@ integer task 0
//@ integer count 2

enum { T, X };
enum { NEEDLE, RARE_CRASH, DELAYED_CRASH, SAVINGS, NOISE, LEDGE };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[T] = 0.0F;
    state[X] = p->task == LEDGE ? noise[0] : (real)0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    if (p->task == LEDGE)
        return state[T] > 1.5F || (state[T] > 0.5F && state[X] > 0.0F);
    return state[T] > (p->task == SAVINGS ? 1e6F : p->task == DELAYED_CRASH ? 1.5F : 0.5F);
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real a = action[0];
    const mask unlucky = noise[0] > 2.878162F; // one time in 500
    next[T] = state[T] + 1.0F;
    next[X] = state[X];
    if (p->task == NEEDLE)
        return a == 37.0F ? (real)1.0F : (real)0.0F;
    if (p->task == RARE_CRASH)
        return a * (unlucky ? (real)-5000.0F : (real)1.0F);
    if (p->task == DELAYED_CRASH) {
        next[X] = unlucky ? a : (real)0.0F;
        return state[T] < 0.5F ? a : -5000.0F * state[X];
    }
    if (p->task == SAVINGS) { // take 1, or save; the fifth saving in a row pays 20
        next[X] = a == 1.0F && state[X] < 4.0F ? state[X] + 1.0F : (real)0.0F;
        return a == 0.0F ? (real)1.0F : state[X] == 4.0F ? (real)20.0F : (real)0.0F;
    }
    if (p->task == NOISE)
        return 10.0F * noise[0] + 0.25F * a;
    return state[T] > 0.5F ? -a * state[X] : (real)0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[X] + 0.05F * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[X], 0.05F);
}
