// The cross-entropy method over plans of full length: draw many from a Gaussian, score them, and
// move the Gaussian towards the best.
#ifndef VPW_SOLVERS_CEM_MPC_CROSS_ENTROPY_H
#define VPW_SOLVERS_CEM_MPC_CROSS_ENTROPY_H

#include "solvers/cem_mpc/plans.h"

// The most plans that cross_entropy_search adds to the finalists.
enum { CROSS_ENTROPY_FINALISTS = 12 };

// The most plans that a round should have room for.
size_t cross_entropy_candidates(const Settings *settings, size_t device_threads);

typedef struct {
    Scorer *scorer;
    float *mean, *deviation; // [longest][action_size]. The mean of a choice is the best plan's
    float *noise;            // for each pair of candidates, drawn while the last round is scored
    size_t pairs_drawn;
    float *weights; // of the elites
    PlanList candidates;
    PlanList leader; // the best plan of the last round, with its score, if there has been one
} CrossEntropy;

vpw_status cross_entropy_create(CrossEntropy *method, Scorer *scorer, vpw_error *error);
void cross_entropy_destroy(CrossEntropy *method);

// Starts from the rest of the previous decision's mean, or afresh if that is NULL.
void cross_entropy_start(CrossEntropy *method, const float *previous_mean);

// Runs rounds until a share of the budget is spent, and adds what it found to the finalists.
vpw_status cross_entropy_search(CrossEntropy *method, double share, Random *random,
                                PlanList *finalists, vpw_error *error);

#endif
