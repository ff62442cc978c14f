// BOMCP's choice of a new action: the one with the most expected improvement, under one Gaussian
// process over the whole tree. Its input is (action, weight * belief mean) and its target is Q - V.
#ifndef VPW_SOLVERS_BOMCP_ACQUISITION_H
#define VPW_SOLVERS_BOMCP_ACQUISITION_H

#include "search/tree.h"

typedef struct Acquisition Acquisition;

// Fails if the library was built without NLopt. The result is for acquisition_destroy even then.
vpw_status acquisition_create(Search *search, Acquisition **acquisition, vpw_error *error);
void acquisition_destroy(Acquisition *acquisition);

// The memory that each action takes here.
size_t acquisition_point_bytes(const Acquisition *acquisition);

// Starts again from the points that the previous decision left.
vpw_status acquisition_restart(Acquisition *acquisition, const Decision *decision,
                               vpw_error *error);

// Leaves the latest points to the next decision.
vpw_status acquisition_save(const Acquisition *acquisition, Decision *decision, vpw_error *error);

// Adds a node's newest action. Its target follows the node's Q-values from then on.
vpw_status acquisition_add(Acquisition *acquisition, const Node *node, const double *mean,
                           vpw_error *error);

// Returns false if there is no point to go by.
bool acquisition_choose(Acquisition *acquisition, const double *mean, Random *random,
                        float *action);

#endif
