// The planner's parts. route.c readies the places where its search can run, and decide.c runs it
// there.
#ifndef VPW_PLANNER_PLANNER_H
#define VPW_PLANNER_PLANNER_H

#include "search/legality.h"

// A place where the search can run.
typedef struct {
    Engine engine;
    Search search;
    Legality legality;
    void *state;
    bool outdated; // its solver was made for other action bounds, or another discount
} Route;

typedef struct {
    Decision *decisions;
    size_t count, capacity;
} Decisions;

struct vpw_planner {
    vpw_planner_info info;
    Settings settings;
    const Solver *solver;
    uint64_t seed;
    size_t trajectory_steps, tree_depth;
    Route home, native;    // the second is open only on the device "auto"
    double launch_seconds; // at home, measured once there is a time budget and a choice
    Decisions latest, previous;
    Decision **pending;
    size_t pending_capacity;
    char note[512];
};

vpw_status open_route(vpw_planner *planner, Route *route, vpw_error *error);
void close_route(const vpw_planner *planner, Route *route);
Route *choose_route(vpw_planner *planner);

// A solver is sized for its action space, and its warm starts lie within that.
vpw_status follow_changes(vpw_planner *planner, Route *route, vpw_error *error);

// Compiles the kernels that a decision may need, so that none waits for that.
vpw_status get_ready(vpw_planner *planner, vpw_error *error);

// Makes the planner's latest decisions.
vpw_status decide(vpw_planner *planner, Route *route, size_t count,
                  const vpw_belief *const *beliefs, const uint64_t *runs, vpw_error *error);

#endif
