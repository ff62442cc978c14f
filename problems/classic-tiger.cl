//@ format 2
//@ name classic-tiger
//@ summary Listen for a tiger and open the other door, round after round
//
// The problem of Kaelbling, Littman and Cassandra (1998). Opening a door hides the tiger anew. The
// best agent opens once one side has been heard twice more than the other, which is worth 19.37.
//
//@ state side
//@ observation heard
//@ action move choice open_left open_right listen
//@ discount 0.95
//@ uniforms initial=1 step=1 observe=1
//
//@ param accuracy 0.85 [0.5, 1] Chance that listening points to the tiger's side
//@ param start_left 0.5 [0, 1] Chance that the tiger starts on the left

static inline real draw_side(real uniform, float chance_left)
{
    return uniform < chance_left ? (real)0.0F : (real)1.0F;
}

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = draw_side(noise[0], p->start_left);
}

mask model_terminal(const Params *p, const real *state)
{
    return state[0] < 0.0F; // never
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const mask listens = action[0] == (float)move_listen;
    const real behind_door = action[0] == state[0] ? (real)-100.0F : (real)10.0F;
    next[0] = listens ? state[0] : draw_side(noise[0], 0.5F);
    return listens ? (real)-1.0F : behind_door;
}

static inline real chance_of_truth(const Params *p, const real *action)
{
    return action[0] == (float)move_listen ? (real)p->accuracy : (real)0.5F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = noise[0] < chance_of_truth(p, action) ? next[0] : 1.0F - next[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const real truthful = chance_of_truth(p, action);
    return log(observation[0] == next[0] ? truthful : 1.0F - truthful);
}

// Open the door without the tiger: perfect for an agent that sees it, and ruinous otherwise.
void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = state[0] < 0.5F ? (real)move_open_right : (real)move_open_left;
}
