// Values of a finite model's beliefs, as the best of some alpha vectors. A vector gives the return
// of one conditional plan from each state, so what is learned at one belief serves every other.
#ifndef VPW_SOLVERS_POINT_BASED_ALPHA_VECTORS_H
#define VPW_SOLVERS_POINT_BASED_ALPHA_VECTORS_H

#include "solvers/point_based/finite_model.h"

// The vectors for one number of steps left. The first, one for each action, are the base: those
// that are best for a uniform belief.
typedef struct {
    uint32_t count;
    float backups; // that have drawn on it
    // [capacity]: that count, when each vector was last of use.
    // [states][capacity]: the vectors.
    // [actions][observations]: the later vector that each of the base goes on with.
    float numbers[];
} AlphaSet;

// An observation that can follow an action, and the belief that it leaves.
typedef struct {
    uint32_t observation;
    float chance;
    float value;     // of the belief, times that chance
    uint32_t vector; // that gives it
} Branch;

typedef struct {
    const FiniteModel *model;
    size_t capacity; // of a set

    // Of the last look ahead.
    Branch *branches;
    size_t branch_count;
    float *ahead;     // [states]: the chance of each next state
    float *scores;    // [branches][capacity]
    uint32_t *places; // [observations]: in the branches
    uint32_t *next;   // [observations]: the vector that a new one goes on with
    float *after;     // [states]: what that is worth in each next state
    float *fresh;     // [actions][states]: new vectors
} AlphaWork;

vpw_status alpha_work_create(AlphaWork *work, const FiniteModel *model, size_t capacity,
                             vpw_error *error);
void alpha_work_destroy(AlphaWork *work);

static inline size_t alpha_set_floats(const AlphaWork *work)
{
    const FiniteModel *model = work->model;
    return WORDS(AlphaSet) + (1 + model->states.count) * work->capacity +
           model->actions * model->observations.count;
}

// Makes the set for no steps left.
void alpha_set_start(const AlphaWork *work, AlphaSet *set);

// Makes a set of base vectors from the set for one step less, which may be the same.
void alpha_set_seed(AlphaWork *work, AlphaSet *set, AlphaSet *later);

// The Q-value of an action at a belief, which has a chance for each state. It leaves its branches.
double alpha_look_ahead(AlphaWork *work, AlphaSet *later, const float *belief, size_t action);

// The belief after a branch of the last look ahead.
void alpha_posterior(const AlphaWork *work, size_t action, const Branch *branch, float *belief);

// Adds the best vector for a belief to the set, if that is a gain. Returns its action.
size_t alpha_back_up(AlphaWork *work, AlphaSet *set, AlphaSet *later, const float *belief);

#endif
