#include "search/pace.h"

#include <math.h>

#define SHRINKAGE 0.9

// The weight of the round before, against the latest. Quick and slow ones may alternate.
#define MEMORY 0.25

// Rounds that are closer in size than this say nothing about what a job costs.
#define TELLING_RATIO 1.3

// The slope of the line through the latest round and the quickest of its kind.
static double seconds_a_job(const Pace *pace)
{
    const Round high = pace->latest, low = pace->quickest[high.kind];
    if (high.jobs <= TELLING_RATIO * low.jobs)
        return 0;
    return fmin((high.seconds - low.seconds) / (high.jobs - low.jobs), high.seconds / high.jobs);
}

void pace_record(Pace *pace, Round round, double waited)
{
    if (round.jobs == 0) { // nothing has come back yet
        pace->size = fmin(pace->size * PACE_GROWTH, pace->most);
        return;
    }
    Round *quickest = &pace->quickest[round.kind];
    if (quickest->jobs == 0 || round.seconds < quickest->seconds)
        *quickest = round;
    pace->latest = round;

    // A fixed cost is no loss while the host has other work to do.
    const double fixed = round.seconds - round.jobs * seconds_a_job(pace);
    pace->lost = MEMORY * pace->lost + fmin(fixed, waited);
    pace->spent = MEMORY * pace->spent + round.seconds;
    const bool wasteful = pace->lost > pace->tolerance * pace->spent;
    pace->size =
        fmax(pace->least, fmin(pace->size * (wasteful ? PACE_GROWTH : SHRINKAGE), pace->most));
}

double pace_predict(const Pace *pace, double jobs)
{
    return pace->latest.seconds + fmax(0, jobs - pace->latest.jobs) * seconds_a_job(pace);
}
