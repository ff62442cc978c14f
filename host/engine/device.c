// Chooses a device from the user's selector.
#include "engine/device.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "core/normal_pool.h"
#include "engine/canary.h"
#include "engine/opencl/opencl.h"

#define NO_DRIVER_ADVICE                                                                       \
    "install your GPU vendor's OpenCL driver, or PoCL to run on the CPU (Debian: apt install " \
    "pocl-opencl-icd)"

static void become_native(vpw_device *device, bool all_cores)
{
    const long cores = all_cores ? sysconf(_SC_NPROCESSORS_ONLN) : 1;
    device->native_threads = cores > 1 ? (size_t)cores : 1;
    device->backend = &native_backend;
    device->shape = (Shape){.lanes = 1};
    device->threads = device->largest_buffer = 0;
    device->info = (vpw_device_info){.name = all_cores ? "native-all" : "native",
                                     .kind = "native",
                                     .driver = "scalar C",
                                     .note = device->note,
                                     .compute_units = device->native_threads};
}

static bool contains_ignoring_case(const char *text, const char *part)
{
    for (; *text; ++text)
        if (strncasecmp(text, part, strlen(part)) == 0)
            return true;
    return false;
}

// Whether the selector is a word, or that word followed by ":N". Sets *turn to N.
static bool selects(const char *selector, const char *word, size_t *turn)
{
    const size_t length = strlen(word);
    const char *rest = strncmp(selector, word, length) == 0 ? selector + length : "?";
    *turn = *rest == ':' ? strtoul(rest + 1, NULL, 10) : 0;
    return *rest == '\0' || (*rest == ':' && rest[1 + strspn(rest + 1, "0123456789")] == '\0');
}

static int merit(const OpenclEntry *entry)
{
    return entry->is_gpu ? 1 + entry->has_own_memory : 0;
}

// Goes round the discrete GPUs, or else the integrated ones, or else all the devices.
static size_t best_device(const OpenclList *list, size_t turn)
{
    size_t best[COUNT_OF(list->entries)] = {0}, count = 1;
    for (size_t i = 1; i < list->count; ++i) {
        const int lead = merit(&list->entries[i]) - merit(&list->entries[best[0]]);
        count = lead > 0 ? 0 : count;
        if (lead >= 0)
            best[count++] = i;
    }
    return best[turn % count];
}

// Returns list->count if nothing matches.
static size_t find_device(const OpenclList *list, const char *selector)
{
    size_t turn = 0;
    if (selects(selector, "opencl", &turn))
        return best_device(list, turn);
    if (*selector && strspn(selector, "0123456789") == strlen(selector)) {
        const size_t index = strtoul(selector, NULL, 10);
        if (index < list->count || strlen(selector) < 3) // longer numbers may be parts of names
            return MIN(index, list->count);
    }
    size_t index = 0;
    while (index < list->count && !contains_ignoring_case(list->entries[index].name, selector))
        ++index;
    return index;
}

// Opens the best device that passes the canary, or else native.
static vpw_status open_best_trusted(vpw_device *device, OpenclList *list, size_t turn, Text *note,
                                    vpw_error *error)
{
    while (list->count > 0) {
        OpenclEntry *entry = &list->entries[best_device(list, turn)];
        vpw_error reason = {""};
        vpw_status status = opencl_open_device(entry, device, &reason);
        if (status == VPW_OK)
            status = canary_require(device, &reason);
        if (status == VPW_OK)
            return VPW_OK;
        if (status != VPW_ERROR_DEVICE)
            return FAIL(error, status, "%s", reason.message);
        text_add(
            note,
            "%spassed over %.100s, which fails vpw's quick test ('vpw verify' says more): %.400s",
            note->length > 0 ? "; " : "", entry->name, reason.message);
        opencl_close_device(device->opencl);
        device->opencl = NULL;
        memmove(entry, entry + 1, (size_t)(list->entries + --list->count - entry) * sizeof *entry);
    }
    become_native(device, false);
    text_add(note,
             "%sno OpenCL device was found, so this runs on the native back end; for speed, %s",
             note->length > 0 ? "; " : "", NO_DRIVER_ADVICE);
    return VPW_OK;
}

static vpw_status select_device(vpw_device *device, const char *selector, vpw_error *error)
{
    ALLOCATE(device->usage, 1, error);
    device->clock = WALL_CLOCK;
    device->native_threads = 1;
    size_t native_kind = 0;
    if (text_find_in_list("native,native-all", selector, &native_kind)) {
        become_native(device, native_kind == 1);
        return VPW_OK;
    }

    OpenclList list;
    TRY(opencl_list(&list, error));
    Text note = text_in(device->note, sizeof device->note);
    text_add(&note, "%s", list.passed_over);
    size_t turn = 0;
    device->automatic = selects(selector, "auto", &turn);
    if (device->automatic)
        return open_best_trusted(device, &list, turn, &note, error);
    if (list.count == 0)
        return FAIL(error, VPW_ERROR_DEVICE,
                    "%s%sno OpenCL device was found; " NO_DRIVER_ADVICE
                    ", or choose the device 'native'",
                    device->note, note.length > 0 ? "; " : "");

    const size_t index = find_device(&list, selector);
    if (index < list.count)
        return opencl_open_device(&list.entries[index], device, error);
    char known[2048];
    Text text = text_in(known, sizeof known);
    for (size_t i = 0; i < list.count; ++i)
        text_add(&text, ", %zu (%s)", i, list.entries[i].name);
    if (list.passed_over[0])
        text_add(&text, "; %s", list.passed_over);
    return FAIL_INPUT(
        error, "no device matches '%.200s'; the choices are auto, opencl, native, native-all%s",
        selector, known);
}

vpw_status vpw_device_count(size_t *count, vpw_error *error)
{
    REQUIRE(count, error);
    OpenclList list;
    TRY(opencl_list(&list, error));
    *count = list.count;
    return VPW_OK;
}

vpw_status vpw_device_create(const char *selector, vpw_device **device, vpw_error *error)
{
    REQUIRE(device, error);
    ALLOCATE(*device, 1, error);
    normal_pool_fill((*device)->normal_pool);
    const vpw_status status = select_device(*device, selector ? selector : "auto", error);
    if (status != VPW_OK) {
        vpw_device_destroy(*device);
        *device = NULL;
    }
    return status;
}

void vpw_device_destroy(vpw_device *device)
{
    if (!device)
        return;
    opencl_close_device(device->opencl);
    free(device->usage);
    free(device);
}

const vpw_device_info *vpw_device_describe(const vpw_device *device)
{
    return device ? &device->info : NULL;
}

void vpw_device_set_compile_callback(vpw_device *device, vpw_compile_callback callback,
                                     void *context)
{
    if (!device)
        return;
    device->on_compile = callback;
    device->compile_context = context;
}

const vpw_device_times *vpw_device_profile(vpw_device *device, int enable)
{
    if (!device)
        return NULL;
    double seconds[TIME_KINDS];
    for (size_t kind = 0; kind < TIME_KINDS; ++kind)
        seconds[kind] = 1e-9 * (double)atomic_exchange(&device->usage->nanoseconds[kind], 0);
    device->usage->profiled = enable != 0;
    device->times =
        (vpw_device_times){seconds[TIME_KERNELS], seconds[TIME_TRANSFERS], seconds[TIME_WAITING]};
    return &device->times;
}
