//@ format 1
//@ name vdp-tag
//@ summary Tag a target that drifts on a Van der Pol oscillator, among barriers
//
// Van der Pol Tag, from Sunberg and Kochenderfer (2018). The integration diverges from far-out
// targets such as (6, -4), and the engine then reports the step that did.
//
//@ state agent_x agent_y target_x target_y
//@ observation beam1 beam2 beam3 beam4 beam5 beam6 beam7 beam8
//@ action heading angle
//@ action look choice 2
//@ discount gamma
//@ uniforms initial=2
//@ normals step=2 observe=8
//
//@ param start_range 4 [0, 100] The target starts uniformly within this of both axes
//@ param mu 2 [1e-3, 100] Damping of the oscillator
//@ param dt 0.1 [0, 10] Length of each of the five Runge-Kutta steps in a move
//@ param target_sigma 0.05 [0, 100] Deviation added to each of the target's coordinates
//@ param speed 0.5 [0, 100] Length of the agent's move
//@ param barrier_near 0.2 [0, 1000] Where the barriers start on each half-axis
//@ param barrier_far 3 [0, 1000] Where they end
//@ param tag_radius 0.1 [0, 100] Distance within which the target is tagged
//@ param tag_reward 100 [-1e6, 1e6] Reward for tagging
//@ param step_cost 1 [-1e6, 1e6] Cost of any other step
//@ param look_cost 5 [-1e6, 1e6] Further cost of looking
//@ param look_sigma 0.1 [1e-4, 1000] Deviation of the target's beam when looking
//@ param beam_sigma 5 [1e-4, 1000] Deviation of every other reading
//@ param empty_reading 1 [-1000, 1000] Mean of a beam that misses the target
//@ param gamma 0.95 [0, 1] Discount
//
//@ solver pft-vpw
//@ set depth=10 max_steps=100
//@ set vowss,powss,voss,voot depth=1 state_width=256 action_width=100
//@ tuned pft-vpw node_particles=32 depth=8 backup_best=0.5 ucb_spread=0.5 omega=0.66 voo_sigma=0.4
//@ tuned pft-vpw k_action=5.6 alpha_action=0.25 k_obs=4 alpha_obs=0.42
//@ paper voo_sigma=0.316228 voo_radius=0.01 omega=0.7
//@ paper pomcpow ucb_c=110 k_action=30 alpha_action=0.0333333 k_obs=5 alpha_obs=0.01
//@ paper vomcpow,pft-vpw ucb_c=85 k_action=30 alpha_action=0.0333333 k_obs=2.5 alpha_obs=0.01

enum { AGENT_X, AGENT_Y, TARGET_X, TARGET_Y };
enum { HEADING, LOOK };
enum { RUNGE_KUTTA_STEPS = 5, BEAMS = 8 };

// The share of a move by which the agent stops short: a thousand times the rounding error.
#define MARGIN 1e-4F

void model_initial(const Params *p, const real *noise, real *state)
{
    state[AGENT_X] = 0.0F;
    state[AGENT_Y] = 0.0F;
    state[TARGET_X] = p->start_range * (2.0F * noise[0] - 1.0F);
    state[TARGET_Y] = p->start_range * (2.0F * noise[1] - 1.0F);
}

static inline real squared_distance(const real *state)
{
    return vpw_square(state[TARGET_X] - state[AGENT_X]) +
           vpw_square(state[TARGET_Y] - state[AGENT_Y]);
}

mask model_terminal(const Params *p, const real *state)
{
    return squared_distance(state) < p->tag_radius * p->tag_radius;
}

// The rate of x, over mu. The rate of y is x over mu.
static inline real drive(real x, real y)
{
    return (x - y) - (x * x) * (x * (1.0F / 3.0F));
}

