// A quick test of a device's driver: tables, maths, a sum over a set, and the guard against NaN.
#ifndef VPW_ENGINE_CANARY_H
#define VPW_ENGINE_CANARY_H

#include "engine/device.h"

// A wrong result is a VPW_ERROR_DEVICE, whose message says what was computed.
vpw_status canary_run(const vpw_device *device, vpw_error *error);

// Runs it unless this device and driver have passed before. A failure is not remembered, so that a
// repair needs no further step.
vpw_status canary_require(const vpw_device *device, vpw_error *error);

#endif
