// The width of a tree search's wave: how many queries it has in flight, round by round.
#ifndef VPW_SEARCH_WAVE_H
#define VPW_SEARCH_WAVE_H

#include "search/pace.h"
#include "search/search.h"

enum { MOST_QUERIES_IN_FLIGHT = 8192 }; // over all trees

typedef struct {
    const Search *search;
    Pace pace;
    double opening; // how far each finished query widens a young wave
    size_t groups;  // that take turns on the device

    // The scheduler keeps these, and the times only against a deadline.
    size_t in_flight;  // jobs
    Round round;       // the jobs collected so far, and as its kind the launches of rollouts
    double began;      // when the round did
    double waited;     // seconds that the device has held it up
    double submission; // the least time that one has taken
} Wave;

// The width that the settings ask for. Under a time budget, "auto" is a ceiling.
size_t wave_width(const Settings *settings);

// Roughly the model steps in a launch, for each particle that a query follows.
double wave_launch_size(const Settings *settings);

Wave wave_start(const Search *search, size_t width, size_t groups);

// The most queries in flight for a tree that has finished so many.
size_t wave_allows(const Wave *wave, size_t finished);

// A bound on that which follows from the round alone, and so is the same whichever trees are side
// by side.
size_t wave_bound(const Wave *wave, size_t round);

// Ends a round against a deadline, and sizes the next. Returns whether there is time for it, and
// then for what it leaves in flight.
bool wave_keep_pace(Wave *wave, size_t finished);

#endif
