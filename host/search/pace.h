// Sizes the rounds of a search against a deadline. A wider round does more work a second, until the
// part of its time that does not depend on its size is small. Beyond that it only loses: the work
// in one round cannot learn from the rest.
#ifndef VPW_SEARCH_PACE_H
#define VPW_SEARCH_PACE_H

#include <stdbool.h>
#include <stddef.h>

enum { ROUND_KINDS = 3 };

#define PACE_GROWTH 1.5 // the most from one round to the next

typedef struct {
    double jobs, seconds;
    size_t kind; // rounds that launch different kernels say nothing about each other
} Round;

typedef struct {
    double size, least, most; // of a round
    double tolerance;         // the share of a round that may go to fixed costs
    double lost, spent;       // seconds of recent rounds: on fixed costs, and in all
    Round quickest[ROUND_KINDS], latest;
} Pace;

static inline Pace pace_from(size_t first, size_t least, size_t most, double tolerance)
{
    return (Pace){.size = (double)first,
                  .least = (double)least,
                  .most = (double)most,
                  .tolerance = tolerance};
}

// Takes a round's time, of which `waited` went to the device and its driver, and sizes the next.
void pace_record(Pace *pace, Round round, double waited);

// The time that a round of so many jobs is likely to take.
double pace_predict(const Pace *pace, double jobs);

#endif
