// Tells long work when to give up: at a deadline, or when the caller cancels.
#ifndef VPW_CORE_WATCH_H
#define VPW_CORE_WATCH_H

#include <pthread.h>
#include <stdatomic.h>

#include "support/clock.h"
#include "support/error.h"

// Work that ran out of time. It passes up like a failure, as far as a solver, which then answers
// with what it has. No public function returns it.
#define STATUS_EXPIRED ((vpw_status)100)

// As TRY, but goes on after work that ran out of time.
#define TRY_UNTIL_EXPIRED(call)                             \
    do {                                                    \
        const vpw_status outcome = (call);                  \
        if (outcome != VPW_OK && outcome != STATUS_EXPIRED) \
            return outcome;                                 \
    } while (0)

// Where a budget reads the time. A modelled device has a clock of its own.
typedef struct {
    double (*now)(const void *context);
    const void *context;
} Clock;

double wall_clock_now(const void *unused);
#define WALL_CLOCK ((Clock){wall_clock_now, NULL})

typedef struct {
    Clock clock;
    double deadline;
    bool (*is_cancelled)(void *context); // may be NULL
    void *context;

    pthread_t owner; // the only thread that asks is_cancelled
    double asked_at;
    _Atomic vpw_status verdict;
} Watch;

static inline double clock_read(const Clock *clock)
{
    return clock->now(clock->context);
}

// The calling thread becomes the owner.
void watch_start(Watch *watch, double deadline);

// VPW_OK, STATUS_EXPIRED or VPW_CANCELLED, with no message. Any thread may ask, and a NULL watch
// never gives up.
vpw_status watch_check(Watch *watch);

#endif
