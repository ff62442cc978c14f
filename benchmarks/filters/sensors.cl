//@ format 2
//@ summary Sensors that are hard on a particle filter; `task` picks one
//
//@ state x y heading
//@ continuous x y heading
//@ observation first second
//@ angle heading
//@ action move interval -1 1
//@ discount 0.9
//@ normals initial=3 step=1 observe=2
//
//@ integer task 0
//@ param spread 10 Deviation of the start
//@ param aisle 0 Distance of two equally likely starts from the middle
//@ param sigma 0.01 Deviation of a reading
//@ param offset 0 Added to the log-likelihood

enum { X, Y, HEADING };
enum { POSITION, DISTANCE_FROM_AISLES, RANGE, COMPASS };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = p->spread * noise[0] + (noise[2] < 0.0F ? -p->aisle : p->aisle);
    state[Y] = p->spread * noise[1];
    state[HEADING] = p->task == COMPASS ? M_PI_F + 0.2F * noise[2] : (real)0.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[X] = state[X] + action[0];
    next[Y] = state[Y];
    next[HEADING] = p->task == COMPASS ? state[HEADING] + 0.002F * noise[0] : (real)0.0F;
    return 0.0F;
}

static inline void exact_readings(const Params *p, const real *state, real *readings)
{
    const real range = sqrt(vpw_square(state[X]) + vpw_square(state[Y]));
    readings[0] = p->task == POSITION  ? state[X]
                  : p->task == RANGE   ? range
                  : p->task == COMPASS ? state[HEADING]
                                       : fabs(state[X]);
    readings[1] = p->task == POSITION ? state[Y] : (real)0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    exact_readings(p, next, observation);
    observation[0] += p->sigma * noise[0];
    observation[1] += p->sigma * noise[1];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    real exact[2];
    exact_readings(p, next, exact);
    const real miss =
        p->task == COMPASS ? vpw_wrap_angle(observation[0] - exact[0]) : observation[0] - exact[0];
    return p->offset -
           0.5F * (miss * miss + vpw_square(observation[1] - exact[1])) / (p->sigma * p->sigma);
}
