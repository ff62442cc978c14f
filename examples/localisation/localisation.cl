//@ format 2
//@ name localisation
//@ summary A robot with eight range beams wakes somewhere in an office, and must drive to its dock
//
//@ state x y heading
//@ continuous x y heading
//@ angle heading
//@ observation range0 range1 range2 range3 range4 range5 range6 range7
//@ action advance interval 0 0.6
//@ action turn interval -1 1
//@ discount 0.99
//@ normals step=3 observe=8
//@ uniforms initial=17
//
// The map is white where it is free. make_tables.py makes the other two from it: the cells from
// each to the nearest wall, and on a coarser grid the metres to the goal.
//@ table floor office.pgm outside=0
//@ table clearance clearance.pgm outside=0
//@ table to_goal to_goal.npy
//@ map floor x y cell
//
//@ param cell 0.025 [1e-3, 10] Metres across a cell of the map
//@ param goal 22.5,3.5 [0, 1e4] Where the dock is; to_goal must be made for the same place
//@ param radius 0.2 [0.01, 10] Of the robot
//@ param slip 0.05 [0, 1] Deviation of a move, for each metre and radian
//@ param range_sigma 0.1 [1e-3, 10] Deviation of a beam
//@ param max_range 8 [0.1, 100] Of a beam
//
//@ set plan_length=6 depth=6 max_steps=150

enum { X, Y, HEADING };
enum { ADVANCE, TURN };
enum { BEAMS = 8, BEAM_STRIDES = 14, PLACES_TO_TRY = 8 };

static inline real to_wall(const Params *p, real x, real y)
{
    return p->cell * vpw_nearest(p->clearance, x / p->cell, y / p->cell);
}

// Anywhere that the robot fits, facing any way.
void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = p->goal[X] - 2.0F;
    state[Y] = p->goal[Y];
    for (int i = 0; i < PLACES_TO_TRY; ++i) {
        const real x = noise[2 * i] * p->floor->columns * p->cell;
        const real y = noise[2 * i + 1] * p->floor->rows * p->cell;
        const mask fits = to_wall(p, x, y) > 1.5F * p->radius;
        state[X] = fits ? x : state[X];
        state[Y] = fits ? y : state[Y];
    }
    state[HEADING] = 2.0F * M_PI_F * noise[2 * PLACES_TO_TRY];
}

mask model_terminal(const Params *p, const real *state)
{
    return vpw_square(state[X] - p->goal[X]) + vpw_square(state[Y] - p->goal[Y]) < 0.4F * 0.4F;
}

// It turns and then drives, unless that would hit something.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real slip = p->slip * (0.2F + action[ADVANCE]);
    next[HEADING] =
        state[HEADING] + action[TURN] + p->slip * (0.2F + fabs(action[TURN])) * noise[0];
    const real dx = action[ADVANCE] * cos(next[HEADING]) + slip * noise[1];
    const real dy = action[ADVANCE] * sin(next[HEADING]) + slip * noise[2];
    const mask bumps = to_wall(p, state[X] + 0.5F * dx, state[Y] + 0.5F * dy) < p->radius ||
                       to_wall(p, state[X] + dx, state[Y] + dy) < p->radius;
    next[X] = bumps ? state[X] : state[X] + dx;
    next[Y] = bumps ? state[Y] : state[Y] + dy;
    return model_terminal(p, next) ? 100.0F : bumps ? -3.0F : -1.0F;
}

// A beam can safely stride as far as the nearest wall is, and so stops at the one that it meets.
static inline real beam_range(const Params *p, const real *state, int beam)
{
    const real angle = state[HEADING] + (float)beam * (2.0F * M_PI_F / BEAMS);
    const real across = cos(angle), down = sin(angle);
    real range = 0.0F;
    for (int i = 0; i < BEAM_STRIDES; ++i)
        range += to_wall(p, state[X] + range * across, state[Y] + range * down);
    return vpw_clip(range, 0.0F, p->max_range);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    for (int i = 0; i < BEAMS; ++i)
        observation[i] = beam_range(p, next, i) + p->range_sigma * noise[i];
}

// A beam that just clips a corner reads far from its neighbours, so none can rule a pose out alone.
real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    real sum = 0.0F;
    for (int i = 0; i < BEAMS; ++i) {
        const real miss = (observation[i] - beam_range(p, next, i)) / p->range_sigma;
        sum += log(exp(-0.5F * miss * miss) + 0.01F / (1.0F + miss * miss));
    }
    return sum;
}

// The return of driving the rest of the way at a good speed.
real model_value(const Params *p, const real *state)
{
    const float cell = p->cell * p->floor->columns / p->to_goal->columns;
    const real steps = vpw_bilinear(p->to_goal, state[X] / cell, state[Y] / cell) / 0.5F;
    return 200.0F * exp(-0.01F * steps) - 100.0F;
}
