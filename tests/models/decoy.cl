//@ format 2
//@ summary Guess the sign of a hidden number, with a sharp sensor that reads another number
//
// Nothing beats guessing blind, which is worth 0.
//
//@ state number decoy guessed
//@ observation reading
//@ action move choice look negative positive
//@ discount 1
//@ normals initial=2 observe=1

enum { NUMBER, DECOY, GUESSED };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[NUMBER] = noise[0] < 0.0F ? (real)-1.0F : (real)1.0F;
    state[DECOY] = noise[1];
    state[GUESSED] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[GUESSED] > 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const mask looks = action[0] == move_look;
    next[NUMBER] = state[NUMBER];
    next[DECOY] = state[DECOY];
    next[GUESSED] = looks ? (real)0.0F : (real)1.0F;
    return looks ? (real)0.0F : state[NUMBER] * (action[0] == move_positive ? 10.0F : -10.0F);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[DECOY] + 1e-4F * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[DECOY], 1e-4F);
}

void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = state[NUMBER] > 0.0F ? (real)move_positive : (real)move_negative;
}
