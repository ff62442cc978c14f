// The search for a model with a bound on its risk. Only a plan that reaches the search's depth can
// show that it stays safe, so there is one Gaussian, of that length.
#ifndef VPW_SOLVERS_CEM_MPC_CONSTRAINED_H
#define VPW_SOLVERS_CEM_MPC_CONSTRAINED_H

#include "solvers/cem_mpc/cross_entropy.h"

// Leaves its ranking in `finalists`, or else in `entrants`. Each needs room for the Gaussian's
// finalists and one more.
vpw_status constrained_search(CrossEntropy *method, Gaussian *gaussian, PlanList *entrants,
                              PlanList *finalists, Random *random, vpw_error *error);

#endif
