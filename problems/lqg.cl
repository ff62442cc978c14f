//@ format 1
//@ name lqg
//@ summary Steer a point to the origin: linear dynamics, quadratic cost, Gaussian noise
//
// The control problem of Lim, Tomlin and Sunberg (2021), which has a closed-form answer. The paper
// counts the final state's cost as a level of its own, so its depth 3 is depth 2 here.
//
//@ state x1 x2 t
//@ continuous x1 x2
//@ observation y1 y2
//@ action u1 interval -max_control max_control
//@ action u2 interval -max_control max_control
//@ discount gamma
//@ normals initial=2 step=2 observe=2
//
//@ param x0 -10,10 [-1e6, 1e6] Mean of the starting position
//@ param sigma 0.1 [1e-4, 1e3] Deviation of the start, of each move and of each observation
//@ integer horizon 2 [1, 1000] Steps in an episode
//@ param max_control 10 [1e-3, 1e6] Bound on each coordinate of the action
//@ param rollout_gain 0 [0, 2] Constant gain of the rollout policy, or 0 for the exact gains
//@ param gamma 1 [0, 1] Discount
//
//@ solver cem-mpc
//@ set depth=horizon max_steps=horizon
//@ set vowss,powss,voss,voot depth=horizon leaf_rollouts=0
//@ set vowss,powss,voss,voot action_width=200 width_decay=0.4 state_width=10
//@ tuned cem-mpc rollouts=state
//@ tuned bomcp alpha_action=0.5 backup_best=1
//@ paper voo_sigma=0.707107,0.707107 voo_radius=0.05 omega=0.8
//@ paper pomcpow ucb_c=65 k_action=30 alpha_action=0.4 k_obs=30 alpha_obs=0.25
//@ paper vomcpow,pft-vpw ucb_c=60 k_action=25 alpha_action=0.181818 k_obs=25 alpha_obs=0.4
//@ paper bomcp ucb_c=135 k_action=30 alpha_action=0.25 k_obs=20 alpha_obs=0.25 gp_belief_weight=0.4

enum { X1, X2, T };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X1] = p->x0[0] + p->sigma * noise[0];
    state[X2] = p->x0[1] + p->sigma * noise[1];
    state[T] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[T] >= p->horizon - 0.5F;
}

static inline real squared_length(const real *v)
{
    return v[0] * v[0] + v[1] * v[1];
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[X1] = state[X1] + action[0] + p->sigma * noise[0];
    next[X2] = state[X2] + action[1] + p->sigma * noise[1];
    next[T] = state[T] + 1.0F;
    const real final_cost = model_terminal(p, next) ? squared_length(next) : 0.0F;
    return -(squared_length(state) + squared_length(action) + final_cost);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[X1] + p->sigma * noise[0];
    observation[1] = next[X2] + p->sigma * noise[1];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[X1], p->sigma) +
           vpw_normal_log_density(observation[1], next[X2], p->sigma);
}

// The Riccati recursion, back from the last step. It has converged in float after ten steps.
static inline real exact_gain(const Params *p, real t)
{
    real gain = 0.5F;
    float earlier = 0.5F;
    for (int before = 1; before < 10 && (float)before < p->horizon; ++before) {
        earlier = (1.0F + earlier) / (2.0F + earlier);
        gain = t < p->horizon - (float)before - 0.5F ? earlier : gain;
    }
    return gain;
}

void model_policy(const Params *p, const real *state, real *action)
{
    const real gain = p->rollout_gain > 0.0F ? (real)p->rollout_gain : exact_gain(p, state[T]);
    action[0] = vpw_clip(-gain * state[X1], -p->max_control, p->max_control);
    action[1] = vpw_clip(-gain * state[X2], -p->max_control, p->max_control);
}
