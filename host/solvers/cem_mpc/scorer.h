// The launches that score plans. Scoring one plan on one set of particles is one query.
#ifndef VPW_SOLVERS_CEM_MPC_SCORER_H
#define VPW_SOLVERS_CEM_MPC_SCORER_H

#include "solvers/cem_mpc/drawing.h"
#include "solvers/cem_mpc/risk.h"

// A task cannot be cut short on a GPU, so it takes no more sets than this.
enum { MOST_SETS_IN_A_TASK = 32 };

typedef struct {
    Search *search;
    size_t longest, floats; // the actions and the numbers in a plan
    size_t most_tasks;      // in a launch, and so the most plans
    size_t first_scratch;   // offset in the pool
    Buffer pool;            // the root's sets, and then scratch space for each task
    Batch batch;

    // For the decision in hand.
    RootSets root;
    RiskBudget risk;
    Key key;
    float discounted_depth;
    size_t sets_used, queries;
    size_t launch_queries; // of the last launch
    double now, launch_seconds;
} Scorer;

// A launch gets room for `most_tasks`, or for as many as fit in memory_mb but at least
// `least_tasks`.
vpw_status scorer_create(Scorer *scorer, Search *search, size_t longest, size_t least_tasks,
                         size_t most_tasks, vpw_error *error);
void scorer_destroy(Scorer *scorer);
vpw_status scorer_start(Scorer *scorer, const Decision *decision, vpw_error *error);

// The share of the budget that is spent.
double scorer_spent(const Scorer *scorer);

// The sets that so many plans could be scored on in the next launch, within a share of the budget.
size_t scorer_affordable_sets(const Scorer *scorer, size_t plans, double share);

// Scores plans on the same fresh sets and noise, in one launch. It may use fewer sets than asked,
// but at least one. With a drawing, the plans are its candidates, and need no actions of their own.
vpw_status scorer_run(Scorer *scorer, Plan *plans, size_t count, size_t sets,
                      const Drawing *drawing, vpw_error *error);

#endif
