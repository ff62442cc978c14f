// A modelled GPU. A real device does its work, so answers are real, but its time comes from a clock
// that follows a few parameters. No figure from it is a measurement.
//
// Commands run one after another, each no sooner than the latency after the host gave it. A task
// takes a step time for each model step that a member of its team makes. A launch lasts as long as
// its longest task, or as long as the threads need for all its tasks if that is more.
#ifndef VPW_BENCHMARKS_MODELLED_DEVICE_H
#define VPW_BENCHMARKS_MODELLED_DEVICE_H

#include "engine/device.h"

typedef struct {
    double latency_seconds;
    size_t threads;
    double step_seconds;
    double bytes_a_second;   // over the bus
    double host_job_seconds; // the host's time for a job; 0 to take the time that it really spends
} GpuModel;

enum { MOST_LOGGED_LAUNCHES = 1 << 16 };

// What happened since the log was last zeroed.
typedef struct {
    double thread_seconds; // spent on model steps
    double longest_launch; // seconds
    uint64_t bytes_up;
    size_t launches;
    size_t items[MOST_LOGGED_LAUNCHES]; // work-items in each
} GpuLog;

typedef struct {
    GpuModel model;
    GpuLog log;
    const Backend *real;
    double host_time, device_time; // until which each is busy
    double resumed;                // the wall time at which the host last left the back end
} ModelledGpu;

// Turns a device that has no problems yet into the modelled one. `gpu` must outlive it.
void modelled_gpu_attach(ModelledGpu *gpu, GpuModel model, vpw_device *device);

double modelled_gpu_now(ModelledGpu *gpu);

// The work-items in the median launch of the log, which this sorts.
size_t modelled_gpu_median_launch(ModelledGpu *gpu);

#endif
