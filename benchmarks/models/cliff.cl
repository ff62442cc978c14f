//@ format 3
//@ name cliff
//@ summary Each step earns its distance along a path, which ends at a cliff
//
// The walker aims at a place and lands near it. It sees where it is, but never the edge. If only
// one of the two is uncertain, the best return under a bound on the risk follows from a Gaussian's
// quantile.
//
//@ state x edge
//@ continuous x edge
//@ observation seen_x
//@ action aim interval 0 10
//@ discount 1
//@ normals initial=1 step=1 observe=1
//
//@ param edge_sigma 0 [0, 10] Deviation of the edge about 5
//@ param slip 1 [0, 10] Deviation of a landing
//@ integer steps 1 [1, 100]
//@ set max_steps=steps

enum { X, EDGE };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = 0.0F;
    state[EDGE] = 5.0F + p->edge_sigma * noise[0];
}

mask model_safe(const Params *p, const real *state)
{
    return state[X] <= state[EDGE];
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[X] = action[0] + p->slip * noise[0];
    next[EDGE] = state[EDGE];
    return action[0];
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[X] + noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[X], 1.0F);
}
