//@ format 2
//@ name mars
//@ summary Two rovers sample the good ones of 20 rocks on a 20 by 20 grid, and leave by the east
//
// Multi-agent RockSample, MARS(20,20), from Cai et al. (HyP-DESPOT). The moves that cost 100 there
// are illegal here.
//
//@ state x0 y0 x1 y1 g0 g1 g2 g3 g4 g5 g6 g7 g8 g9 g10 g11 g12 g13 g14 g15 g16 g17 g18 g19
//@ whole x0 y0 x1 y1 g0 g1 g2 g3 g4 g5 g6 g7 g8 g9 g10 g11 g12 g13 g14 g15 g16 g17 g18 g19
//@ observation looks_good0 looks_good1
//@ action first choice 25
//@ action second choice 25
//@ discount 0.983
//@ uniforms initial=20 observe=2
//@ param rock_x 3,17,8,12,5,19,1,14,9,6,16,2,11,18,7,13,4,15,10,8
//@ param rock_y 4,2,15,9,18,13,7,17,1,11,6,14,19,10,5,3,12,16,8,0
//@ set depth=90 max_steps=90

enum { SIDE = 20, ROCKS = 20, ROVERS = 2 };
enum { X, Y, GOOD = 2 * ROVERS }; // each rover has an x and a y, and x is SIDE once it has left
enum { EAST, NORTH, SOUTH, WEST, SAMPLE, CHECK };

static inline real one_if(mask condition)
{
    return condition ? (real)1.0F : (real)0.0F;
}

static inline mask has_left(const real *rover)
{
    return rover[X] >= SIDE;
}

static inline mask is_on_rock(const Params *p, const real *rover, int rock)
{
    return rover[X] * SIDE + rover[Y] == p->rock_x[rock] * SIDE + p->rock_y[rock];
}

void model_initial(const Params *p, const real *noise, real *state)
{
    for (int r = 0; r < ROVERS; ++r) {
        state[2 * r + X] = 0.0F;
        state[2 * r + Y] = r == 0 ? 11.0F : 9.0F;
    }
    for (int i = 0; i < ROCKS; ++i)
        state[GOOD + i] = one_if(noise[i] < 0.5F);
}

mask model_terminal(const Params *p, const real *state)
{
    return has_left(state) && has_left(state + 2);
}

static inline mask may_move(const Params *p, const real *rover, real move)
{
    real rocks_here = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < ROCKS; ++i)
        rocks_here += one_if(is_on_rock(p, rover, i));
    const mask into_wall = (move == NORTH && rover[Y] == SIDE - 1) ||
                           (move == SOUTH && rover[Y] == 0) || (move == WEST && rover[X] == 0);
    return has_left(rover) || !(into_wall || (move == SAMPLE && rocks_here == 0));
}

mask model_legal(const Params *p, const real *state, const real *action)
{
    return may_move(p, state, action[0]) && may_move(p, state + 2, action[1]);
}

real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    real reward = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < ROCKS; ++i)
        next[GOOD + i] = state[GOOD + i];
    VPW_UNROLL
    for (int r = 0; r < ROVERS; ++r) {
        const real *rover = state + 2 * r;
        const real move = has_left(rover) ? (real)-1.0F : action[r];
        next[2 * r + X] = rover[X] + one_if(move == EAST) - one_if(move == WEST);
        next[2 * r + Y] = rover[Y] + one_if(move == NORTH) - one_if(move == SOUTH);
        reward += 10.0F * one_if(move == EAST && rover[X] == SIDE - 1);
        VPW_UNROLL
        for (int i = 0; i < ROCKS; ++i) {
            const mask taken = move == SAMPLE && is_on_rock(p, rover, i);
            reward += taken ? 20.0F * next[GOOD + i] - 10.0F : (real)0.0F;
            next[GOOD + i] = taken ? (real)0.0F : next[GOOD + i];
        }
    }
    return reward;
}

// A check is exact on the rock, and half as good for every 20 cells from it.
static inline real chance_looks_good(const Params *p, real move, const real *rover,
                                     const real *state)
{
    real x = 0.0F, y = 0.0F, good = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < ROCKS; ++i) {
        const mask checked = move == (float)(CHECK + i);
        x = checked ? (real)p->rock_x[i] : x;
        y = checked ? (real)p->rock_y[i] : y;
        good = checked ? state[GOOD + i] : good;
    }
    const real distance = sqrt(vpw_square(rover[X] - x) + vpw_square(rover[Y] - y));
    const real efficiency = exp(-0.693147181F / 20.0F * distance);
    return move >= CHECK && !has_left(rover) ? 0.5F + (good - 0.5F) * efficiency : (real)0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    VPW_UNROLL
    for (int r = 0; r < ROVERS; ++r)
        observation[r] = one_if(noise[r] < chance_looks_good(p, action[r], next + 2 * r, next));
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    real product = 1.0F;
    VPW_UNROLL
    for (int r = 0; r < ROVERS; ++r) {
        const real chance = chance_looks_good(p, action[r], next + 2 * r, next);
        product *= observation[r] > 0.5F ? chance : 1.0F - chance;
    }
    return log(product);
}

// Each rover walks to the nearest good rock in its half and samples it, or else leaves. Neither
// ever checks.
void model_policy(const Params *p, const real *state, real *action)
{
    VPW_UNROLL
    for (int r = 0; r < ROVERS; ++r) {
        real shortest = 99.0F, east = 1.0F, north = 0.0F;
        VPW_UNROLL
        for (int i = 0; i < ROCKS; ++i) {
            const real dx = p->rock_x[i] - state[2 * r + X], dy = p->rock_y[i] - state[2 * r + Y];
            const bool in_half = (p->rock_y[i] >= SIDE / 2) == (r == 0);
            const real walk = fabs(dx) + fabs(dy) + (in_half ? 0.0F : 99.0F);
            const mask nearer = state[GOOD + i] > 0.5F && walk < shortest;
            shortest = nearer ? walk : shortest;
            east = nearer ? dx : east;
            north = nearer ? dy : north;
        }
        const real along_row = east > 0.5F ? (real)EAST : east < -0.5F ? (real)WEST : (real)SAMPLE;
        action[r] = north > 0.5F ? (real)NORTH : north < -0.5F ? (real)SOUTH : along_row;
    }
}
