// Cuts a long submission into several launches, so that a deadline, a cancellation and a display's
// watchdog each get their turn. Tasks are independent, so the cuts change no result.
#ifndef VPW_ENGINE_SLICES_H
#define VPW_ENGINE_SLICES_H

#include "engine/engine.h"

// What is known of one kernel's speed. Starts zeroed.
typedef struct {
    double steps, seconds;         // of the last launch that was timed
    double pending_steps, started; // of the launch in flight, if it is being timed
} Slicer;

// Launches the dispatch's tasks, and may leave the last slice in flight.
vpw_status slicer_launch(Slicer *slicer, const Engine *engine, Dispatch *dispatch,
                         vpw_error *error);

// Says that the slice in flight has ended.
void slicer_finish(Slicer *slicer, const Engine *engine);

#endif
