//@ format 2
//@ name cart-pole
//@ summary Swing a pole up on a cart and balance it, with hidden speeds and no rollout policy
//
// After the task in Deisenroth and Rasmussen's PILCO (2011). The constants were not checked against
// that source, and the noises are ours. With no noise, and balancing free, the best swing that is
// known earns -7.3.
//
//@ state x speed angle spin
//@ continuous x speed angle spin
//@ angle angle
//@ observation seen_x seen_angle
//@ action force interval -10 10
//@ discount 1
//@ normals initial=4 step=1 observe=2
//@ set max_steps=40

enum { X, SPEED, ANGLE, SPIN, SIZE }; // the angle is 0 hanging down

#define LENGTH 0.6F
#define SUBSTEP 0.05F // seconds, and half of a step
#define SENSOR_SIGMA 0.01F

void model_initial(const Params *p, const real *noise, real *state)
{
    for (int i = 0; i < SIZE; ++i)
        state[i] = 0.1F * noise[i];
}

// Moves `from` for some seconds at the rates that hold in state `at`. The cart and the rod weigh
// 0.5 kg each, and the cart's friction is 0.1.
static inline void advance(const real *from, const real *at, real force, float seconds, real *to)
{
    const real sine = sin(at[ANGLE]), cosine = cos(at[ANGLE]);
    const real push = force - 0.1F * at[SPEED] + 0.15F * vpw_square(at[SPIN]) * sine;
    const real cart = (push + 3.6825F * sine * cosine) / (1.0F - 0.375F * vpw_square(cosine));
    to[X] = from[X] + seconds * at[SPEED];
    to[SPEED] = from[SPEED] + seconds * cart;
    to[ANGLE] = from[ANGLE] + seconds * at[SPIN];
    to[SPIN] = from[SPIN] - seconds * 2.5F * (9.82F * sine + cart * cosine);
}

// The midpoint rule.
static inline void substep(const real *from, real force, real *to)
{
    real middle[SIZE];
    advance(from, from, force, SUBSTEP / 2.0F, middle);
    advance(from, middle, force, SUBSTEP, to);
    to[SPIN] = vpw_clip(to[SPIN], -40.0F, 40.0F);
}

// The cost grows to 1 with the distance of the tip from its place above the origin.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real force = action[0] + 0.1F * noise[0];
    real between[SIZE];
    substep(state, force, between);
    substep(between, force, next);
    const real across = next[X] + LENGTH * sin(next[ANGLE]);
    const real below = LENGTH + LENGTH * cos(next[ANGLE]);
    return exp(-8.0F * (vpw_square(across) + vpw_square(below))) - 1.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[X] + SENSOR_SIGMA * noise[0];
    observation[1] = next[ANGLE] + SENSOR_SIGMA * noise[1];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[X], SENSOR_SIGMA) +
           vpw_normal_log_density(vpw_wrap_angle(observation[1] - next[ANGLE]), 0.0F, SENSOR_SIGMA);
}
