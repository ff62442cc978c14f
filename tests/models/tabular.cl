//@ format 1
//@ summary Any POMDP with three states and an end, three actions and two observations
//
// Tables are by action, then state, then next state. What a row of `transition` lacks of 1 is the
// chance that the episode ends.
//
//@ state s
//@ observation o
//@ action a choice 3
//@ discount gamma
//@ uniforms initial=1 step=1 observe=1
//
//@ param start 1,0,0
//@ param transition 0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
//@ param sensor 0,0,0,0,0,0,0,0,0 [0, 1] Chance of observing 1, by action and next state
//@ param reward 0,0,0,0,0,0,0,0,0
//@ param gamma 0.95

enum { SIZE = 3 };

static inline real look_up(const float *table, int stride, real action, real state)
{
    real entry = 0.0F;
    for (int row = 0; row < SIZE * SIZE; ++row)
        entry = (float)SIZE * action + state == (float)row ? (real)table[row * stride] : entry;
    return entry;
}

void model_initial(const Params *p, const real *noise, real *state)
{
    const real later = noise[0] < p->start[0] + p->start[1] ? (real)1.0F : (real)2.0F;
    state[0] = noise[0] < p->start[0] ? (real)0.0F : later;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[0] == (float)SIZE;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    real passed = 0.0F;
    next[0] = 0.0F;
    for (int to = 0; to < SIZE; ++to) {
        passed += look_up(p->transition + to, SIZE, action[0], state[0]);
        next[0] += noise[0] >= passed ? (real)1.0F : (real)0.0F;
    }
    return look_up(p->reward, 1, action[0], state[0]);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = noise[0] < look_up(p->sensor, 1, action[0], next[0]) ? (real)1.0F : (real)0.0F;
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const real chance = look_up(p->sensor, 1, action[0], next[0]);
    return log(observation[0] > 0.5F ? chance : 1.0F - chance);
}

// At a belief's mean this is no whole number, so it also needs confining.
void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = state[0];
}
