//@ format 2
//@ name tiger
//@ summary Open the door without the tiger, going by a continuous and unreliable sound
//
// The problem of Lim, Tomlin and Sunberg (2020) on which a planner that ignores observation
// weights goes wrong: it prefers waiting to listening. Side 0 is left. There is no rollout policy.
//
//@ state side opened
//@ observation sound
//@ action move choice open_left open_right wait listen
//@ discount gamma
//@ uniforms initial=1 observe=2
//
//@ param accuracy 0.85 [0, 1] Chance that listening points to the tiger's side
//@ param door_reward 10 [0, 1e6] Gained at the safe door, and lost at the tiger's
//@ param wait_cost 1 [0, 1e6] Cost of waiting
//@ param listen_cost 2 [0, 1e6] Cost of listening
//@ param gamma 0.95 [0, 1] Discount
//
//@ solver powss
//@ set depth=3 max_steps=100
//@ set vowss,powss,voss,voot depth=3 leaf_rollouts=0 state_width=64 action_width=4 width_decay=1

enum { SIDE, OPENED };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[SIDE] = noise[0] < 0.5F ? 0.0F : 1.0F;
    state[OPENED] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[OPENED] > 0.5F;
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const mask opens = action[0] < (float)move_wait;
    next[SIDE] = state[SIDE];
    next[OPENED] = opens ? 1.0F : 0.0F;
    const real at_door = fabs(action[0] - state[SIDE]) < 0.5F ? -p->door_reward : p->door_reward;
    const real cost = action[0] == (float)move_listen ? p->listen_cost : p->wait_cost;
    return opens ? at_door : -cost;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    const real heard = noise[0] < p->accuracy ? next[SIDE] : 1.0F - next[SIDE];
    observation[0] = action[0] == (float)move_listen ? 0.5F * (heard + noise[1]) : noise[1];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const mask agrees = (observation[0] < 0.5F) == (next[SIDE] < 0.5F);
    const real listening = agrees ? 2.0F * p->accuracy : 2.0F * (1.0F - p->accuracy);
    const real density = action[0] == (float)move_listen ? listening : 1.0F;
    return observation[0] >= 0.0F && observation[0] <= 1.0F ? log(density) : -INFINITY;
}
