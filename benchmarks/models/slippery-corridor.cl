//@ format 1
//@ name slippery-corridor
//@ summary Cross a grid beside a cliff, with moves that slip, a seen position and no rollout policy
//
// By value iteration, the best return with the default slip is 32.2.
//
//@ state x y
//@ observation seen_x seen_y
//@ action move choice 4
//@ discount 0.95
//@ uniforms step=1
//@ set max_steps=60
//
//@ param slip 0.1 [0, 1] Chance that a move goes south instead

enum { X, Y };
enum { NORTH, SOUTH, EAST, WEST };
enum { GOAL_X = 9, TOP = 4 };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = 0.0F;
    state[Y] = 0.0F;
}

// The cliff and then the goal lie along the bottom row.
mask model_terminal(const Params *p, const real *state)
{
    return state[Y] < 0.5F && state[X] > 0.5F;
}

static inline real one_if(mask condition)
{
    return condition ? (real)1.0F : (real)0.0F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real move = noise[0] < p->slip ? (real)SOUTH : action[0];
    const real east = one_if(move == (float)EAST) - one_if(move == (float)WEST);
    const real north = one_if(move == (float)NORTH) - one_if(move == (float)SOUTH);
    next[X] = vpw_clip(state[X] + east, 0.0F, (float)GOAL_X);
    next[Y] = vpw_clip(state[Y] + north, 0.0F, (float)TOP);
    const real at_the_end = next[X] == (float)GOAL_X ? (real)100.0F : (real)-100.0F;
    return model_terminal(p, next) ? at_the_end : (real)-1.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[X] = next[X];
    observation[Y] = next[Y];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return observation[X] == next[X] && observation[Y] == next[Y] ? (real)0.0F : (real)(-INFINITY);
}
