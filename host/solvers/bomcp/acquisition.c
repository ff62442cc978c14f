#include "solvers/bomcp/acquisition.h"

#include "solvers/bomcp/gaussian_process.h"
#include "solvers/bomcp/local_search.h"

enum { CARRIED_POINTS = 100, EVALUATIONS = 10 };

typedef struct {
    const Node *node; // NULL if carried over from the previous decision
    uint32_t action;
    float carried_target;
    float belief_distance; // squared, from the node that is choosing
} Point;

typedef struct {
    double action[MAX_ACTION_SIZE];
    double score;
} Start;

struct Acquisition {
    const Settings *settings;
    const ActionSpace *space;
    size_t inputs;
    Point *points;
    float *coordinates; // [capacity][inputs]
    size_t count, capacity;
    GaussianProcess gp;
    double input[MOST_GP_INPUTS]; // that is being scored
    Start *starts;
    LocalSearch *local;
    Watch *watch;
};

static double score_with_slopes(unsigned size, const double *action, double *slopes, void *context)
{
    Acquisition *acquisition = context;
    memcpy(acquisition->input, action, size * sizeof *action);
    const size_t sloped = slopes ? size : 0;
    const Prediction prediction = gp_predict(&acquisition->gp, acquisition->input, sloped);
    return gp_log_improvement(&prediction, sloped, slopes);
}

vpw_status acquisition_create(Search *search, Acquisition **acquisition, vpw_error *error)
{
    const Settings *settings = search->settings;
    const ActionSpace *space = &search->engine->actions;
    ALLOCATE(*acquisition, 1, error);
    Acquisition *made = *acquisition;
    made->settings = settings;
    made->space = space;
    made->watch = &search->watch;
    made->inputs = made->gp.inputs = space->size + search->engine->state_size;
    double diagonal = 1e-9;
    for (size_t c = 0; c < space->size; ++c)
        diagonal = hypot(diagonal, space->high[c] - space->low[c]);
    made->gp.length = isnan(settings->gp_length) ? diagonal / 3 : settings->gp_length;
    made->gp.signal = settings->gp_signal;
    made->gp.noise = settings->gp_noise;
    ALLOCATE(made->starts, settings->gp_starts, error);
    return local_search_create(space, score_with_slopes, made, EVALUATIONS, &made->local,
                               &search->note, error);
}

void acquisition_destroy(Acquisition *acquisition)
{
    if (!acquisition)
        return;
    local_search_destroy(acquisition->local);
    free(acquisition->points);
    free(acquisition->coordinates);
    free(acquisition->starts);
    free(acquisition);
}

// Its arrays may be half empty.
size_t acquisition_point_bytes(const Acquisition *acquisition)
{
    return 2 * (sizeof(Point) + acquisition->inputs * sizeof(float));
}

static float *coordinates_of(const Acquisition *acquisition, size_t index)
{
    return acquisition->coordinates + index * acquisition->inputs;
}

static vpw_status append(Acquisition *acquisition, Point point, vpw_error *error)
{
    if (acquisition->count == acquisition->capacity) {
        const size_t capacity = MAX(2 * acquisition->capacity, 256);
        GROW(acquisition->points, capacity, error);
        GROW(acquisition->coordinates, capacity * acquisition->inputs, error);
        acquisition->capacity = capacity;
    }
    acquisition->points[acquisition->count++] = point;
    return VPW_OK;
}

static double target_of(const Point *point)
{
    const Node *node = point->node;
    return node ? node->q[point->action] - node->q[node->best] : point->carried_target;
}

typedef struct {
    size_t count;
    float rows[]; // [count]: a point's coordinates, and then its target
} CarriedPoints;

vpw_status acquisition_restart(Acquisition *acquisition, const Decision *decision, vpw_error *error)
{
    const size_t inputs = acquisition->inputs;
    const CarriedPoints *carried = decision_inherits(decision, WARM_GAUSSIAN_PROCESS);
    acquisition->count = 0;
    for (size_t i = 0; acquisition->settings->warm_start && carried && i < carried->count; ++i) {
        const float *row = carried->rows + i * (inputs + 1);
        TRY(append(acquisition, (Point){.carried_target = row[inputs]}, error));
        copy_floats(coordinates_of(acquisition, i), row, inputs);
    }
    return VPW_OK;
}

vpw_status acquisition_save(const Acquisition *acquisition, Decision *decision, vpw_error *error)
{
    const size_t inputs = acquisition->inputs, count = MIN(acquisition->count, CARRIED_POINTS);
    TRY(decision_reserve_warm_start(decision, WARM_GAUSSIAN_PROCESS,
                                    sizeof(CarriedPoints) + count * (inputs + 1) * sizeof(float),
                                    error));
    CarriedPoints *carried = decision->left.carried;
    carried->count = count;
    for (size_t i = 0; i < count; ++i) {
        const size_t index = acquisition->count - count + i;
        float *row = carried->rows + i * (inputs + 1);
        copy_floats(row, coordinates_of(acquisition, index), inputs);
        row[inputs] = (float)target_of(&acquisition->points[index]);
    }
    return VPW_OK;
}

