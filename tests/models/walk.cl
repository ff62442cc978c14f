//@ format 3
//@ summary A random walk in the plane, with a sensor for each coordinate and a clock
//
//@ state x y t
//@ continuous x y
//@ whole t
//@ range x least inf
//@ observation seen_x seen_y
//@ action none choice 1
//@ discount 1
//@ normals initial=2 step=2 observe=2
//
//@ param spread 1
//@ param drift 0.1
//@ param least -1e9 Of x, which is folded back there
//@ param glare 0 How much y adds to the logarithm of its own sensor's noise
//@ param shared 0 The part of x's error that y's sensor has too

enum { X, Y, T };

void model_initial(const Params *p, const real *noise, real *state)
{
    const real x = p->spread * noise[X];
    state[X] = x < p->least ? 2.0F * p->least - x : x;
    state[Y] = p->spread * noise[Y];
    state[T] = 0.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[X] = state[X] + p->drift * noise[X];
    next[Y] = state[Y] + p->drift * noise[Y];
    next[T] = state[T] + 1.0F;
    return 0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[X] = next[X] + 0.5F * noise[X];
    observation[Y] = next[Y] + 0.5F * (p->shared * noise[X] + exp(p->glare * next[Y]) * noise[Y]);
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const real of_y =
        vpw_normal_log_density(observation[Y], next[Y] + p->shared * (observation[X] - next[X]),
                               0.5F * exp(p->glare * next[Y]));
    return vpw_normal_log_density(observation[X], next[X], 0.5F) +
           (vpw_is_missing(observation[Y]) ? (real)0.0F : of_y);
}
