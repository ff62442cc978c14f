// Opens an OpenCL device, and words its errors. What is particular to a driver is decided here.
#include <string.h>

#include "engine/opencl/shared_memory.h"

// What a GPU's compute unit keeps in flight. OpenCL has no query for it. Intel's unit is far
// smaller than the others: seven threads of eight lanes.
static size_t threads_in_a_unit(cl_uint vendor)
{
    enum { INTEL = 0x8086 };
    return vendor == INTEL ? 56 : 1536;
}

static void CL_CALLBACK keep_complaint(const char *complaint, const void *details, size_t size,
                                       void *context)
{
    (void)details, (void)size;
    OpenclDevice *device = context;
    pthread_mutex_lock(&device->lock);
    Text text = text_in(device->complaint, sizeof device->complaint);
    text_add(&text, "%s", complaint ? complaint : "");
    pthread_mutex_unlock(&device->lock);
}

vpw_status opencl_check(OpenclDevice *device, cl_int code, const char *function, vpw_error *error)
{
    if (code == CL_SUCCESS)
        return VPW_OK;
    char said[sizeof device->complaint + 32];
    Text text = text_in(said, sizeof said);
    if (device) {
        pthread_mutex_lock(&device->lock);
        if (device->complaint[0])
            text_add(&text, "\nthe driver says: %s", device->complaint);
        device->complaint[0] = '\0';
        pthread_mutex_unlock(&device->lock);
    }
    if (code == CL_MEM_OBJECT_ALLOCATION_FAILURE || code == CL_OUT_OF_HOST_MEMORY ||
        code == CL_INVALID_BUFFER_SIZE)
        return FAIL(
            error, VPW_ERROR_MEMORY,
            "%s ran out of memory (OpenCL error %d); lower memory_mb or the number of particles%s",
            function, code, said);
    if (code == CL_OUT_OF_RESOURCES)
        return FAIL(error, VPW_ERROR_DEVICE,
                    "%s ran out of resources (OpenCL error %d). That is often memory, so lower "
                    "memory_mb or the number of particles. It may also be a watchdog, or a model "
                    "that reads outside an array%s",
                    function, code, said);
    return FAIL(error, VPW_ERROR_DEVICE,
                "%s failed with OpenCL error %d; check the driver, or choose another device%s",
                function, code, said);
}

// Asking PoCL for a binary compiles every kernel a second time, and it has a cache of its own.
static bool caches_programs(const char *platform)
{
    const char *enabled = getenv("POCL_KERNEL_CACHE");
    return strstr(platform, "Portable Computing Language") && !(enabled && *enabled == '0');
}

static vpw_status identify(const OpenclEntry *entry, vpw_device *device, vpw_error *error)
{
    char platform[1024] = "", platform_version[1024] = "", version[1024] = "", standard[1024] = "";
    TRY_DEVICE_INFO(error, entry->id, CL_DRIVER_VERSION, version);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_VERSION, standard);
    TRY_CL(NULL, error, clGetPlatformInfo, entry->platform, CL_PLATFORM_NAME, sizeof platform,
           platform, NULL);
    TRY_CL(NULL, error, clGetPlatformInfo, entry->platform, CL_PLATFORM_VERSION,
           sizeof platform_version, platform_version, NULL);

    Text name = text_in(device->name, sizeof device->name);
    Text driver = text_in(device->driver, sizeof device->driver);
    Text identity = text_in(device->opencl->identity, sizeof device->opencl->identity);
    text_add(&name, "%s", entry->name);
    text_add(&driver, "%s %s", platform, version);
    text_add(&identity, "%s\n%s\n%s\n%s\n", device->name, device->driver, standard,
             platform_version);
    device->opencl->builds_in_turn = strstr(platform, "Oclgrind");
    device->opencl->caches_programs = caches_programs(platform);
    return VPW_OK;
}

static vpw_status describe(const OpenclEntry *entry, vpw_device *device, vpw_error *error)
{
    cl_device_type type = 0;
    cl_uint vendor = 0, units = 0, vector_width = 0;
    cl_ulong memory = 0;
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_TYPE, type);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_VENDOR_ID, vendor);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_MAX_COMPUTE_UNITS, units);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, vector_width);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_GLOBAL_MEM_SIZE, memory);

    const bool cpu = device->opencl->is_cpu = !entry->is_gpu && (type & CL_DEVICE_TYPE_CPU);
    if (cpu)
        TRY(shared_memory_look_up(device->opencl, error));
    device->info = (vpw_device_info){.name = device->name,
                                     .kind = entry->is_gpu ? "gpu"
                                             : cpu         ? "cpu"
                                                           : "accelerator",
                                     .driver = device->driver,
                                     .note = device->note,
                                     .compute_units = MAX(units, 1),
                                     .memory_bytes = memory};

    // Mesa puts work-items in lanes by itself, and its compiler would cancel the fast maths' sums.
    const bool in_lanes = cpu && !strstr(device->driver, "rusticl");
    device->shape =
        in_lanes ? (Shape){.lanes = vector_width >= 16 ? 16 : 8, .fast_maths = true} : TEAM_SHAPE;
    device->threads = in_lanes ? 0 : device->info.compute_units * threads_in_a_unit(vendor);
    return VPW_OK;
}

vpw_status opencl_open_device(const OpenclEntry *entry, vpw_device *device, vpw_error *error)
{
    ALLOCATE(device->opencl, 1, error);
    OpenclDevice *opened = device->opencl;
    *opened = (OpenclDevice){.id = entry->id, .lock = PTHREAD_MUTEX_INITIALIZER};
    device->backend = &opencl_backend;
    TRY(identify(entry, device, error));
    TRY(describe(entry, device, error));
    size_t largest_sides[16] = {0};
    TRY_DEVICE_INFO(error, opened->id, CL_DEVICE_MAX_MEM_ALLOC_SIZE, device->largest_buffer);
    TRY_DEVICE_INFO(error, opened->id, CL_DEVICE_MAX_WORK_ITEM_SIZES, largest_sides);
    opened->largest_group = largest_sides[0];
    const cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                                (cl_context_properties)entry->platform, 0};
    TRY_CL_CREATE(opened, error, opened->context, clCreateContext, properties, 1, &opened->id,
                  keep_complaint, opened);
    return VPW_OK;
}

void opencl_close_device(OpenclDevice *device)
{
    if (!device)
        return;
    if (device->context)
        clReleaseContext(device->context);
    pthread_mutex_destroy(&device->lock);
    free(device);
}

const char *opencl_identity(const OpenclDevice *device)
{
    return device->identity;
}

vpw_status opencl_upload(OpenclDevice *device, size_t bytes, void *from, void **buffer,
                         vpw_error *error)
{
    TRY_CL_CREATE(device, error, *buffer, clCreateBuffer, device->context,
                  CL_MEM_READ_ONLY | CL_MEM_COPY_HOST_PTR, bytes, from);
    return VPW_OK;
}

void opencl_release_upload(void *buffer)
{
    clReleaseMemObject(buffer);
}
