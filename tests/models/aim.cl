//@ format 2
//@ summary See a target that is anywhere in a square, and then aim at it
//
//@ state x y t
//@ observation seen_x seen_y
//@ action aim_x interval -1 1
//@ action aim_y interval -1 1
//@ discount 1
//@ uniforms initial=2
//@ normals observe=2
//
//@ param radius 0.1 The deviation of the bell that a shot earns

enum { X, Y, T };

#define SENSOR_SIGMA 0.001F

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = 2.0F * noise[0] - 1.0F;
    state[Y] = 2.0F * noise[1] - 1.0F;
    state[T] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[T] > 1.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real miss = vpw_square(action[X] - state[X]) + vpw_square(action[Y] - state[Y]);
    next[X] = state[X];
    next[Y] = state[Y];
    next[T] = state[T] + 1.0F;
    return state[T] * exp(-0.5F * miss / (p->radius * p->radius));
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[X] = next[X] + SENSOR_SIGMA * noise[0];
    observation[Y] = next[Y] + SENSOR_SIGMA * noise[1];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[X], next[X], SENSOR_SIGMA) +
           vpw_normal_log_density(observation[Y], next[Y], SENSOR_SIGMA);
}
