// Runs the queries of Monte Carlo tree searches in waves, within a budget.
//
// Each round takes every query in flight as far as the host can, until it needs the model, and
// sends what they all need in one launch. A query that ends gives its slot to a new one. A wide
// wave is split into two groups, so that the host works on one while the device has the other.
// A wave of 1 is the sequential algorithm.
#ifndef VPW_SEARCH_SCHEDULER_H
#define VPW_SEARCH_SCHEDULER_H

#include "search/query.h"
#include "search/wave.h"

typedef struct Scheduler Scheduler;

// A solver's part in a query.
typedef struct {
    // Readies what the queries of a new tree start from.
    vpw_status (*start_tree)(Scheduler *scheduler, Tree *tree, vpw_error *error);

    // Goes down from query->node as far as it can without the device.
    vpw_status (*select)(Scheduler *scheduler, Query *query, Batch *steps, vpw_error *error);

    // Takes the result of the step that selection asked for. NULL if it never asks.
    void (*expand)(Scheduler *scheduler, Query *query, const Batch *steps);

    // Asks for the rollouts that value the leaf. NULL if the expansion's job includes them.
    void (*evaluate)(Scheduler *scheduler, Query *query, Batch *rollouts);

    // Takes their value, and ends the query. NULL if `evaluate` is.
    void (*back_up)(Query *query, const Batch *rollouts);
} QueryPhases;

// Queries whose jobs are launched together.
typedef struct {
    Query *queries;
    Batch steps, rollouts;
} QueryGroup;

// The first member of a solver's own state.
struct Scheduler {
    Search *search;
    const QueryPhases *phases;
    BatchFormat steps, rollouts; // the solver fills in those that it uses
    Voo voo;
    Tree *trees;
    size_t tree_count, tree_capacity;
    size_t tree_bytes;
    size_t wave, group_count; // the most queries in flight for one tree, and over how many groups
    size_t slots;             // in each group for each tree
    Query *queries;
    size_t query_capacity;
    QueryGroup groups[2];
};

void scheduler_init(Scheduler *scheduler, Search *search, const QueryPhases *phases);
void scheduler_destroy(Scheduler *scheduler);

// Sizes the wave, and lowers *count to the trees that fit side by side. One tree may use tree_bytes
// on the host; query_bytes is what a query is expected to add, on the host and the device together.
vpw_status scheduler_prepare(Scheduler *scheduler, size_t wave, size_t tree_bytes,
                             size_t query_bytes, size_t *count, vpw_error *error);

vpw_status scheduler_search(Scheduler *scheduler, Decision *const *decisions, vpw_error *error);
vpw_status scheduler_answer(const Scheduler *scheduler, vpw_error *error);

static inline size_t tree_index(const Scheduler *scheduler, const Tree *tree)
{
    return (size_t)(tree - scheduler->trees);
}

#endif
