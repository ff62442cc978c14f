//@ format 2
//@ summary A corridor with a prize that may be taken only in its second cell
//
//@ state cell
//@ whole cell
//@ observation seen
//@ action move choice wait walk take
//@ discount 0.9
//@ normals observe=1
//
//@ param cell_value 0 The value of a leaf, for each cell
//@ param prize_cell 1
//@ param stuck_cell -1 Where no action is legal

void model_initial(const Params *p, const real *noise, real *state)
{
    state[0] = 0.0F;
}

mask model_legal(const Params *p, const real *state, const real *action)
{
    return (action[0] != move_take || state[0] == p->prize_cell) && state[0] != p->stuck_cell;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    next[0] = action[0] == move_walk ? state[0] + 1.0F : state[0];
    return action[0] == move_take ? (real)10.0F : action[0] == move_wait ? (real)1.0F : (real)0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[0] + noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return -0.5F * vpw_square(observation[0] - next[0]);
}

// It breaks the rules wherever there is no prize.
void model_policy(const Params *p, const real *state, real *action)
{
    action[0] = move_take;
}

real model_value(const Params *p, const real *state)
{
    return p->cell_value * state[0];
}
