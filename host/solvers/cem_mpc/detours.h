// Detours: plans that hold one action for a few steps, and then leave the rest to the policy. When
// the policy acts on the belief, a detour is worth what it lets the agent learn, such as by going
// to where a sensor works. They have few parameters, so noisy scores are enough to search them.
#ifndef VPW_SOLVERS_CEM_MPC_DETOURS_H
#define VPW_SOLVERS_CEM_MPC_DETOURS_H

#include "solvers/cem_mpc/plans.h"

enum { DETOURS_DRAWN = 64, DETOUR_FINALISTS = 20 };

typedef struct {
    size_t steps;
    float action[MAX_ACTION_SIZE];
} Detour;

// Spends the budget up to a share, and adds the best detours and their neighbours to the finalists.
// The `known` ones are tried first. `drawn` is room for DETOURS_DRAWN plans.
vpw_status detours_search(Scorer *scorer, const Detour *known, size_t known_count, double share,
                          Random *random, PlanList *drawn, PlanList *finalists, vpw_error *error);

#endif
