// Runs the queries of Monte Carlo tree searches in waves, within a budget.
//
// Each round takes every query in flight as far as the host can, until it needs the model, and
// sends what they all need in one launch. A query that ends gives its slot to a new one. A wide
// wave is split into two flights, so that the host works on one while the device has the other.
// A wave of 1 is the sequential algorithm.
#ifndef VPW_SEARCH_SCHEDULER_H
#define VPW_SEARCH_SCHEDULER_H

#include "search/tree.h"

// Below this many levels, a query goes on by rollout.
enum { LONGEST_PATH = 64 };

typedef enum { QUERY_IDLE, QUERY_AT_NODE, QUERY_STEPPING, QUERY_AT_LEAF, QUERY_ROLLING } QueryStage;

typedef struct {
    QueryStage stage;
    Tree *tree;
    Node *node; // where it is, or is stepping to; NULL outside the tree
    Key key;
    size_t slot;  // unique among the queries in flight
    size_t job;   // what it waits for
    size_t depth; // steps in its path
    bool widened; // its step makes a new child
    float state[MAX_STATE_SIZE];
    Visit path[LONGEST_PATH];
} Query;

typedef struct {
    Query *queries;
    Batch steps, rollouts;
} Flight;

typedef struct Waves Waves;

// What makes one solver differ from another.
typedef struct {
    vpw_status (*plant)(Waves *waves, Tree *tree, vpw_error *error);
    vpw_status (*board)(Waves *waves, Flight *flight, size_t queries, vpw_error *error);
    vpw_status (*advance)(Waves *waves, Flight *flight, Query *query,
                          vpw_error *error); // adds a job, or ends it
    vpw_status (*launch)(Waves *waves, Flight *flight, vpw_error *error);
    void (*absorb)(Waves *waves, const Flight *flight, Query *query); // takes its job's result
} WaveRules;

// The first member of a solver's own state.
struct Waves {
    Search *search;
    const WaveRules *rules;
    Voo voo;
    Tree *trees;
    size_t tree_count, tree_capacity;
    size_t tree_bytes;
    size_t wave, flight_count; // the most queries in flight for one tree, and over how many flights
    size_t slots;              // in each flight for each tree
    Query *queries;
    size_t query_capacity;
    Flight flights[2];
};

void waves_init(Waves *waves, Search *search, const WaveRules *rules);
void waves_destroy(Waves *waves);

// The wave that the settings ask for. Under a time budget, "auto" is a ceiling.
size_t waves_width(const Settings *settings);

// Roughly the model steps in a launch, for each particle that a query follows.
double waves_launch_size(const Settings *settings);

// Sizes the wave, and lowers *count to the trees that fit side by side. One tree may use tree_bytes
// on the host; query_bytes is what a query is expected to add, on the host and the device together.
vpw_status waves_prepare(Waves *waves, size_t wave, size_t tree_bytes, size_t query_bytes,
                         size_t *count, vpw_error *error);

vpw_status waves_search(Waves *waves, Decision *const *decisions, vpw_error *error);
vpw_status waves_answer(const Waves *waves, vpw_error *error);

static inline size_t tree_index(const Waves *waves, const Tree *tree)
{
    return (size_t)(tree - waves->trees);
}

// The steps that the search may still look ahead.
static inline size_t query_steps_left(const Query *query)
{
    return query->tree->settings->depth - query->depth;
}

// Ends a query with the value of where it is.
static inline void query_finish(Query *query, double value)
{
    tree_back_up(query->tree, query->path, query->depth, value);
    query->stage = QUERY_IDLE;
}

// Moves a query into a child that is a whole belief, and ends it if nothing lies beyond.
void query_enter(Query *query, Node *child);

#endif
