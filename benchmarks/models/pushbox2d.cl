//@ format 2
//@ name pushbox2d
//@ summary Bump a puck into a goal, sensing only its rough bearing and whether it was hit
//
// From Hoerger, Kurniawati, Kroese and Ye, "Adaptive Discretization using Voronoi Trees for
// Continuous POMDPs" (arXiv 2302.10439), with the constants of their repository. The value is their
// heuristic, and the policy is ours. The suite runs it with one of the two at a time.
//
//@ state x y puck_x puck_y hit
//@ continuous puck_x puck_y
//@ whole hit
//@ observation sector felt
//@ action dx interval -1 1
//@ action dy interval -1 1
//@ discount 0.95
//@ uniforms initial=2 step=3 observe=1
//@ set max_steps=50

enum { X, Y, PUCK_X, PUCK_Y, HIT };
enum { SECTOR, FELT };

#define GOAL_X 8.5F
#define GOAL_Y 9.5F

// All noise is a standard normal that is cut off at 1. These are series for its quantile function
// and its distribution function.
static inline real cut_normal(real uniform)
{
    const real t = 1.71125F * (uniform - 0.5F), s = t * t;
    const real rest = 0.058333F + s * (0.025198F + s * (0.01204F + s * 0.0099F));
    return t * (1.0F + s * (0.166667F + s * rest));
}

static inline real chance_below(real bound)
{
    const real t = vpw_clip(bound, -1.0F, 1.0F), s = t * t;
    const real rest = 0.025F + s * (-0.002976F + s * 0.000268F);
    return 0.5F + 0.584368F * t * (1.0F + s * (-0.166667F + s * rest));
}

static inline real length_of(real x, real y)
{
    return sqrt(x * x + y * y) + 1e-6F;
}

static inline mask in_wall(real x, real y)
{
    const mask outside = x < 1.0F || y < 1.0F || x >= 11.0F || y >= 11.0F;
    return outside || (x >= 9.0F && y >= 9.0F) || (x >= 8.0F && y >= 10.0F);
}

static inline mask scored(const real *state)
{
    return fabs(state[PUCK_X] - GOAL_X) < 0.5F && fabs(state[PUCK_Y] - GOAL_Y) < 0.5F;
}

static inline mask crashed(const real *state)
{
    return in_wall(state[X], state[Y]) || in_wall(state[PUCK_X], state[PUCK_Y]);
}

void model_initial(const Params *p, const real *noise, real *state)
{
    state[X] = 5.5F;
    state[Y] = 9.5F;
    state[PUCK_X] = 5.5F + 2.0F * cut_normal(noise[0]);
    state[PUCK_Y] = 5.5F + 2.0F * cut_normal(noise[1]);
    state[HIT] = 0.0F;
}

mask model_terminal(const Params *p, const real *state)
{
    return scored(state) || crashed(state);
}

// The robot hits the puck if their centres come within 1 during the move. The puck then slides
// along the line between them, five times as far as the robot's speed along it.
real model_step(const Params *p, const real *state, const real *action, const real *noise,
                real *next)
{
    const real dx = state[PUCK_X] - state[X], dy = state[PUCK_Y] - state[Y];
    const real squared_speed = fmax(vpw_square(action[X]) + vpw_square(action[Y]), (real)1e-12F);
    const real closing = dx * action[X] + dy * action[Y];
    const real discriminant = closing * closing - squared_speed * (dx * dx + dy * dy - 1.0F);
    const real contact = (closing - sqrt(fmax(discriminant, (real)0.0F))) / squared_speed;
    const mask hit = discriminant > 0.0F && contact >= 0.0F && contact <= 1.0F;

    const real line_x = dx - contact * action[X], line_y = dy - contact * action[Y];
    const real pushed = 5.0F * (line_x * action[X] + line_y * action[Y]);
    const real slide = hit ? pushed * (1.0F + 0.1F * cut_normal(noise[0])) : (real)0.0F;
    next[PUCK_X] = state[PUCK_X] + slide * (line_x + 0.1F * cut_normal(noise[1]));
    next[PUCK_Y] = state[PUCK_Y] + slide * (line_y + 0.1F * cut_normal(noise[2]));
    next[X] = state[X] + action[X];
    next[Y] = state[Y] + action[Y];
    next[HIT] = hit ? (real)1.0F : (real)0.0F;
    return (scored(next) ? (real)990.0F : (real)-10.0F) -
           (crashed(next) ? (real)1000.0F : (real)0.0F);
}

