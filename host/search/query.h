// A query of a Monte Carlo tree search: select a path, expand the tree at its end, evaluate the new
// leaf, and back the value up. A phase that needs the model adds a job and returns, and the
// scheduler starts the next phase once the job has run.
#ifndef VPW_SEARCH_QUERY_H
#define VPW_SEARCH_QUERY_H

#include "search/backup.h"
#include "search/selection.h"

// A path holds at most this many visits. Deeper than that, a query goes on by rollout.
enum { LONGEST_PATH = 64 };

// What a query does next.
typedef enum { PHASE_IDLE, PHASE_SELECT, PHASE_EXPAND, PHASE_EVALUATE, PHASE_BACK_UP } Phase;

typedef struct {
    Phase phase;
    Tree *tree;
    Node *node; // where it is, or is stepping to; NULL outside the tree
    Key key;
    size_t slot;  // unique among the queries in flight
    size_t job;   // what it waits for
    size_t depth; // visits in its path
    bool widened; // its step makes a new child
    Visit path[LONGEST_PATH];
    float state[MAX_STATE_SIZE];
} Query;

static inline Visit *query_last_visit(Query *query)
{
    return &query->path[query->depth - 1];
}

// The steps that the search may still look ahead.
static inline size_t query_steps_left(const Query *query)
{
    return query->tree->depth - query->depth;
}

static inline VpwHorizon query_horizon(const Search *search, const Query *query)
{
    return search_horizon(search, query->depth, 0, query_steps_left(query));
}

// Call this just before adding the job that the next phase needs.
static inline void query_await(Query *query, Phase next, const Batch *batch)
{
    query->phase = next;
    query->job = batch->count;
}

// Ends a query with the value of where it is.
static inline void query_back_up(Query *query, double value)
{
    tree_back_up(query->tree, query->path, query->depth, value);
    query->phase = PHASE_IDLE;
}

// Moves a query into a child that is a whole belief, and ends it if nothing lies beyond.
void query_enter(Query *query, Node *child);

// Select, in a tree of whole beliefs: enters a child of the query's last visit, or returns false if
// the visit should draw a new one.
bool query_follow(Query *query);

#endif
