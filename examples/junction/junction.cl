//@ format 3
//@ name junction
//@ summary A car crosses a junction, where each of two others may or may not give way
//
// The car drives north along x = lane. One other comes from the west and one from the east. The
// reward knows nothing of them: only the constraint keeps the car from driving straight through.
//
//@ state x y heading speed steer west_place west_speed west_yields east_place east_speed east_yields
//@ continuous west_place west_speed east_place east_speed
//@ whole west_yields east_yields
//@ range west_speed 0 inf
//@ range east_speed 0 inf
//@ observation west_seen west_seen_speed east_seen east_seen_speed
//@ action acceleration interval -6 3
//@ action wheel interval -0.5 0.5
//@ discount 1
//@ normals step=2 observe=4
//@ uniforms initial=6
//
//@ param lane 1.75 [1, 3] Metres from the middle of a road to that of a lane
//@ param speed_limit 12 [1, 40]
//@ param steering_rate 0.3 [0, 10] Radians a second
//@ param grip 4 [0.1, 10] The most sideways acceleration
//@ param yielding 0.5 [0, 1] The chance that a driver gives way
//@ param sensor_sigma 0.5 [0.01, 10] In metres, and metres a second
//
//@ set risk_bound=0.01 max_steps=60

enum { X, Y, HEADING, SPEED, STEER, OTHERS };
enum { PLACE, PACE, YIELDS, OTHER_SIZE }; // a place is along the other's road, from the middle
enum { ACCELERATION, WHEEL };

#define SECONDS 0.25F
#define WHEELBASE 2.7F
#define REACH 3.15F // half of a car's length and half of another's width
#define STOP_LINE (-7.0F)
#define GOAL 10.0F

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = p->lane + 0.8F;
    state[Y] = -30.0F;
    state[HEADING] = state[STEER] = 0.0F;
    state[SPEED] = 8.0F;
    for (int i = 0; i < 2; ++i) {
        real *other = state + OTHERS + i * OTHER_SIZE;
        other[PLACE] = -45.0F + 20.0F * noise[3 * i];
        other[PACE] = 8.0F + 4.0F * noise[3 * i + 1];
        other[YIELDS] = noise[3 * i + 2] < p->yielding ? (real)1.0F : (real)0.0F;
    }
}

mask model_terminal(const Params *p, const real *state)
{
    return state[Y] > GOAL;
}

// It neither reverses nor speeds, and it steers neither too suddenly nor too hard for its speed.
void model_bounds(const Params *p, const real *state, real *low, real *high)
{
    const real slew = p->steering_rate * SECONDS;
    const real lock = p->grip * WHEELBASE / (vpw_square(state[SPEED]) + 0.1F);
    low[ACCELERATION] = -state[SPEED] / SECONDS;
    high[ACCELERATION] = (p->speed_limit - state[SPEED]) / SECONDS;
    low[WHEEL] = vpw_clip(-lock, state[STEER] - slew, state[STEER] + slew);
    high[WHEEL] = vpw_clip(lock, state[STEER] - slew, state[STEER] + slew);
}

mask model_safe(const Params *p, const real *state)
{
    const real *west = state + OTHERS, *east = west + OTHER_SIZE;
    const mask hits_west = fabs(state[X] - west[PLACE]) < REACH && fabs(state[Y] + p->lane) < REACH;
    const mask hits_east = fabs(state[X] + east[PLACE]) < REACH && fabs(state[Y] - p->lane) < REACH;
    return !hits_west && !hits_east && fabs(state[X]) < 2.0F * p->lane;
}

// A driver who gives way brakes for the line once that takes 2.5 metres a second squared.
static inline void drive(const real *other, real noise, real *next)
{
    const real room = vpw_clip(STOP_LINE - other[PLACE], 0.1F, 1e3F);
    const real needed = 0.5F * vpw_square(other[PACE]) / room;
    const mask brakes = other[YIELDS] > 0.5F && (needed > 2.5F || room < 2.0F);
    const real acceleration = brakes ? -vpw_clip(needed, 2.5F, 8.0F) : 0.5F * noise;
    next[PACE] = vpw_clip(other[PACE] + SECONDS * acceleration, 0.0F, 40.0F);
    next[PLACE] = other[PLACE] + SECONDS * next[PACE];
    next[YIELDS] = other[YIELDS];
}

// A kinematic bicycle. Time costs 1 a second, and discomfort and leaving the lane a little.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[STEER] = action[WHEEL];
    next[SPEED] = state[SPEED] + SECONDS * action[ACCELERATION];
    const real distance = SECONDS * next[SPEED];
    next[HEADING] = state[HEADING] + distance * next[STEER] / WHEELBASE;
    next[X] = state[X] - distance * sin(next[HEADING]);
    next[Y] = state[Y] + distance * cos(next[HEADING]);
    for (int i = 0; i < 2; ++i)
        drive(state + OTHERS + i * OTHER_SIZE, noise[i], next + OTHERS + i * OTHER_SIZE);
    return -SECONDS *
           (1.0F + 0.02F * vpw_square(action[ACCELERATION]) + 0.2F * vpw_square(next[X] - p->lane));
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    for (int i = 0; i < 4; ++i)
        observation[i] = next[OTHERS + i / 2 * OTHER_SIZE + i % 2] + p->sensor_sigma * noise[i];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    real sum = 0.0F;
    for (int i = 0; i < 4; ++i)
        sum += vpw_normal_log_density(observation[i], next[OTHERS + i / 2 * OTHER_SIZE + i % 2],
                                      p->sensor_sigma);
    return sum;
}

// The time to the goal on an empty road, with what it takes to get up to speed.
real model_value(const Params *p, const real *state)
{
    return -(GOAL - state[Y] + vpw_square(p->speed_limit - state[SPEED]) / 6.0F) / p->speed_limit;
}
