#include "belief/partition.h"

#include "belief/shape.h"
#include "core/matrix.h"

// A cell is split if its best division, or its negentropy, is beyond what a sample of a Gaussian
// has.
#define GAUSSIAN_SHARE 0.72
#define GAUSSIAN_NEGENTROPY 0.6

// One with too few points to tell is split only between modes that are plainly apart.
#define PLAIN_SHARE 0.95

enum { FEWEST_POINTS = 8, TELLING_POINTS = 32, DEEPEST = 16 };

typedef struct Fit {
    Partition *partition;
    const Model *model;
    const StateRanges *ranges;
    size_t jittered[MAX_STATE_SIZE]; // the state's coordinate for each of a point's
    Moments moments;                 // of the cell in hand
    float scratch[NEGENTROPY_POINTS * MAX_STATE_SIZE];
    vpw_error *error;
    float rows[];
} Fit;

void partition_destroy(Partition *partition)
{
    free(partition->words);
    free(partition->fit);
}

// Makes room for zeroed words at the end, and gives their offset.
static vpw_status append(Fit *fit, size_t words, uint32_t *offset)
{
    Partition *partition = fit->partition;
    if (partition->size + words > partition->capacity) {
        GROW(partition->words, 2 * (partition->size + words), fit->error);
        partition->capacity = 2 * (partition->size + words);
    }
    memset(partition->words + partition->size, 0, words * sizeof(uint32_t));
    *offset = (uint32_t)partition->size;
    partition->size += words;
    return VPW_OK;
}

static vpw_status add_cell(Fit *fit, const Points *points, uint32_t *link)
{
    const size_t size = fit->model->state_size;
    TRY(append(fit, 2 * size + size * (size + 1) / 2, link));
    float *cell = (float *)fit->partition->words + *link;
    for (size_t i = 0; i < points->size; ++i) {
        const size_t row = fit->jittered[i];
        cell[row] = (float)fit->moments.mean[i];
        cell[size + row] = (float)sqrt(fit->moments.covariance[i * points->size + i]);
        for (size_t k = 0; k <= i; ++k)
            cell[2 * size + row * (row + 1) / 2 + fit->jittered[k]] =
                (float)fit->moments.factor[i * points->size + k];
    }
    *link |= VPW_CELL;
    return VPW_OK;
}

// Takes the points' moments, and says whether and where they should be split.
static bool needs_split(Fit *fit, const Points *points, Division *division)
{
    points_moments(points, &fit->moments);
    if (points->count < FEWEST_POINTS)
        return false;
    *division = points_divide(points, &fit->moments);
    if (points->count < MAX(TELLING_POINTS, 4 * points->size))
        return division->share > PLAIN_SHARE;
    return division->share > GAUSSIAN_SHARE ||
           points_negentropy(points, &fit->moments, fit->scratch) > GAUSSIAN_NEGENTROPY;
}

// Moves the points below the threshold to the front, and returns how many there are.
static size_t separate(const Points *points, Division division)
{
    size_t below = 0;
    for (size_t i = 0; i < points->count; ++i) {
        float *point = point_at(points, i);
        if (point[division.coordinate] >= division.threshold)
            continue;
        float *other = point_at(points, below++);
        for (size_t c = 0; c <= points->size; ++c) {
            const float value = point[c];
            point[c] = other[c];
            other[c] = value;
        }
    }
    return below;
}

static vpw_status add_tree(Fit *fit, Points points, size_t depth, uint32_t *link)
{
    Division division;
    const size_t below =
        needs_split(fit, &points, &division) && depth < DEEPEST ? separate(&points, division) : 0;
    if (below == 0 || below == points.count)
        return add_cell(fit, &points, link);
    VpwSplit split = {.coordinate = (unsigned)fit->jittered[division.coordinate],
                      .threshold = division.threshold};
    TRY(add_tree(fit, (Points){points.rows, below, points.size}, depth + 1, &split.below));
    TRY(add_tree(fit, (Points){point_at(&points, below), points.count - below, points.size},
                 depth + 1, &split.above));
    TRY(append(fit, WORDS(VpwSplit), link));
    memcpy(fit->partition->words + *link, &split, sizeof split);
    return VPW_OK;
}

// Draws of one particle come together, and become one point.
static Points take_points(Fit *fit, const double *mean, const float *states, size_t count)
{
    const Model *model = fit->model;
    Points points = {.rows = fit->rows};
    for (size_t c = 0; c < model->state_size; ++c)
        if (state_is_jittered(model, c))
            fit->jittered[points.size++] = c;
    for (const float *state = states; count-- > 0; state += model->state_size) {
        float *point = point_at(&points, points.count);
        for (size_t i = 0; i < points.size; ++i) {
            const size_t c = fit->jittered[i];
            point[i] = state_is_angle(model, c) ? (float)(mean[c] + angle_gap(state[c] - mean[c]))
                                                : state[c];
        }
        point[points.size] = 1;
        if (points.count > 0 &&
            memcmp(point, point_at(&points, points.count - 1), points.size * sizeof *point) == 0)
            ++point_at(&points, points.count - 1)[points.size];
        else
            ++points.count;
    }
    return points;
}

// A sample's errors would add up over many resamplings. But if the belief is much wider, it has a
// light mode that the sample missed.
static void adopt_moments(Fit *fit, size_t size, const double *mean, const double *covariance)
{
    for (size_t i = 0; i < size; ++i)
        if (covariance[fit->jittered[i] * (fit->model->state_size + 1)] >
            2 * fit->moments.covariance[i * (size + 1)])
            return;
    for (size_t i = 0; i < size; ++i) {
        fit->moments.mean[i] = mean[fit->jittered[i]];
        for (size_t k = 0; k < size; ++k)
            fit->moments.covariance[i * size + k] =
                covariance[fit->jittered[i] * fit->model->state_size + fit->jittered[k]];
    }
    matrix_cholesky(size, fit->moments.covariance, fit->moments.factor);
}

static vpw_status run_fit(Fit *fit, const double *mean, const double *covariance, Points points,
                          bool tentative)
{
    const size_t size = fit->model->state_size;
    Division division;
    uint32_t link = 0;
    if (tentative && needs_split(fit, &points, &division))
        return VPW_OK;
    if (tentative)
        adopt_moments(fit, points.size, mean, covariance);
    TRY(append(fit, 1 + 3 * size, &link));
    TRY(tentative ? add_cell(fit, &points, &link) : add_tree(fit, points, 0, &link));
    fit->partition->words[0] = link;
    float *rows = (float *)fit->partition->words + 1;
    for (size_t c = 0; c < size; ++c)
        rows[c] = (float)mean[c];
    copy_floats(rows + size, fit->ranges->low, size);
    copy_floats(rows + 2 * size, fit->ranges->high, size);
    return VPW_OK;
}

vpw_status partition_fit(Partition *partition, const Engine *engine, const double *mean,
                         const double *covariance, const float *states, size_t count,
                         bool tentative, vpw_error *error)
{
    const Model *model = engine->model;
    const size_t bytes = sizeof(Fit) + count * (model->state_size + 1) * sizeof(float);
    if (bytes > partition->fit_bytes) {
        free(partition->fit);
        partition->fit = malloc(bytes);
        partition->fit_bytes = partition->fit ? bytes : 0;
    }
    Fit *fit = partition->fit;
    if (!fit)
        return FAIL_MEMORY(error);
    fit->partition = partition;
    fit->model = model;
    fit->ranges = &engine->ranges;
    fit->error = error;
    partition->size = 0;
    return run_fit(fit, mean, covariance, take_points(fit, mean, states, count), tentative);
}
