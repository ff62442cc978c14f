// An extended Kalman filter for any model with Gaussian noise. Noise is an argument of the model's
// functions, so central differences give the Jacobians in both the state and the noise.
#ifndef VPW_BELIEF_KALMAN_H
#define VPW_BELIEF_KALMAN_H

#include "engine/calls.h"

// A Gaussian is one array of doubles: the mean, then the rows of the covariance.
enum { MAX_GAUSSIAN_SIZE = MAX_STATE_SIZE + MAX_STATE_SIZE * MAX_STATE_SIZE };

static inline size_t gaussian_size(size_t state_size)
{
    return state_size + state_size * state_size;
}

void gaussian_draw(const Engine *engine, const double *gaussian, Random *random, size_t count,
                   float *states);

typedef struct Kalman Kalman;

// Refuses a model that a Gaussian cannot describe. `user` names what asked for the filter.
vpw_status kalman_create(Engine *engine, const char *user, Kalman **kalman, vpw_error *error);
void kalman_destroy(Kalman *kalman);

vpw_status kalman_initial(Kalman *kalman, double *gaussian, vpw_error *error);

// How a reading compares with what was predicted.
typedef struct {
    double surprise; // contradiction.h defines it
    bool is_outlier;
} Innovation;

// An update's three parts. A reading's NaNs are left out, and the correction is by the last to be
// compared.
vpw_status kalman_predict(Kalman *kalman, double *gaussian, const float *action, vpw_error *error);
vpw_status kalman_compare(Kalman *kalman, const double *gaussian, const float *action,
                          const float *observation, Innovation *innovation, vpw_error *error);
void kalman_correct(Kalman *kalman, double *gaussian, const float *observation);

// Takes only the coordinates that are read exactly.
void kalman_reveal(const Kalman *kalman, double *gaussian, const float *observation);

// Widens a Gaussian until a reading is no surprise, and compares it. Says whether any width will
// do, and otherwise leaves the Gaussian as it was.
vpw_status kalman_widen(Kalman *kalman, double *gaussian, const float *action,
                        const float *observation, bool *widened, vpw_error *error);

// Predicts and corrects, whatever the reading.
vpw_status kalman_update(Kalman *kalman, double *gaussian, const float *action,
                         const float *observation, vpw_error *error);

#endif
