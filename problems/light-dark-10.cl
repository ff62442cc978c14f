//@ format 1
//@ name light-dark-10
//@ summary Stop within 1 of the origin, when the only good reading is ten unit steps away
//
// LightDark(10), from Moss, Corso, Caers and Kochenderfer (2024). The moves are -1, stop and +1.
// Their limit on time is left to max_steps.
//
//@ state y stopped
//@ continuous y
//@ observation reading
//@ action move choice 3
//@ discount 0.9
//@ normals initial=1 observe=1

enum { Y, STOPPED };
enum { DOWN, STOP, UP };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[Y] = 2.0F + 3.0F * noise[0];
    state[STOPPED] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[STOPPED] > 0.5F;
}

static inline mask at_goal(const real *state)
{
    return fabs(state[Y]) < 1.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const mask stops = action[0] == (float)STOP;
    next[Y] = vpw_clip(state[Y] + (action[0] - (float)STOP), -100.0F, 100.0F);
    next[STOPPED] = stops ? (real)1.0F : (real)0.0F;
    return stops ? (at_goal(state) ? (real)100.0F : (real)-100.0F) : (real)0.0F;
}

static inline real reading_deviation(const real *state)
{
    return fabs(state[Y] - 10.0F) + 1e-4F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[Y] + reading_deviation(next) * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[Y], reading_deviation(next));
}

// Walk to the goal and stop.
void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = at_goal(state) ? (real)STOP : state[Y] < 0.0F ? (real)UP : (real)DOWN;
}
