//@ format 1
//@ name light-dark-no-policy
//@ summary Stop exactly at 0, on a line where the position can be read well only near a light
//
// The problem of Sunberg and Kochenderfer (2018). The moves are -10, -1, stop, +1 and +10.
//
//@ state x stopped
//@ observation reading
//@ action move choice 5
//@ discount 0.95
//@ uniforms initial=1
//@ normals observe=1
//
//@ param light 10 [-60, 60] Where the reading is exact

enum { X, STOPPED };
enum { LEAP_LEFT, STEP_LEFT, STOP, STEP_RIGHT, LEAP_RIGHT };

// A whole number from -30 to 30.
void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = vpw_clip(floor(61.0F * noise[0]) - 30.0F, -30.0F, 30.0F);
    state[STOPPED] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[STOPPED] > 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real from_stop = action[0] - (float)STOP;
    const real move = fabs(from_stop) > 1.5F ? 5.0F * from_stop : from_stop;
    const real for_stopping = state[X] == 0.0F ? (real)100.0F : (real)-100.0F;
    next[X] = vpw_clip(state[X] + move, -60.0F, 60.0F);
    next[STOPPED] = move == 0.0F ? (real)1.0F : (real)0.0F;
    return move == 0.0F ? for_stopping : (real)-1.0F;
}

static inline real reading_deviation(const Params *p, const real *state)
{
    return fabs(state[X] - p->light) + 1e-4F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[X] + reading_deviation(p, next) * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[X], reading_deviation(p, next));
}
