#include "belief/shape.h"

#include <string.h>

#include "core/matrix.h"
#include "core/normals.h"

enum { BINS = 32 };

#define EULER_GAMMA 0.5772156649

void points_moments(const Points *points, Moments *moments)
{
    const size_t size = points->size;
    double total = 0, offsets[MAX_STATE_SIZE];
    memset(moments->mean, 0, size * sizeof(double));
    memset(moments->covariance, 0, size * size * sizeof(double));
    for (size_t i = 0; i < points->count; ++i) {
        const float *point = point_at(points, i);
        total += point[size];
        for (size_t c = 0; c < size; ++c)
            moments->mean[c] += (double)point[size] * point[c];
    }
    for (size_t c = 0; c < size; ++c)
        moments->mean[c] /= total;
    for (size_t i = 0; i < points->count; ++i) {
        const float *point = point_at(points, i);
        for (size_t row = 0; row < size; ++row) {
            offsets[row] = point[row] - moments->mean[row];
            const double weighted = point[size] / total * offsets[row];
            for (size_t column = 0; column <= row; ++column)
                moments->covariance[row * size + column] += weighted * offsets[column];
        }
    }
    matrix_cholesky(size, moments->covariance, moments->factor);
}

static Division divide_along(const Points *points, const Moments *moments, size_t c)
{
    float low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < points->count; ++i) {
        low = MIN(point_at(points, i)[c], low);
        high = MAX(point_at(points, i)[c], high);
    }
    Division best = {.coordinate = c};
    if (!(high > low))
        return best;
    double weights[BINS] = {0}, sums[BINS] = {0}, total = 0;
    const double width = ((double)high - low) / BINS, per_width = 1 / width;
    for (size_t i = 0; i < points->count; ++i) {
        const float *point = point_at(points, i);
        const int bin = (int)MIN(((double)point[c] - low) * per_width, BINS - 1);
        weights[bin] += point[points->size];
        sums[bin] += point[points->size] * (point[c] - moments->mean[c]);
        total += point[points->size];
    }
    double weight = 0, sum = 0;
    for (size_t bin = 0, last_filled = 0; bin < BINS; ++bin) {
        if (weights[bin] == 0)
            continue;
        const double share = bin ? sum * sum / (weight * (total - weight)) /
                                       moments->covariance[c * points->size + c]
                                 : 0;
        if (share > best.share) // across any empty bins, the threshold is halfway
            best = (Division){c, (float)(low + width * (double)(last_filled + 1 + bin) / 2), share};
        weight += weights[bin];
        sum += sums[bin];
        last_filled = bin;
    }
    return best;
}

Division points_divide(const Points *points, const Moments *moments)
{
    Division best = {0};
    for (size_t c = 0; c < points->size; ++c) {
        const Division division = divide_along(points, moments, c);
        best = division.share > best.share ? division : best;
    }
    return best;
}

// Writes columns with a unit covariance, and returns how many: a direction with no variance has
// none.
static size_t whiten(const Points *points, const Moments *moments, size_t count, float *columns)
{
    const size_t size = points->size;
    size_t rank = 0;
    for (size_t i = 0; i < count; ++i) {
        const float *point = point_at(points, i * points->count / count);
        double white[MAX_STATE_SIZE];
        rank = 0;
        for (size_t row = 0; row < size; ++row) {
            const double *factor = moments->factor + row * size;
            double rest = point[row] - moments->mean[row];
            for (size_t column = 0; column < row; ++column)
                rest -= factor[column] * white[column];
            white[row] = factor[row] > 0 ? rest / factor[row] : 0;
            if (factor[row] > 0)
                columns[rank++ * NEGENTROPY_POINTS + i] = (float)white[row];
        }
    }
    return rank;
}

// To the nearest point that is not at the same place. Distances are ordered as their bits are.
VECTORISED static float nearest_squared_distance(const float *columns, size_t rank, size_t count,
                                                 size_t own)
{
    union {
        float squares[NEGENTROPY_POINTS];
        uint32_t bits[NEGENTROPY_POINTS];
    } distances = {{0}};
    for (const float *column = columns; column < columns + rank * NEGENTROPY_POINTS;
         column += NEGENTROPY_POINTS)
        for (size_t i = 0; i < count; ++i)
            distances.squares[i] += (column[i] - column[own]) * (column[i] - column[own]);
    uint32_t least = UINT32_MAX;
    for (size_t i = 0; i < count; ++i)
        least = MIN(distances.bits[i] - 1, least); // which makes 0 the largest
    distances.bits[0] = least + 1;
    return distances.squares[0];
}

double points_negentropy(const Points *points, const Moments *moments, float *scratch)
{
    const size_t count = MIN(points->count, NEGENTROPY_POINTS),
                 rank = whiten(points, moments, count, scratch);
    if (rank == 0)
        return 0;
    const size_t queries = MIN(count, NEGENTROPY_POINTS / 2);
    const double half = (double)rank / 2;
    double entropy =
        half * log(M_PI) - log(tgamma(half + 1)) + log((double)count - 1) + EULER_GAMMA;
    for (size_t i = 0; i < queries; ++i)
        entropy += half *
                   logf(nearest_squared_distance(scratch, rank, count, i * count / queries)) /
                   (double)queries;
    return half * log(2 * M_PI * M_E) - entropy;
}
