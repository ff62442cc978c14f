#include "filters/cases.h"

#define SENSORS SOURCE_FOLDER "/benchmarks/filters/sensors.cl"
#define ODOMETRY SOURCE_FOLDER "/benchmarks/filters/odometry.cl"

enum { DRAWS = 4096, STATE_SIZE = 3 };

// A prior of 10 is flat beside a reading of 0.01, so it matters little that a size or a radius is
// not Gaussian.
const FilterCase filter_cases[] = {
    {"a sharp sensor", SENSORS, "", X_ITSELF, 0, 10, 0, 0.01, 20, 0, false},
    {"two modes", SENSORS, "task=1 aisle=20 spread=0.5 sigma=0.1", SIZE_OF_X, 20, 0.5, 0, 0.1, 11,
     0, false},
    {"a sharp sensor that leaves two modes", SENSORS, "task=1", SIZE_OF_X, 10, 10, 0, 0.01, 5, 0,
     false},
    {"a sharp sensor that leaves a ring", SENSORS, "task=2", RADIUS, 10, 10, 0, 0.01, 5, 0, false},
    {"a heading at pi", SENSORS, "task=3 sigma=0.05", HEADING, M_PI, 0.2, 0.002, 0.05, 5, 0, false},
    {"a constant of -800", SENSORS, "spread=1 sigma=1 offset=-800", X_ITSELF, 0, 1, 0, 1, 3, 0,
     false},
    {"missing readings", SENSORS, "spread=1 sigma=1", X_ITSELF, 0, 1, 0, 1, 6, 0.5F, true},
    {"a target beside an exact position", ODOMETRY, "", TARGET, 0, 3, 0, 1, 9, 0, false},
    {"a wind that only an exact position shows", ODOMETRY, "wind=0.3", WIND, 0, 0.3, 0, 0.1, 9, 0,
     false},
    {0}};

static double quantity_of(Quantity quantity, const float *state)
{
    const double quantities[] = {[X_ITSELF] = state[0],
                                 [SIZE_OF_X] = fabsf(state[0]),
                                 [RADIUS] = hypotf(state[0], state[1]),
                                 [HEADING] = M_PI + angle_gap(state[2] - M_PI),
                                 [TARGET] = state[1],
                                 [WIND] = state[2]};
    return quantities[quantity];
}

static double reading_of(Quantity quantity, const float *observation, double last_position)
{
    if (quantity == HEADING)
        return M_PI + angle_gap(observation[0] - M_PI);
    return quantity == WIND ? observation[0] - last_position : observation[quantity == TARGET];
}

typedef struct {
    double mean, variance;
} Gaussian;

static Gaussian play(const FilterCase *filter_case, vpw_world *world, vpw_belief *belief,
                     size_t *warnings)
{
    Gaussian exact = {filter_case->mean, pow(filter_case->deviation, 2)};
    const vpw_world_info *now = vpw_world_describe(world);
    for (size_t step = 0; step < filter_case->steps; ++step) {
        const double last_position = now->state[0];
        const bool lost = filter_case->loses_readings && step % 2;
        assert_ok(vpw_world_step(world, &filter_case->move, &error));
        assert_ok(
            vpw_belief_update(belief, &filter_case->move, lost ? NULL : now->observation, &error));
        *warnings += *vpw_belief_describe(belief)->warning != '\0';
        exact.mean += filter_case->move;
        exact.variance += pow(filter_case->step_sigma, 2);
        const double gain =
            lost ? 0 : exact.variance / (exact.variance + pow(filter_case->reading_sigma, 2));
        exact.mean += gain * (reading_of(filter_case->quantity, now->observation, last_position) -
                              exact.mean);
        exact.variance *= 1 - gain;
    }
    return exact;
}

FilterScore score_filter(BackEnd back_end, const FilterCase *filter_case, const char *settings,
                         size_t episodes)
{
    const vpw_problem *problem = open_problem(back_end, filter_case->model, filter_case->params);
    vpw_belief *belief = make_belief(problem, settings);
    vpw_world *world = make_world(problem);
    float(*draws)[STATE_SIZE] = scratch(DRAWS, sizeof *draws);
    FilterScore score = {0};
    for (size_t run = 0; run < episodes; ++run) {
        assert_ok(vpw_world_reset(world, run, &error));
        assert_ok(vpw_belief_reset(belief, run, &error));
        const Gaussian exact = play(filter_case, world, belief, &score.warnings);
        assert_ok(vpw_belief_sample(belief, DRAWS, draws[0], &error));
        double offset = 0, squares = 0;
        for (size_t i = 0; i < DRAWS; ++i) {
            const double gap = quantity_of(filter_case->quantity, draws[i]) - exact.mean;
            offset += gap / DRAWS;
            squares += gap * gap / DRAWS;
            score.positive_x += (draws[i][0] > 0) / (double)(DRAWS * episodes);
        }
        const double deviation = sqrt(squares - offset * offset);
        const double miss = quantity_of(filter_case->quantity, vpw_world_describe(world)->state) -
                            exact.mean - offset;
        score.covered += (fabs(miss) <= 3 * deviation) / (double)episodes;
        score.mean_error += offset * offset / exact.variance / (double)episodes;
        score.deviation += deviation / sqrt(exact.variance) / (double)episodes;
    }
    score.mean_error = sqrt(score.mean_error);
    return score;
}
