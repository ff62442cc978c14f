// vpw verify: tests that a device computes rightly, in a report that can go into a bug report.
#include <string.h>
#include <sys/utsname.h>

#include "cli/commands.h"

// The library cannot be asked to stop, and there is nothing to save.
static void on_check(void *checks, const char *check, const char *finding)
{
    console_report_check(checks, check, finding);
    if (console_interrupted()) {
        console_note("interrupted");
        exit(EXIT_FAILURE);
    }
}

static void print_heading(const vpw_device_info *device, const char *system)
{
    printf("vpw %s on %s\ndevice  %s (%s, %zu compute units, %zu MiB)\ndriver  %s\n\n",
           vpw_version(), system, device->name, device->kind, device->compute_units,
           (size_t)(device->memory_bytes >> 20), device->driver);
    fflush(stdout);
}

static void print_summary(const vpw_verification *result)
{
    printf("\n%zu of %zu checks pass, with %zu kernels\n", result->checks - result->failures,
           result->checks, result->kernels);
    if (result->failures == 0)
        printf("the lander rolls out %.3g million steps a second, %.3g times one native thread\n",
               result->steps_per_second / 1e6,
               result->steps_per_second / result->native_steps_per_second);
    fflush(stdout);
}

static vpw_status print_json(const vpw_device_info *device, const char *system,
                             const vpw_verification *result, json_t *checks, vpw_error *error)
{
    json_t *report = json_report();
    json_object_update_new(report,
                           json_pack("{so so ss so so so sb so sO sf sf}", "system",
                                     json_text(system), "device", json_text(device->name), "kind",
                                     device->kind, "driver", json_text(device->driver),
                                     "compute_units", json_count(device->compute_units),
                                     "memory_mb", json_count(device->memory_bytes >> 20), "passed",
                                     result->failures == 0, "kernels", json_count(result->kernels),
                                     "checks", checks, "steps_per_second", result->steps_per_second,
                                     "native_steps_per_second", result->native_steps_per_second));
    return json_print(report, error);
}

// The checks are NULL unless the output is JSON.
static vpw_status verify_device(vpw_device *device, json_t *checks, vpw_error *error)
{
    const vpw_device_info *info = vpw_device_describe(device);
    struct utsname names = {0};
    char system[3 * sizeof names.release];
    uname(&names);
    snprintf(system, sizeof system, "%s %s %s", names.sysname, names.release, names.machine);
    if (*info->note)
        console_note("%s", info->note);
    if (!checks && strcmp(info->kind, "native") != 0)
        print_heading(info, system);

    const vpw_verification *result = NULL;
    vpw_device_set_compile_callback(device, console_on_compile, NULL);
    TRY(vpw_device_verify(device, on_check, checks, &result, error));
    if (checks)
        TRY(print_json(info, system, result, checks, error));
    else
        print_summary(result);
    if (result->failures > 0)
        return FAIL(error, VPW_ERROR_DEVICE,
                    "%s is not to be trusted; update its driver or choose another device, and "
                    "please report this output",
                    info->name);
    return VPW_OK;
}

static vpw_status verify(const Arguments *arguments, vpw_error *error)
{
    // "auto" would pass over the very device that is at fault.
    const char *given = arguments->recipe.device ? arguments->recipe.device : "auto";
    const bool automatic = strcmp(given, "auto") == 0 || strncmp(given, "auto:", 5) == 0;
    char selector[512];
    snprintf(selector, sizeof selector, "%s%s", automatic ? "opencl" : "",
             given + (automatic ? strlen("auto") : 0));
    vpw_device *device = NULL;
    TRY(vpw_device_create(selector, &device, error));
    json_t *checks = flag_text(arguments, "json") ? json_array() : NULL;
    const vpw_status status = verify_device(device, checks, error);
    json_decref(checks);
    vpw_device_destroy(device);
    return status;
}

const Command verify_command = {"verify", NULL, "device,json,help",
                                "Test that a device and its driver compute rightly", verify};
