// What the shape of some weighted points is: their moments, where they divide, and whether a
// Gaussian describes them.
#ifndef VPW_BELIEF_SHAPE_H
#define VPW_BELIEF_SHAPE_H

#include "model/model.h"

typedef struct {
    float *rows; // [count][size + 1]: the coordinates, and then the weight
    size_t count, size;
} Points;

static inline float *point_at(const Points *points, size_t index)
{
    return points->rows + index * (points->size + 1);
}

typedef struct {
    double mean[MAX_STATE_SIZE];
    double covariance[MAX_STATE_SIZE * MAX_STATE_SIZE], factor[MAX_STATE_SIZE * MAX_STATE_SIZE];
} Moments;

void points_moments(const Points *points, Moments *moments);

typedef struct {
    size_t coordinate;
    float threshold;
    double share; // of that coordinate's variance, that is between the two sides
} Division;

// The division with the highest share, by Otsu's method. A Gaussian has 0.64, a uniform 0.75, and
// two distant modes nearly 1.
Division points_divide(const Points *points, const Moments *moments);

enum { NEGENTROPY_POINTS = 256 };

// How much less entropy the points have than their Gaussian, by Kozachenko and Leonenko's estimate
// from nearest neighbours. It shows what no one coordinate does, such as a curve or a row of modes.
// `scratch` has room for NEGENTROPY_POINTS points.
double points_negentropy(const Points *points, const Moments *moments, float *scratch);

#endif