vpw_status acquisition_add(Acquisition *acquisition, const Node *node, const double *mean,
                           vpw_error *error)
{
    const size_t size = acquisition->space->size, newest = node->actions.count - 1;
    TRY(append(acquisition, (Point){.node = node, .action = (uint32_t)newest}, error));
    float *coordinates = coordinates_of(acquisition, acquisition->count - 1);
    sites_get(&node->actions, size, newest, coordinates);
    for (size_t c = size; c < acquisition->inputs; ++c)
        coordinates[c] = (float)(acquisition->settings->gp_belief_weight * mean[c - size]);
    return VPW_OK;
}

// Fits the process to the points nearest to an action, and scores that action.
static double fit_and_score(Acquisition *acquisition, const double *action)
{
    const size_t size = acquisition->space->size, wanted = acquisition->settings->gp_neighbours;
    size_t nearest[MOST_NEIGHBOURS] = {0}, found = 0;
    double distances[MOST_NEIGHBOURS] = {0};
    for (size_t i = 0; i < acquisition->count; ++i) {
        const float *coordinates = coordinates_of(acquisition, i);
        double distance = acquisition->points[i].belief_distance;
        for (size_t c = 0; c < size; ++c)
            distance += (coordinates[c] - action[c]) * (coordinates[c] - action[c]);
        if (found == wanted && !(distance < distances[found - 1]))
            continue;
        size_t place = found < wanted ? found++ : found - 1;
        for (; place > 0 && distances[place - 1] > distance; --place) {
            distances[place] = distances[place - 1];
            nearest[place] = nearest[place - 1];
        }
        distances[place] = distance;
        nearest[place] = i;
    }
    GaussianProcess *gp = &acquisition->gp;
    gp->count = found;
    for (size_t i = 0; i < found; ++i) {
        gp->points[i] = coordinates_of(acquisition, nearest[i]);
        gp->targets[i] = target_of(&acquisition->points[nearest[i]]);
    }
    gp_fit(gp);
    const double score = score_with_slopes((unsigned)size, action, NULL, acquisition);
    return isnan(score) ? -INFINITY : score;
}

static void draw_latin_hypercube(const ActionSpace *space, Random *random, Start *starts,
                                 size_t count)
{
    for (size_t c = 0; c < space->size; ++c) {
        const bool choice = space->kinds[c] == VPW_ACTION_CHOICE;
        for (size_t i = 0; i < count; ++i) {
            const double share = ((double)i + random_uniform(random)) / (double)count;
            const double value =
                space->low[c] + share * (space->high[c] - space->low[c] + (choice ? 1.0 : 0.0));
            const size_t other = random_below(random, i + 1);
            starts[i].action[c] = starts[other].action[c];
            starts[other].action[c] = choice ? floor(value) : value;
        }
    }
}

static int by_score(const void *a, const void *b)
{
    const double left = ((const Start *)a)->score, right = ((const Start *)b)->score;
    return (left < right) - (left > right);
}

static void move_to_belief(Acquisition *acquisition, const double *mean)
{
    const size_t size = acquisition->space->size;
    double *input = acquisition->input;
    for (size_t c = size; c < acquisition->inputs; ++c)
        input[c] = acquisition->settings->gp_belief_weight * mean[c - size];
    for (size_t i = 0; i < acquisition->count; ++i) {
        const float *coordinates = coordinates_of(acquisition, i);
        double distance = 0;
        for (size_t c = size; c < acquisition->inputs; ++c)
            distance += (coordinates[c] - input[c]) * (coordinates[c] - input[c]);
        acquisition->points[i].belief_distance = (float)distance;
    }
}

bool acquisition_choose(Acquisition *acquisition, const double *mean, Random *random, float *action)
{
    if (acquisition->count == 0)
        return false;
    const size_t count = acquisition->settings->gp_starts;
    Start *starts = acquisition->starts;
    move_to_belief(acquisition, mean);
    draw_latin_hypercube(acquisition->space, random, starts, count);
    for (size_t i = 0; i < count; ++i)
        starts[i].score = watch_check(acquisition->watch) == VPW_OK
                              ? fit_and_score(acquisition, starts[i].action)
                              : -INFINITY;
    qsort(starts, count, sizeof *starts, by_score);

    // A climb keeps the neighbours of its start, which makes its objective smooth.
    Start best = starts[0];
    for (size_t i = 0; i < MIN(count, acquisition->settings->gp_refined) &&
                       watch_check(acquisition->watch) == VPW_OK;
         ++i) {
        fit_and_score(acquisition, starts[i].action);
        local_search_climb(acquisition->local, starts[i].action);
        starts[i].score = fit_and_score(acquisition, starts[i].action);
        best = starts[i].score > best.score ? starts[i] : best;
    }
    for (size_t c = 0; c < acquisition->space->size; ++c)
        action[c] = (float)best.action[c];
    action_confine(acquisition->space, action);
    return true;
}
