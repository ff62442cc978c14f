#include "core/watch.h"

#define SECONDS_BETWEEN_QUESTIONS 0.05

double wall_clock_now(const void *unused)
{
    (void)unused;
    return clock_now();
}

void watch_start(Watch *watch, double deadline)
{
    watch->deadline = deadline;
    watch->owner = pthread_self();
    watch->asked_at = clock_read(&watch->clock);
    watch->verdict = VPW_OK;
}

vpw_status watch_check(Watch *watch)
{
    if (!watch || watch->verdict != VPW_OK)
        return watch ? watch->verdict : VPW_OK;
    const double now = clock_read(&watch->clock);
    if (now > watch->deadline) {
        vpw_status going_on = VPW_OK;
        atomic_compare_exchange_strong(&watch->verdict, &going_on, STATUS_EXPIRED);
    } else if (watch->is_cancelled && pthread_equal(watch->owner, pthread_self()) &&
               now > watch->asked_at + SECONDS_BETWEEN_QUESTIONS) {
        watch->asked_at = now;
        if (watch->is_cancelled(watch->context))
            watch->verdict = VPW_CANCELLED;
    }
    return watch->verdict;
}