// In sectors of 30 degrees, from -6 to 6.
static inline real bearing(const real *state)
{
    return atan2(state[PUCK_Y] - state[Y], state[PUCK_X] - state[X]) * (6.0F / M_PI_F);
}

void model_observe(const Params *p, const real *action, const real *next, const real *noise,
                   real *observation)
{
    const real sector = floor(bearing(next) + cut_normal(noise[0]) / 3.0F);
    observation[SECTOR] = sector < 0.0F ? sector + 12.0F : sector;
    observation[FELT] = next[HIT];
}

real model_log_likelihood(const Params *p, const real *action, const real *next,
                          const real *observation)
{
    const real ahead = observation[SECTOR] - bearing(next);
    const real edge = ahead > 5.5F ? ahead - 12.0F : ahead;
    const real chance = chance_below(3.0F * (edge + 1.0F)) - chance_below(3.0F * edge);
    const mask possible = chance > 1e-7F && observation[FELT] == next[HIT];
    return possible ? log(fmax(chance, (real)1e-7F)) : (real)-INFINITY;
}

// The return of scoring for certain, after a step for each unit of the way behind the puck and on
// to the goal.
real model_value(const Params *p, const real *state)
{
    const real away_x = state[PUCK_X] - GOAL_X, away_y = state[PUCK_Y] - GOAL_Y;
    const real to_goal = length_of(away_x, away_y);
    const real to_behind = length_of(state[PUCK_X] + away_x / to_goal - state[X],
                                     state[PUCK_Y] + away_y / to_goal - state[Y]);
    const real discount = exp(-0.0512933F * (to_goal + to_behind));
    return 1000.0F * discount - 194.957F * (1.0F - discount);
}

// Walks round the puck to the side away from the goal, and bumps it by at most 2.5 at a time. It
// works along and across the line from the puck to the goal.
void model_policy(const Params *p, const real *state, real *action)
{
    const real to_goal = length_of(GOAL_X - state[PUCK_X], GOAL_Y - state[PUCK_Y]);
    const real line_x = (GOAL_X - state[PUCK_X]) / to_goal;
    const real line_y = (GOAL_Y - state[PUCK_Y]) / to_goal;
    const real dx = state[X] - state[PUCK_X], dy = state[Y] - state[PUCK_Y];
    const real along = dx * line_x + dy * line_y, across = dy * line_x - dx * line_y;

    const real bump = fmin(0.2F * to_goal, (real)0.5F);
    const mask behind = along<-1.0F, beside = fabs(across)> 1.3F;
    const mask ready = behind && along > -1.0F - bump && fabs(across) < 0.2F;
    const real passing = beside ? -1.5F - along : fmin(1.5F - along, (real)0.0F);
    const real forward = ready ? bump : behind ? -1.0F - 0.6F * bump - along : passing;
    const real side = across < 0.0F ? (real)-1.5F : (real)1.5F;
    const real sideways = behind ? -across : side - across;

    const real move_x = forward * line_x - sideways * line_y;
    const real move_y = forward * line_y + sideways * line_x;
    const real scale = 1.0F / fmax(fmax(fabs(move_x), fabs(move_y)), (real)1.0F);
    const real wall_x = state[Y] > 8.0F ? (real)7.95F : (real)10.95F;
    const real x = fmin(fmax(state[X] + scale * move_x, (real)1.05F), wall_x);
    const real y = vpw_clip(state[Y] + scale * move_y, 1.05F, 10.95F);
    action[X] = vpw_clip(x - state[X], -1.0F, 1.0F);
    action[Y] = vpw_clip(y - state[Y], -1.0F, 1.0F);
}
