// Cuts a belief into cells within which it is roughly Gaussian, by a tree of splits that is fitted
// to a sample. kernels/shared/jobs.h has the layout, and kernels/filters/jitter.h the use.
#ifndef VPW_BELIEF_PARTITION_H
#define VPW_BELIEF_PARTITION_H

#include "engine/batch.h"

// Starts zeroed, and keeps its memory from one fit to the next.
typedef struct {
    uint32_t *words;
    size_t size, capacity;
    struct Fit *fit; // working space
    size_t fit_bytes;
} Partition;

void partition_destroy(Partition *partition);

// A `tentative` fit gives up, and leaves the size 0, unless one cell will do. That cell has the
// whole belief's mean and covariance, and not the sample's.
vpw_status partition_fit(Partition *partition, const Engine *engine, const double *mean,
                         const double *covariance, const float *states, size_t count,
                         bool tentative, vpw_error *error);

#endif
