// Threads that share out a loop whose turns are independent.
#ifndef VPW_CORE_WORKERS_H
#define VPW_CORE_WORKERS_H

#include "core/watch.h"

typedef struct Workers Workers;

// Does the turns from `first` up to `end`.
typedef void LoopBody(void *context, size_t first, size_t end);

// The cores that this process may use.
size_t usable_cores(void);

// The count includes the caller's own thread, so for 1 the workers are NULL. Threads that the
// system refuses are done without.
vpw_status workers_create(size_t threads, Workers **workers, vpw_error *error);
void workers_destroy(Workers *workers);

// Runs the loop to its end, unless the watch gives up. Returns the watch's status.
vpw_status workers_run(Workers *workers, Watch *watch, size_t turns, LoopBody *body, void *context);

#endif
