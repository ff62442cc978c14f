// Sequential halving (Karnin, Koren and Somekh 2013): score some plans, drop the worse half, and
// spend as much again on the rest. Those that are left have all met the same sets and noise.
#ifndef VPW_SOLVERS_CEM_MPC_HALVING_H
#define VPW_SOLVERS_CEM_MPC_HALVING_H

#include "solvers/cem_mpc/scorer.h"

// Scores the list until a share of the budget is spent, and leaves the best `kept` plans at its
// front, the winner first. Plans that the budget never reached leave the list.
vpw_status halve_plans(Scorer *scorer, PlanList *list, size_t kept, double share, vpw_error *error);

#endif
