// The cross-entropy method over plans of full length: draw many from a Gaussian, score them, and
// move the Gaussian towards the best.
#ifndef VPW_SOLVERS_CEM_MPC_CROSS_ENTROPY_H
#define VPW_SOLVERS_CEM_MPC_CROSS_ENTROPY_H

#include "solvers/cem_mpc/plans.h"

// The most plans that cross_entropy_search adds to the finalists.
enum { CROSS_ENTROPY_FINALISTS = 12 };

typedef struct {
    Scorer *scorer;
    float *mean, *deviation; // [longest][action_size]. The mean of a choice is the best plan's
    float *normals;          // for one plan
    float *weights;          // of the elites
    PlanList candidates;
} CrossEntropy;

vpw_status cross_entropy_create(CrossEntropy *method, Scorer *scorer, vpw_error *error);
void cross_entropy_destroy(CrossEntropy *method);

// Starts from the rest of the previous decision's mean, or afresh if that is NULL.
void cross_entropy_start(CrossEntropy *method, const float *previous_mean);

// Runs rounds until a share of the budget is spent, and adds what it found to the finalists.
vpw_status cross_entropy_search(CrossEntropy *method, double share, Random *random,
                                PlanList *finalists, vpw_error *error);

#endif
