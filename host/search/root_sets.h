// The particles that a belief graph starts from.
#ifndef VPW_SEARCH_ROOT_SETS_H
#define VPW_SEARCH_ROOT_SETS_H

#include "search/search.h"

// The sets that stand for the belief, which start the pool.
typedef struct {
    bool exact;  // there is one, with every distinct state and its weight
    size_t sets; // otherwise there are many equally weighted ones
    size_t particles, stride;
} RootSets;

// The most particles that any set can have.
size_t root_sets_widest(const Settings *settings);

// The most words that the root's sets can take.
size_t root_sets_words(const Search *search);

vpw_status root_sets_draw(Search *search, const Decision *decision, const Buffer *pool,
                          RootSets *root, vpw_error *error);

// The set for the root's nth forecast of an action.
VpwSet root_set(const RootSets *root, size_t state_size, size_t nth);

#endif
