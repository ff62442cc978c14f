//@ format 2
//@ summary Small tasks of control, with no policy, in any units; `task` picks one
//
// The spare coordinate wanders and does nothing.
//
//@ state x v t spare
//@ observation seen_x
//@ action u interval -limit limit
//@ discount gamma
//@ normals initial=1 step=2 observe=1
//
//@ integer task 0
//@ param gamma 1
//@ param growth 1
//@ param start 1
//@ param sigma 0.01
//@ param wander 0
//@ param unit 1 Of x
//@ param limit 3 Stands for a push of 3
//@ param scale 1 Of the rewards
//@ param zero 0 Taken off the return of every policy

enum { X, V, T, SPARE };
enum { REGULATE, TRACK, CLIMB, FINISH, COLLECT };

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = p->unit * (p->start + p->sigma * noise[0]);
    state[V] = p->task == TRACK ? 1.5F : 0.0F;
    state[T] = state[SPARE] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return state[X] / p->unit > (p->task == CLIMB || p->task == FINISH ? 2.0F : 1e30F);
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real x = state[X] / p->unit, push = 3.0F * action[0] / p->limit;
    real moved = p->growth * x + push, reward = 0.0F;
    next[V] = state[V];
    next[T] = state[T] + 1.0F;
    next[SPARE] = state[SPARE] + p->wander * noise[1];
    if (p->task == REGULATE) {
        reward = -vpw_square(moved) - vpw_square(push);
    } else if (p->task == TRACK) { // a double integrator follows a sine
        moved = x + 0.1F * state[V];
        next[V] += 0.1F * push;
        reward = -vpw_square(moved - sin(0.15F * next[T])) - 0.001F * vpw_square(push);
    } else if (p->task == CLIMB) { // out of a valley, which takes several swings
        next[V] += 0.25F * (push / 6.0F - sin(x));
        moved = x + 0.25F * next[V];
        reward = (moved > 2.0F ? (real)100.0F : (real)0.0F) - 0.01F * vpw_square(push);
    } else if (p->task == FINISH) {
        reward = moved > 2.0F ? (real)0.0F : (real)-1.0F;
    } else { // the third step pays, whatever is done
        reward = next[T] == 3.0F ? (real)10.0F : (real)0.0F;
    }
    next[X] = p->unit * (moved + p->sigma * noise[0]);
    const real shift =
        model_terminal(p, next) ? (real)p->zero : (real)((1.0F - p->gamma) * p->zero);
    return p->scale * (reward - shift);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = next[X] / p->unit + 0.1F * noise[0];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    return vpw_normal_log_density(observation[0], next[X] / p->unit, 0.1F);
}
