// The sets of particles that stand for the belief in a search of plans or a graph. They start a
// buffer, and each has its states and then its weights.
#ifndef VPW_SEARCH_ROOT_SETS_H
#define VPW_SEARCH_ROOT_SETS_H

#include "search/search.h"

// The particles in a set.
typedef struct {
    size_t usual;
    size_t most_exact;  // a belief with no more distinct states than this is held in one set
    size_t least_words; // of a column
} RootSizes;

typedef struct {
    bool exact;  // there is one set, which has every state of the belief
    bool listed; // the sets have every state between them; otherwise they are a sample
    size_t sets, particles, stride;
} RootSets;

// The most distinct states that a graph's node holds.
static inline size_t most_exact_states(const Settings *settings)
{
    return 4 * stride_for(settings->graph_particles);
}

// The most words that the sets can take.
size_t root_sets_words(const Search *search, RootSizes sizes);

vpw_status root_sets_draw(Search *search, const Decision *decision, RootSizes sizes,
                          const Buffer *pool, RootSets *root, vpw_error *error);

// From the start of one set to that of the next.
size_t root_set_words(const RootSets *root, size_t state_size);

// The sets come round again after the last.
VpwSet root_set(const RootSets *root, size_t state_size, size_t nth);

// The flags of a launch that works on them, or on sets that they led to.
static inline unsigned root_flags(const RootSets *root)
{
    return root->listed ? 0 : VPW_TEMPER;
}

#endif
