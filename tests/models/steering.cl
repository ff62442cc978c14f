//@ format 1
//@ summary Small tasks in a continuous space; `task` picks one. An action out of bounds is a fault
//
//@ state t
//@ observation clock
//@ action steer interval -1 1
//@ action heading angle
//@ discount 1
//@ normals observe=1
//
//@ integer task 0
//@ integer steps 1

enum { STEER, HEADING };
enum { SWERVE, LEAST_HEADING, HOLD_COURSE };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[0] > p->steps - 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real aside = fabs(action[STEER]);
    const mask valid = aside <= 1.0F && action[HEADING] >= 0.0F && action[HEADING] < 2.0F * M_PI_F;
    next[0] = valid ? state[0] + 1.0F : (real)NAN;
    if (p->task == SWERVE)
        return aside < 0.3F ? (real)-100.0F : -aside;
    return p->task == LEAST_HEADING ? -action[HEADING] : -vpw_square(action[STEER] - 0.7F);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[0] + noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[0], 1.0F);
}

// Out of bounds on purpose.
void model_policy(const Params *p, const real *state, real *action)
{
    action[STEER] = -5.0F;
    action[HEADING] = -1.0F;
}
