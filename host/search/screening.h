// Tests actions against a model's rules: many at once on a sample of the belief, and one at a time
// on all of it.
#ifndef VPW_SEARCH_SCREENING_H
#define VPW_SEARCH_SCREENING_H

#include "search/search.h"

// Starts zeroed but for its search.
typedef struct {
    Search *search;
    const Decision *decision;
    Buffer sample;
    Batch screenings, checks;
} Screening;

// The candidate that is illegal for the least weight so far.
typedef struct {
    float action[MAX_ACTION_SIZE];
    double share;
    size_t checks; // against the whole belief
} Leader;

enum { MOST_CHECKS = 256 }; // where the actions cannot all be listed

vpw_status screening_open(Screening *screening, const Decision *decision, vpw_error *error);
void screening_destroy(Screening *screening);

vpw_status screening_begin(Screening *screening, size_t count, vpw_error *error);

// Returns where the action goes.
float *screening_add(Screening *screening);

// With `substitute`, each illegal action becomes the legal one that it stands for.
vpw_status screening_run(Screening *screening, bool substitute, vpw_error *error);

static inline float screened_share(const Screening *screening, size_t index)
{
    return *(const float *)batch_result(&screening->screenings, index);
}

static inline const float *screened_action(const Screening *screening, size_t index)
{
    return (const float *)batch_result(&screening->screenings, index) + 1;
}

// Makes a screened action the leader, if it is illegal for less weight.
vpw_status screening_consider(Screening *screening, size_t index, Leader *leader, vpw_error *error);

// Tries every action of a finite space, or very many of any other, until the leader is legal.
vpw_status screening_try_all(Screening *screening, Leader *leader, vpw_error *error);

// Moves an action that the sample allows towards an anchor, until the whole belief does too. Says
// whether it then does.
vpw_status screening_pull(Screening *screening, const float *anchor, float *action, bool *legal,
                          vpw_error *error);

// A uniform action, or one that is at rest or at a bound or near them, as legal ones often are.
void screening_draw(const ActionSpace *space, Random *random, float *action);

#endif
