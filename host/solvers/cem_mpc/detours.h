// Detours: plans that follow the policy, except that they hold an action for a few steps here and
// there. When the policy acts on the belief, a detour is worth what it lets the agent learn, such
// as by going to where a sensor works. They have few parameters, so noisy scores are enough to
// search them.
#ifndef VPW_SOLVERS_CEM_MPC_DETOURS_H
#define VPW_SOLVERS_CEM_MPC_DETOURS_H

#include "solvers/cem_mpc/scorer.h"

enum { DETOURS_DRAWN = 64, DETOURS_KEPT = 8, DETOUR_FINALISTS = 20 };

typedef struct {
    Scorer *scorer;
    float suggestion[MAX_ACTION_SIZE]; // the policy's first action
    PlanList best;                     // so far, and in that order
    PlanList drawn;
} Detours;

vpw_status detours_create(Detours *detours, Scorer *scorer, vpw_error *error);
void detours_destroy(Detours *detours);

// Starts from the policy, and from the rest of the last decision's detours unless those are NULL.
vpw_status detours_start(Detours *detours, const Decision *decision, const float *previous,
                         vpw_error *error);

// Writes the decision's winner if it has detours, or else the best that has, for the next decision
// to start from. It fills the scorer's longest plan.
void detours_save(const Detours *detours, const Plan *winner, float *to);

// Draws detours near the best and anywhere, and spends the budget up to a share on finding the best
// among them.
vpw_status detours_improve(Detours *detours, double share, Random *random, vpw_error *error);

// Adds so many of the best, and then of their neighbours.
void detours_add_finalists(const Detours *detours, size_t count, Random *random,
                           PlanList *finalists);

#endif
