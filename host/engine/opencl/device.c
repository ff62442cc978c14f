// Finds and opens OpenCL devices.
#include "engine/opencl/common.h"

#define PLATFORM_NOT_FOUND (-1001) // the ICD loader's answer when no driver is installed

vpw_status opencl_check(cl_int code, const char *function, vpw_error *error)
{
    switch (code) {
    case CL_SUCCESS:
        return VPW_OK;
    case CL_MEM_OBJECT_ALLOCATION_FAILURE:
    case CL_OUT_OF_HOST_MEMORY:
    case CL_INVALID_BUFFER_SIZE:
        return FAIL(
            error, VPW_ERROR_MEMORY,
            "%s ran out of memory (OpenCL error %d); lower memory_mb or the number of particles",
            function, code);
    default:
        return FAIL(error, VPW_ERROR_DEVICE,
                    "%s failed with OpenCL error %d; check the driver, or choose another device",
                    function, code);
    }
}

#define TRY_DEVICE_INFO(error, id, name, variable) \
    TRY_CL(error, clGetDeviceInfo, id, name, sizeof(variable), &(variable), NULL)

static vpw_status list_device(cl_platform_id platform, cl_device_id id, OpenclList *list,
                              vpw_error *error)
{
    cl_bool available = CL_FALSE, compiles = CL_FALSE;
    cl_device_type type = 0;
    char name[4096] = "";
    TRY_DEVICE_INFO(error, id, CL_DEVICE_AVAILABLE, available);
    TRY_DEVICE_INFO(error, id, CL_DEVICE_COMPILER_AVAILABLE, compiles);
    TRY_DEVICE_INFO(error, id, CL_DEVICE_TYPE, type);
    TRY_DEVICE_INFO(error, id, CL_DEVICE_NAME, name);
    if (available && compiles && list->count < COUNT_OF(list->entries)) {
        OpenclEntry *entry = &list->entries[list->count++];
        *entry = (OpenclEntry){platform, id, (type & CL_DEVICE_TYPE_GPU) != 0, ""};
        Text text = text_in(entry->name, sizeof entry->name);
        text_add(&text, "%s", name);
    }
    return VPW_OK;
}

vpw_status opencl_list(OpenclList *list, vpw_error *error)
{
    cl_platform_id platforms[16];
    cl_uint platform_count = 0;
    list->count = 0;
    const cl_int found = clGetPlatformIDs(COUNT_OF(platforms), platforms, &platform_count);
    if (found == PLATFORM_NOT_FOUND)
        return VPW_OK;
    TRY(opencl_check(found, "clGetPlatformIDs", error));

    for (size_t p = 0; p < MIN(platform_count, COUNT_OF(platforms)); ++p) {
        cl_device_id ids[COUNT_OF(list->entries)];
        cl_uint count = 0;
        const cl_int code =
            clGetDeviceIDs(platforms[p], CL_DEVICE_TYPE_ALL, COUNT_OF(ids), ids, &count);
        if (code == CL_DEVICE_NOT_FOUND)
            continue;
        TRY(opencl_check(code, "clGetDeviceIDs", error));
        for (size_t i = 0; i < MIN(count, COUNT_OF(ids)); ++i)
            TRY(list_device(platforms[p], ids[i], list, error));
    }
    return VPW_OK;
}

static vpw_status describe(const OpenclEntry *entry, vpw_device *device, vpw_error *error)
{
    cl_device_type type = 0;
    cl_uint units = 0, vector_width = 0;
    cl_ulong memory = 0;
    char platform[1024] = "", version[1024] = "";
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_TYPE, type);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_MAX_COMPUTE_UNITS, units);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, vector_width);
    TRY_DEVICE_INFO(error, entry->id, CL_DEVICE_GLOBAL_MEM_SIZE, memory);
    TRY_DEVICE_INFO(error, entry->id, CL_DRIVER_VERSION, version);
    TRY_CL(error, clGetPlatformInfo, entry->platform, CL_PLATFORM_NAME, sizeof platform, platform,
           NULL);

    Text name = text_in(device->name, sizeof device->name);
    Text driver = text_in(device->driver, sizeof device->driver);
    text_add(&name, "%s", entry->name);
    text_add(&driver, "%s %s", platform, version);
    const bool cpu = !entry->is_gpu && (type & CL_DEVICE_TYPE_CPU);
    device->info = (vpw_device_info){.name = device->name,
                                     .kind = entry->is_gpu ? "gpu"
                                             : cpu         ? "cpu"
                                                           : "accelerator",
                                     .driver = device->driver,
                                     .note = "",
                                     .compute_units = MAX(units, 1),
                                     .memory_bytes = memory};
    device->shape = cpu ? (Shape){.lanes = vector_width >= 16 ? 16 : 8, .fast_maths = true}
                        : (Shape){.lanes = 1, .teams = true};
    return VPW_OK;
}

vpw_status opencl_open_device(const OpenclEntry *entry, vpw_device *device, vpw_error *error)
{
    TRY(describe(entry, device, error));
    ALLOCATE(device->opencl, 1, error);
    OpenclDevice *opened = device->opencl;
    opened->id = entry->id;
    size_t largest_sides[16] = {0};
    TRY_DEVICE_INFO(error, opened->id, CL_DEVICE_MAX_MEM_ALLOC_SIZE, opened->largest_buffer);
    TRY_DEVICE_INFO(error, opened->id, CL_DEVICE_MAX_WORK_ITEM_SIZES, largest_sides);
    opened->largest_group = largest_sides[0];
    const cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                                (cl_context_properties)entry->platform, 0};
    TRY_CL_CREATE(error, opened->context, clCreateContext, properties, 1, &opened->id, NULL, NULL);
    return VPW_OK;
}

void opencl_close_device(OpenclDevice *device)
{
    if (device && device->context)
        clReleaseContext(device->context);
    free(device);
}
