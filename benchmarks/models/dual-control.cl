//@ format 2
//@ name dual-control
//@ summary Hold an integrator at 0, without knowing whether its input pushes or pulls
//
// After Astrom and Helmersson (1986), with a gain of +1 or -1. The start, horizon and bounds are
// ours. By dynamic programming on the belief the best return is -22.4, and its first input is a
// probe of size 1. An agent that never probes earns -210.
//
//@ state y gain
//@ observation y
//@ exact y
//@ action u interval -5 5
//@ discount 1
//@ normals step=1
//@ uniforms initial=1
//@ set max_steps=20

enum { Y, GAIN };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[Y] = 0.0F;
    state[GAIN] = noise[0] < 0.5F ? (real)-1.0F : (real)1.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[Y] = state[Y] + state[GAIN] * action[0] + noise[0];
    next[GAIN] = state[GAIN];
    return -vpw_square(next[Y]);
}

// The only reading is exact.
void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return 0.0F;
}

// Cancels the error if the gain is known. At a belief's mean, it is cautious while that is in
// doubt.
void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = vpw_clip(-state[GAIN] * state[Y], -5.0F, 5.0F);
}
