//@ format 1
//@ name lqg-8
//@ summary Steer eight coordinates to 0 at quadratic cost, with a poor rollout policy
//
// The lqg problem in eight independent coordinates. The best expected return is -625.5.
//
//@ state x0 x1 x2 x3 x4 x5 x6 x7 t
//@ continuous x0 x1 x2 x3 x4 x5 x6 x7
//@ observation y0 y1 y2 y3 y4 y5 y6 y7
//@ action u0 interval -10 10
//@ action u1 interval -10 10
//@ action u2 interval -10 10
//@ action u3 interval -10 10
//@ action u4 interval -10 10
//@ action u5 interval -10 10
//@ action u6 interval -10 10
//@ action u7 interval -10 10
//@ discount 1
//@ normals initial=8 step=8 observe=8
//
//@ param start -10,10,-5,5,-8,8,-2,2 [-100, 100] Mean of the starting position
//@ param sigma 0.1 [0.001, 10] Deviation of the start, of each move and of each observation
//@ param gain 0.3 [0, 1] Gain of the rollout policy; about 0.618 is best
//@ integer horizon 5 [1, 100] Steps in an episode

enum { AXES = 8, T = AXES };

void model_initial(const Params *p, const real *noise, real *state)
{
    for (int i = 0; i < AXES; ++i)
        state[i] = p->start[i] + p->sigma * noise[i];
    state[T] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[T] >= p->horizon - 0.5F;
}

static inline real squared_length(const real *v)
{
    real sum = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < AXES; ++i)
        sum += v[i] * v[i];
    return sum;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    VPW_UNROLL
    for (int i = 0; i < AXES; ++i)
        next[i] = state[i] + action[i] + p->sigma * noise[i];
    next[T] = state[T] + 1.0F;
    const real final_cost = model_terminal(p, next) ? squared_length(next) : (real)0.0F;
    return -(squared_length(state) + squared_length(action) + final_cost);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    for (int i = 0; i < AXES; ++i)
        observation[i] = next[i] + p->sigma * noise[i];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    real sum = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < AXES; ++i)
        sum += vpw_normal_log_density(observation[i], next[i], p->sigma);
    return sum;
}

// Move a fixed share of the way to 0.
void model_policy(const Params *p, const real *state, real *action)
{
    for (int i = 0; i < AXES; ++i)
        action[i] = vpw_clip(-p->gain * state[i], -10.0F, 10.0F);
}
