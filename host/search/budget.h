// What a search may spend. It ends at the first limit that it reaches.
#ifndef VPW_SEARCH_BUDGET_H
#define VPW_SEARCH_BUDGET_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double start, deadline; // the deadline is infinite without a time budget
    size_t queries;         // SIZE_MAX without a query budget
    double from, to;        // the part that it is of the decision's whole budget
} Budget;

// The share that is spent, which passes 1 once the budget is overrun.
static inline double budget_spent(const Budget *budget, size_t queries, double now)
{
    const double of_time = (now - budget->start) / fmax(budget->deadline - budget->start, 1e-12);
    return fmax(of_time, (double)queries / (double)budget->queries);
}

// The part of a whole budget between two shares of it.
static inline Budget budget_part(const Budget *whole, double from, double to)
{
    Budget part = {whole->start, whole->deadline, whole->queries, from, to};
    if (isfinite(whole->deadline)) {
        part.start += from * (whole->deadline - whole->start);
        part.deadline = whole->start + to * (whole->deadline - whole->start);
    }
    if (whole->queries != SIZE_MAX)
        part.queries =
            (size_t)(to * (double)whole->queries) - (size_t)(from * (double)whole->queries);
    return part;
}

#endif
