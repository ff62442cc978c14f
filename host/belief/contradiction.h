// Tells a belief that is wrong from a reading that is, by Page's cumulative sum. A reading's
// surprise is how much worse than expected it fits, in deviations of that fit. It averages 0 while
// the belief is right.
#ifndef VPW_BELIEF_CONTRADICTION_H
#define VPW_BELIEF_CONTRADICTION_H

#include <math.h>
#include <stdbool.h>

#define TOLERATED_SURPRISE 1.0

// So even the wildest readings must come four in a row.
#define MOST_SURPRISE 4.0
#define LOST_AT 10.0

// Adds a reading's surprise to the sum. Says whether the belief is lost, and if so starts again.
static inline bool contradiction_add(double *sum, double surprise)
{
    *sum = fmax(0, *sum + fmin(surprise, MOST_SURPRISE) - TOLERATED_SURPRISE);
    const bool lost = *sum > LOST_AT;
    *sum = lost ? 0 : *sum;
    return lost;
}

#endif
