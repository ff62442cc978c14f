//@ format 2
//@ name pendulum
//@ summary Swing a weak pendulum up and hold it there, with no rollout policy
//
//@ state angle speed
//@ observation seen_angle
//@ action torque interval -2 2
//@ discount 0.98
//@ normals initial=1 step=1 observe=1
//@ set max_steps=80

enum { ANGLE, SPEED }; // the angle is 0 upright

void model_initial(const Params *p, const real *noise, real *state)
{
    state[ANGLE] = M_PI_F + 0.3F * noise[0];
    state[SPEED] = 0.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real acceleration = 15.0F * sin(state[ANGLE]) + 3.0F * action[0] + 0.3F * noise[0];
    next[SPEED] = vpw_clip(state[SPEED] + 0.05F * acceleration, -8.0F, 8.0F);
    next[ANGLE] = state[ANGLE] + 0.05F * next[SPEED];
    return cos(state[ANGLE]) - 1.0F - 0.01F * vpw_square(state[SPEED]);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[ANGLE] + 0.05F * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[ANGLE], 0.05F);
}
