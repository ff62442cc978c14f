//@ format 1
//@ name lander
//@ summary Land softly and upright, knowing only altitude, spin and sideways speed
//
// The lunar lander of Mern et al. (2021). The likelihood is exactly the density of the sampler,
// which is not so in every public copy.
//
//@ state x y theta vx vy omega
//@ continuous x y theta vx vy omega
//@ observation range spin drift
//@ action lateral interval -max_lateral max_lateral
//@ action thrust interval 0 max_thrust
//@ action offset interval -max_offset max_offset
//@ discount gamma
//@ normals initial=6 step=3 observe=3
//
//@ param start_mean 0,50,0,0,-10,0 [-1e6, 1e6] Mean of the starting state
//@ param start_variance 0.1,0.1,0.01,0.1,0.1,0.01 [0, 1e6] Variances of the starting state
//@ param dt 0.4 [1e-3, 10] Seconds in a step
//@ param mass 1 [1e-3, 1e6] Mass
//@ param inertia 10 [1e-3, 1e6] Moment of inertia
//@ param gravity 9 [0, 1000] Acceleration of gravity
//@ param max_lateral 5 [0, 1e6] Bound on the lateral thrust
//@ param max_thrust 15 [0, 1e6] Bound on the main thrust
//@ param max_offset 1 [0, 1000] Bound on the lever arm of the lateral thrust
//@ param step_sigma 0.1,0.1,0.01 [0, 1000] Deviations added to vx, vy and omega
//@ param sensor_sigma 1,0.01,0.1 [1e-5, 1000] Deviations of range, spin and drift
//@ param max_x 15 [0, 1e6] Distance from the pad that counts as a crash
//@ param max_tilt 0.5 [0, 1.5] Tilt that counts as a crash
//@ param ground 1 [-1e6, 1e6] Height of touchdown
//@ param crash_cost 1000 [-1e6, 1e6] Cost of a crash
//@ param landing_reward 100 [-1e6, 1e6] Reward for landing, less the miss and the squared speed
//@ param time_cost 2 [-1e6, 1e6] Cost of a second of flight
//@ param rollout_gain 0.5 [0, 100] Thrust of the rollout policy for each unit of speed
//@ param gamma 0.99 [0, 1] Discount
//
//@ solver cem-mpc
//@ set depth=250 max_steps=200
//@ set vowss,powss,voss,voot depth=1 state_width=256 action_width=200
//@ tuned cem-mpc rollouts=state node_particles=64 plan_sigma=0.35 plan_elites=0.16 plan_smoothing=0.54
//@ tuned cem-mpc vary_length=0
//@ tuned vomcpow,pomcpow,pft-vpw backup_best=0
//@ paper voo_sigma=0.447214,0.707107,0.223607 voo_radius=0.01 omega=0.9
//@ paper pomcpow,bomcp ucb_c=10 k_action=3 alpha_action=0.25 k_obs=2 alpha_obs=0.1
//@ paper vomcpow,pft-vpw ucb_c=30 k_action=4 alpha_action=0.25 k_obs=1.5 alpha_obs=0.2
//@ paper bomcp gp_belief_weight=0.5

enum { X, Y, THETA, VX, VY, OMEGA, STATE_SIZE };
enum { LATERAL, THRUST, OFFSET };
enum { RANGE, SPIN, DRIFT, SENSORS };

void model_initial(const Params *p, const real *noise, real *state)
{
    for (int i = 0; i < STATE_SIZE; ++i)
        state[i] = p->start_mean[i] + sqrt(p->start_variance[i]) * noise[i];
}

static inline mask crashed(const Params *p, const real *state)
{
    return fabs(state[X]) >= p->max_x || fabs(state[THETA]) >= p->max_tilt;
}

mask model_terminal(const Params *p, const real *state)
{
    return crashed(p, state) || state[Y] <= p->ground;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real sine = sin(state[THETA]), cosine = cos(state[THETA]);
    const real force_x = action[LATERAL] * cosine - action[THRUST] * sine;
    const real force_y = action[THRUST] * cosine + action[LATERAL] * sine;
    const real torque = -action[OFFSET] * action[LATERAL];
    const float per_force = p->dt / p->mass, per_torque = p->dt / p->inertia;

    next[X] = state[X] + state[VX] * p->dt;
    next[Y] = state[Y] + state[VY] * p->dt;
    next[THETA] = state[THETA] + state[OMEGA] * p->dt;
    next[VX] = state[VX] + force_x * per_force + p->step_sigma[0] * noise[0];
    next[VY] = state[VY] + force_y * per_force - p->gravity * p->dt + p->step_sigma[1] * noise[1];
    next[OMEGA] = state[OMEGA] + torque * per_torque + p->step_sigma[2] * noise[2];

    const real landing = p->landing_reward - fabs(next[X]) - vpw_square(next[VY]);
    const real unharmed = next[Y] <= p->ground ? landing : -p->time_cost * p->dt;
    return crashed(p, next) ? -p->crash_cost : unharmed;
}

static inline void exact_readings(const real *state, real *readings)
{
    readings[RANGE] = state[Y] / cos(state[THETA]);
    readings[SPIN] = state[OMEGA];
    readings[DRIFT] = state[VX];
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    exact_readings(next, observation);
    for (int i = 0; i < SENSORS; ++i)
        observation[i] += p->sensor_sigma[i] * noise[i];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    real exact[SENSORS], sum = 0.0F;
    exact_readings(next, exact);
    VPW_UNROLL
    for (int i = 0; i < SENSORS; ++i)
        sum += vpw_normal_log_density(observation[i], exact[i], p->sensor_sigma[i]);
    return sum;
}

// Thrust against the velocity. Alone, it hits the ground hard.
void model_policy(const Params *p, const real *state, real *action)
{
    action[LATERAL] = vpw_clip(-p->rollout_gain * state[VX], -p->max_lateral, p->max_lateral);
    action[THRUST] = vpw_clip(-p->rollout_gain * state[VY], 0.0F, p->max_thrust);
    action[OFFSET] = 0.0F;
}
