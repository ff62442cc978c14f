//@ format 2
//@ name batch-reactor
//@ summary Regulate an unstable linear reactor from two noisy readings, with no rollout policy
//
// After the reactor of Walsh and Ye (2001), sampled at 0.1 s. The matrices were not checked against
// that source, and their largest eigenvalue is 1.22. The costs, noises and start are ours. By
// Riccati and Kalman, the best return is -81.5.
//
//@ state x0 x1 x2 x3
//@ continuous x0 x1 x2 x3
//@ observation y0 y1
//@ action u0 interval -10 10
//@ action u1 interval -10 10
//@ discount 1
//@ normals initial=4 step=4 observe=2
//@ param drift 1.178,0.001,0.511,-0.403,-0.051,0.661,-0.011,0.061,0.076,0.335,0.56,0.382,0,0.335,0.089,0.849
//@ param input 0.004,-0.087,0.467,0.001,0.213,-0.235,0.213,-0.016
//@ param sigma 0.1 [0.001, 10] Deviation of each move and of each reading
//@ set max_steps=30

enum { STATES = 4, INPUTS = 2 };

void model_initial(const Params *p, const real *noise, real *state)
{
    for (int i = 0; i < STATES; ++i)
        state[i] = (i % 2 ? -1.0F : 1.0F) + 0.3F * noise[i];
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    real cost = vpw_square(action[0]) + vpw_square(action[1]);
    VPW_UNROLL
    for (int i = 0; i < STATES; ++i) {
        next[i] = p->sigma * noise[i] + p->input[i * INPUTS] * action[0] +
                  p->input[i * INPUTS + 1] * action[1];
        VPW_UNROLL
        for (int j = 0; j < STATES; ++j)
            next[i] += p->drift[i * STATES + j] * state[j];
        cost += vpw_square(next[i]);
    }
    return -cost;
}

static inline real mixture(const real *state)
{
    return state[0] + state[2] - state[3];
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = mixture(next) + p->sigma * noise[0];
    observation[1] = next[1] + p->sigma * noise[1];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], mixture(next), p->sigma) +
           vpw_normal_log_density(observation[1], next[1], p->sigma);
}
