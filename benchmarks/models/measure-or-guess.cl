//@ format 1
//@ name measure-or-guess
//@ summary Guess a hidden number, or first pay to measure it, with no rollout policy
//
// Guessing blind is worth 10, and guessing after one measurement about 27.4.
//
//@ state number guessed
//@ continuous number
//@ observation reading
//@ action measure choice 2
//@ action guess interval -1 1
//@ discount 0.95
//@ uniforms initial=1
//@ normals observe=1

enum { NUMBER, GUESSED };
enum { MEASURE, GUESS };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[NUMBER] = 2.0F * noise[0] - 1.0F;
    state[GUESSED] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[GUESSED] > 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[NUMBER] = state[NUMBER];
    next[GUESSED] = 1.0F - action[MEASURE];
    const real for_guessing = 30.0F - 60.0F * vpw_square(action[GUESS] - state[NUMBER]);
    return action[MEASURE] > 0.5F ? (real)-1.0F : for_guessing;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[NUMBER] + 0.05F * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[NUMBER], 0.05F);
}
