// Times one kind of work at one size on several back ends, taking turns so that all meet the same
// noise from the machine.
#ifndef VPW_EXPERIMENT_BENCH_H
#define VPW_EXPERIMENT_BENCH_H

#include "experiment/recipe.h"

typedef enum {
    TASK_PROPAGATE,
    TASK_WEIGHT,
    TASK_RESAMPLE,
    TASK_ROLLOUT,
    TASK_FILTER,
    TASK_VOWSS,
    TASK_TREE,
    TASK_COUNT
} Task;

typedef struct {
    const char *name;
    const char *size; // what the size counts
    const char *unit; // what the rate counts
} TaskInfo;

extern const TaskInfo task_infos[TASK_COUNT];

enum { MOST_BACK_ENDS = 4 };

typedef struct {
    double median, fastest, slowest; // seconds
    size_t repeats;
    double rate; // units a second, at the median
    // Shares of a profiled run. Launches are the driver's overhead.
    double host, transfers, kernels, launches;
} Timing;

typedef struct {
    const Recipe *recipe;
    Experiment *setups; // one for each back end
    size_t count;
    size_t least_repeats;
    bool (*should_stop)(void);
} Bench;

// The first back end's run is also profiled.
vpw_status bench_time(const Bench *bench, Task task, size_t size, Timing *timings,
                      vpw_error *error);

#endif