static inline void move_target(const Params *p, const real *from, real *to)
{
    const float x_step = p->dt * p->mu, y_step = p->dt / p->mu;
    real x = from[0], y = from[1];
    VPW_UNROLL
    for (int i = 0; i < RUNGE_KUTTA_STEPS; ++i) {
        const real k1 = drive(x, y);
        const real x2 = x + 0.5F * x_step * k1, k2 = drive(x2, y + 0.5F * y_step * x);
        const real x3 = x + 0.5F * x_step * k2, k3 = drive(x3, y + 0.5F * y_step * x2);
        const real x4 = x + x_step * k3, k4 = drive(x4, y + y_step * x3);
        y += y_step / 6.0F * (x + 2.0F * (x2 + x3) + x4);
        x = x + x_step / 6.0F * (k1 + 2.0F * (k2 + k3)) + x_step / 6.0F * k4;
    }
    to[0] = x;
    to[1] = y;
}

// The share of a move that the barriers on one axis allow. `across` is the distance from that axis.
static inline real allowed_share(const Params *p, real along, real across, real d_along,
                                 real d_across)
{
    const real share = -across / d_across;
    const real reach = fabs(along + share * d_along);
    const mask approaches =
        (across > 0.0F && d_across < 0.0F) || (across < 0.0F && d_across > 0.0F);
    const mask hits = approaches && share < 1.0F + MARGIN && reach >= p->barrier_near - 1e-5F &&
                      reach <= p->barrier_far + 1e-5F;
    return hits ? vpw_clip(share - MARGIN, 0.0F, 1.0F) : 1.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real x = state[AGENT_X], y = state[AGENT_Y];
    const real dx = p->speed * cos(action[HEADING]), dy = p->speed * sin(action[HEADING]);
    const real by_x_axis = allowed_share(p, x, y, dx, dy),
               by_y_axis = allowed_share(p, y, x, dy, dx);
    const real share = by_x_axis < by_y_axis ? by_x_axis : by_y_axis;
    next[AGENT_X] = x + share * dx;
    next[AGENT_Y] = y + share * dy;

    move_target(p, state + TARGET_X, next + TARGET_X);
    next[TARGET_X] += p->target_sigma * noise[0];
    next[TARGET_Y] += p->target_sigma * noise[1];
    return (model_terminal(p, next) ? p->tag_reward : -p->step_cost) - p->look_cost * action[LOOK];
}

// Beam k, from 0, covers the bearings above 45 k degrees up to 45 (k + 1).
static inline void find_beam(const real *state, mask *in_beam)
{
    const real dx = state[TARGET_X] - state[AGENT_X], dy = state[TARGET_Y] - state[AGENT_Y];
    const real left_of_edge[BEAMS + 1] = {dy,      dy - dx, -dx,     -dx - dy, -dy,
                                          dx - dy, dx,      dx + dy, dy};
    VPW_UNROLL
    for (int k = 0; k < BEAMS; ++k)
        in_beam[k] = left_of_edge[k] > 0.0F && left_of_edge[k + 1] <= 0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    const real distance = sqrt(squared_distance(next));
    const real sigma = action[LOOK] > 0.5F ? p->look_sigma : p->beam_sigma;
    mask in_beam[BEAMS];
    find_beam(next, in_beam);
    VPW_UNROLL
    for (int k = 0; k < BEAMS; ++k)
        observation[k] =
            in_beam[k] ? distance + sigma * noise[k] : p->empty_reading + p->beam_sigma * noise[k];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const real distance = sqrt(squared_distance(next));
    const real sigma = action[LOOK] > 0.5F ? p->look_sigma : p->beam_sigma;
    mask in_beam[BEAMS];
    find_beam(next, in_beam);
    real sum = 0.0F;
    VPW_UNROLL
    for (int k = 0; k < BEAMS; ++k)
        sum += in_beam[k] ? vpw_normal_log_density(observation[k], distance, sigma)
                          : vpw_normal_log_density(observation[k], p->empty_reading, p->beam_sigma);
    return sum;
}

// Head for the target's next position, without looking.
void model_policy(const Params *p, const real *state, real *action)
{
    real target[2];
    move_target(p, state + TARGET_X, target);
    const real bearing = atan2(target[1] - state[AGENT_Y], target[0] - state[AGENT_X]);
    action[HEADING] = bearing < 0.0F ? bearing + 2.0F * M_PI_F : bearing;
    action[LOOK] = 0.0F;
}
