// The cross-entropy method over plans of one length: draw many from a Gaussian, score them, and
// move the Gaussian towards the best.
#ifndef VPW_SOLVERS_CEM_MPC_CROSS_ENTROPY_H
#define VPW_SOLVERS_CEM_MPC_CROSS_ENTROPY_H

#include "solvers/cem_mpc/scorer.h"

// The most plans that cross_entropy_add_finalists adds.
enum { CROSS_ENTROPY_FINALISTS = 12 };

// A distribution over plans, and what the rounds so far have found in it.
typedef struct {
    size_t capacity;  // the actions in its plans, unless the episode ends sooner
    Plan mean;        // the mean of a choice is the best plan's
    float *deviation; // [capacity][action_size]
    size_t rounds;
    bool outlived;    // some particle went on beyond a plan of the last round
    PlanList leaders; // the best plans of some rounds, with their scores. The last is the latest
} Gaussian;

// The room for a round, which Gaussians take turns in.
typedef struct {
    Scorer *scorer;
    Drawing drawing;
    PlanList candidates; // which have no actions
    PlanList elites;
    float *weights; // of those
} CrossEntropy;

vpw_status gaussian_create(Gaussian *gaussian, size_t capacity, size_t action_size,
                           vpw_error *error);
void gaussian_destroy(Gaussian *gaussian);

// Starts from the rest of the previous decision's mean, or afresh if that is NULL.
void gaussian_start(Gaussian *gaussian, const Search *search, const float *previous_mean);

// The most tasks that a launch should have room for.
size_t cross_entropy_tasks(const Settings *settings, size_t device_threads);

vpw_status cross_entropy_create(CrossEntropy *method, Scorer *scorer, vpw_error *error);
void cross_entropy_destroy(CrossEntropy *method);

// Runs rounds until a share of the budget is spent.
vpw_status cross_entropy_improve(CrossEntropy *method, Gaussian *gaussian, double share,
                                 Random *random, vpw_error *error);

void cross_entropy_add_finalists(const CrossEntropy *method, const Gaussian *gaussian,
                                 Random *random, PlanList *finalists);

#endif
