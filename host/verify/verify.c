// Runs every check on a device, and holds its figures to closed forms and to native's.
#include <string.h>

#include "engine/canary.h"
#include "verify/speed.h"
#include "verify/trial.h"

#define TOLERANCE 1e-3 // relative, and near 0 absolute

// Two devices round differently, and now and then that tips a search or a resampling another way.
// So a check fails when it has failed with this many seeds, and passes when it has passed with one.
enum { SEEDS = 2 };

// The device that is being verified, or native.
typedef struct {
    const vpw_device *device;
    vpw_problem *problems[VERIFIED_PROBLEMS];
    Trial trial;
} Side;

typedef struct {
    Side own, native;
    vpw_check_callback report;
    void *context;
    vpw_verification *result;
    KernelSet cleared; // by a check that passed
} Verifier;

static vpw_status apply_settings(vpw_options *options, const char *settings, vpw_error *error)
{
    char copy[256], *rest = copy;
    Text text = text_in(copy, sizeof copy);
    text_add(&text, "filter_particles=311 memory_mb=4 %s", settings);
    for (const char *name = NULL; (name = strsep(&rest, "=")) && rest;)
        TRY(vpw_options_set(options, name, strsep(&rest, " "), error));
    return VPW_OK;
}

static vpw_status open_problem(Side *side, VerifiedProblem which, vpw_error *error)
{
    vpw_problem **problem = &side->problems[which];
    const vpw_status status =
        *problem ? VPW_OK : verified_problem_open(side->device, which, problem, error);
    if (status != VPW_OK) {
        vpw_problem_destroy(*problem);
        *problem = NULL;
    }
    return status;
}

static vpw_status run_trial(Side *side, const DeviceCheck *check, uint64_t seed, vpw_error *error)
{
    Trial *trial = &side->trial;
    TRY(open_problem(side, check->problem, error));
    memset(trial, 0, offsetof(Trial, figures));
    trial->problem = side->problems[check->problem];
    trial->seed = seed;
    TRY(vpw_options_create(trial->problem, check->solver, NULL, &trial->options, error));
    vpw_status status = apply_settings(trial->options, check->settings, error);
    if (status == VPW_OK)
        status = check->run(trial, error);
    vpw_world_destroy(trial->world);
    vpw_particles_destroy(trial->particles);
    vpw_planner_destroy(trial->planner);
    vpw_belief_destroy(trial->belief);
    vpw_options_destroy(trial->options);
    return status;
}

static vpw_status compare(const Trial *own, const Trial *native, vpw_error *error)
{
    size_t wrong = 0;
    Text finding = text_in(error->message, sizeof error->message);
    for (size_t i = 0; i < own->count; ++i) {
        const Figure *figure = &own->figures[i];
        const bool known = !isnan(figure->expected);
        const double expected = known               ? figure->expected
                                : i < native->count ? native->figures[i].value
                                                    : NAN;
        const double tolerance = known ? figure->tolerance : TOLERANCE * (1 + fabs(expected));
        if (!(fabs(figure->value - expected) <= tolerance) && wrong++ == 0)
            text_add(&finding, "%s is %.7g, where %s %.7g", figure->name, figure->value,
                     known ? "the right answer is" : "native gives", expected);
    }
    text_add(&finding, "; %zu of %zu numbers disagree", wrong, own->count);
    return wrong > 0 ? VPW_ERROR_DEVICE : VPW_OK;
}

static void add_kernel_names(Text *text, KernelSet kernels)
{
    const char *separator = "; kernels that have not passed another check: ";
    for (KernelId id = 0; id < KERNEL_COUNT; ++id) {
        if (kernels & kernel_set_of(id)) {
            text_add(text, "%s%s", separator, kernel_name(id));
            separator = ", ";
        }
    }
}

static void report_check(Verifier *verifier, const char *name, vpw_status status,
                         vpw_error *finding)
{
    const KernelSet launched = atomic_exchange(&verifier->own.device->usage->launched, 0);
    Text text = {finding->message, sizeof finding->message, strlen(finding->message)};
    add_kernel_names(&text, launched & ~verifier->cleared);
    verifier->cleared |= status == VPW_OK ? launched : 0;
    verifier->result->checks += 1;
    verifier->result->failures += status != VPW_OK;
    if (verifier->report)
        verifier->report(verifier->context, name, status == VPW_OK ? NULL : finding->message);
}

static vpw_status run_check(Verifier *verifier, const DeviceCheck *check, vpw_error *error)
{
    vpw_error finding = {""};
    vpw_status status = VPW_ERROR_DEVICE;
    for (uint64_t seed = 0; seed < SEEDS && status != VPW_OK; ++seed) {
        const vpw_status reference =
            check->problem == DRIFT ? VPW_OK : run_trial(&verifier->native, check, seed, &finding);
        if (reference == VPW_ERROR_INPUT) // a solver that is not in this build
            return VPW_OK;
        if (reference != VPW_OK)
            return FAIL(error, reference, "%s", finding.message);
        status = run_trial(&verifier->own, check, seed, &finding);
        if (status == VPW_OK)
            status = compare(&verifier->own.trial, &verifier->native.trial, &finding);
    }
    report_check(verifier, check->name, status, &finding);
    return VPW_OK;
}

static vpw_status run_checks(Verifier *verifier, vpw_error *error)
{
    vpw_error finding = {""};
    vpw_verification *result = verifier->result;
    report_check(verifier, "tables, maths and the guard against NaN",
                 canary_run(verifier->own.device, &finding), &finding);
    for (const DeviceCheck *check = device_checks; check->name; ++check)
        TRY(run_check(verifier, check, error));
    result->kernels = (size_t)__builtin_popcountll(verifier->cleared);
    if (result->failures > 0)
        return VPW_OK;
    TRY(measure_rollouts(verifier->own.problems[LANDER], &result->steps_per_second, error));
    return measure_rollouts(verifier->native.problems[LANDER], &result->native_steps_per_second,
                            error);
}

static vpw_status verify_against(vpw_device *device, const vpw_device *native,
                                 vpw_check_callback report, void *context, vpw_error *error)
{
    Verifier *verifier = NULL;
    ALLOCATE(verifier, 1, error);
    verifier->own.device = device;
    verifier->native.device = native;
    verifier->report = report;
    verifier->context = context;
    verifier->result = &device->verification;

    // The canary must not refuse the work, and no search may be sent to native.
    const bool trusted = atomic_exchange(&device->usage->trusted, true);
    const bool automatic = device->automatic;
    device->automatic = false;
    device->usage->launched = 0;
    const vpw_status status = run_checks(verifier, error);
    device->usage->trusted = trusted;
    device->automatic = automatic;

    for (size_t i = 0; i < VERIFIED_PROBLEMS; ++i) {
        vpw_problem_destroy(verifier->own.problems[i]);
        vpw_problem_destroy(verifier->native.problems[i]);
    }
    free(verifier);
    return status;
}

vpw_status vpw_device_verify(vpw_device *device, vpw_check_callback report, void *context,
                             const vpw_verification **verification, vpw_error *error)
{
    REQUIRE(device, error);
    REQUIRE(verification, error);
    *verification = &device->verification;
    device->verification = (vpw_verification){0};
    if (!device->opencl)
        return FAIL_INPUT(error,
                          "native is what devices are verified against; choose an OpenCL device");
    vpw_device *native = NULL;
    TRY(vpw_device_create("native", &native, error));
    const vpw_status status = verify_against(device, native, report, context, error);
    vpw_device_destroy(native);
    return status;
}
