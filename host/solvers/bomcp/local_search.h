// A short L-BFGS climb within the action bounds. This is the library's only use of NLopt.
#ifndef VPW_SOLVERS_BOMCP_LOCAL_SEARCH_H
#define VPW_SOLVERS_BOMCP_LOCAL_SEARCH_H

#include "model/action_space.h"

typedef struct LocalSearch LocalSearch;

// slopes may be NULL.
typedef double Objective(unsigned size, const double *action, double *slopes, void *context);

// Sets the note if it has to use another method.
vpw_status local_search_create(const ActionSpace *space, Objective *objective, void *context,
                               int evaluations, LocalSearch **search, const char **note,
                               vpw_error *error);
void local_search_destroy(LocalSearch *search);

// Moves the action's continuous coordinates to the best point that the climb met.
void local_search_climb(LocalSearch *search, double *action);

#endif
