//@ format 1
//@ name rock-sample
//@ summary Sample the good ones of eight rocks on a 7 by 7 grid, and leave by the east
//
// RockSample(7,8), from Smith and Simmons (2004), in its standard layout. The moves are north,
// south, east, west, sample, and a check of each rock by a sensor that fades with distance.
//
//@ state x y good0 good1 good2 good3 good4 good5 good6 good7
//@ observation looks_good
//@ action move choice 13
//@ discount 0.95
//@ uniforms initial=8 observe=1
//
//@ param rock_x 2,0,3,6,2,3,5,1 [0, 6] Column of each rock
//@ param rock_y 0,1,1,3,4,4,5,6 [0, 6] Row of each rock
//@ param half_efficiency 20 [0.1, 1000] Distance at which the sensor is half as good

enum { SIDE = 7, ROCKS = 8 };
enum { X, Y, GOOD };
enum { NORTH, SOUTH, EAST, WEST, SAMPLE, CHECK };

static inline real one_if(mask condition)
{
    return condition ? (real)1.0F : (real)0.0F;
}

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = 0.0F;
    state[Y] = 3.0F;
    for (int i = 0; i < ROCKS; ++i)
        state[GOOD + i] = one_if(noise[i] < 0.5F);
}

mask model_terminal(const Params *p, const real *state)
{
    return state[X] > (float)SIDE - 0.5F;
}

// Walking into a wall, or sampling where there is no rock, costs 100.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real move = action[0];
    const real x = state[X] + one_if(move == (float)EAST) - one_if(move == (float)WEST);
    const real y = state[Y] + one_if(move == (float)NORTH) - one_if(move == (float)SOUTH);
    const mask samples = move == (float)SAMPLE;
    next[X] = vpw_clip(x, 0.0F, (float)SIDE);
    next[Y] = vpw_clip(y, 0.0F, (float)SIDE - 1.0F);
    real reward = -100.0F * one_if(samples || x != next[X] || y != next[Y]);
    VPW_UNROLL
    for (int i = 0; i < ROCKS; ++i) {
        const mask taken = samples && x == p->rock_x[i] && y == p->rock_y[i];
        reward = taken ? 20.0F * state[GOOD + i] - 10.0F : reward;
        next[GOOD + i] = taken ? (real)0.0F : state[GOOD + i];
    }
    return model_terminal(p, next) ? (real)10.0F : reward;
}

// Only a check ever reports a good rock.
static inline real chance_looks_good(const Params *p, const real *action, const real *state)
{
    real squared_distance = 0.0F, good = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < ROCKS; ++i) {
        const mask checked = action[0] == (float)(CHECK + i);
        const real dx = state[X] - p->rock_x[i], dy = state[Y] - p->rock_y[i];
        squared_distance = checked ? dx * dx + dy * dy : squared_distance;
        good = checked ? state[GOOD + i] : good;
    }
    const real efficiency = exp(-0.693147181F * sqrt(squared_distance) / p->half_efficiency);
    return action[0] >= (float)CHECK ? 0.5F + (good - 0.5F) * efficiency : (real)0.0F;
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    observation[0] = one_if(noise[0] < chance_looks_good(p, action, next));
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const real chance = chance_looks_good(p, action, next);
    return log(observation[0] > 0.5F ? chance : 1.0F - chance);
}

// Walk to the nearest good rock and sample it, or else leave. It never checks.
void model_policy(const Params *p, const real *state, real *action)
{
    real shortest = 2.0F * (float)SIDE, east = 1.0F, north = 0.0F;
    VPW_UNROLL
    for (int i = 0; i < ROCKS; ++i) {
        const real dx = p->rock_x[i] - state[X], dy = p->rock_y[i] - state[Y];
        const real walk = fabs(dx) + fabs(dy);
        const mask nearer = state[GOOD + i] > 0.5F && walk < shortest;
        shortest = nearer ? walk : shortest;
        east = nearer ? dx : east;
        north = nearer ? dy : north;
    }
    const real along_row = east > 0.5F ? (real)EAST : east < -0.5F ? (real)WEST : (real)SAMPLE;
    action[0] = north > 0.5F ? (real)NORTH : north < -0.5F ? (real)SOUTH : along_row;
}
