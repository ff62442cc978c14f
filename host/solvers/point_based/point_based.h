// Point-based value iteration (Pineau, Gordon and Thrun 2003), for a model that is small enough to
// tabulate. It backs alpha vectors up along simulated episodes from the belief, and keeps them from
// one decision to the next. A backup is a query.
#ifndef VPW_SOLVERS_POINT_BASED_POINT_BASED_H
#define VPW_SOLVERS_POINT_BASED_POINT_BASED_H

#include "search/search.h"
#include "solvers/point_based/alpha_vectors.h"

// What one decision leaves for the next.
typedef struct {
    uint32_t changes; // of the problem's
    uint32_t endless; // one set serves for any number of steps left
    uint32_t seeded;  // the most steps that a set has been seeded for
    float sets[];     // an AlphaSet for each number of steps left
} CarriedVectors;

typedef struct {
    Search *search;
    FiniteModel model;
    AlphaWork work;
    float *path; // [LONGEST_TRIAL][states]: the beliefs of a trial, from the root

    // For the decision in hand.
    CarriedVectors *carried;
    size_t queries;
} PointBased;

// Starts zeroed, and needs point_based_destroy even after a failure.
vpw_status point_based_create(PointBased *solver, Search *search, vpw_error *error);
void point_based_destroy(PointBased *solver);

// Leaves the decision a fallback if the model is too large, or if the belief has states that its
// start cannot lead to.
vpw_status point_based_plan(PointBased *solver, Decision *decision, vpw_error *error);

static inline AlphaSet *alpha_set_for(const PointBased *solver, size_t steps_left)
{
    const size_t index = solver->carried->endless ? 0 : steps_left;
    return (AlphaSet *)(solver->carried->sets + index * alpha_set_floats(&solver->work));
}

// Copies the root's look ahead as a tree, in which each belief has its children once.
vpw_status point_based_copy(PointBased *solver, size_t steps_left, TreeCopy *copy,
                            vpw_error *error);

#endif
