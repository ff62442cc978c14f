// Finds the OpenCL devices. One broken driver must not hide the others.
#include <stdio.h>
#include <string.h>

#include "engine/opencl/common.h"

#define PLATFORM_NOT_FOUND (-1001) // the ICD loader's answer when no driver is installed

static void begin_remark(Text *passed_over)
{
    text_add(passed_over, "%spassed over ", passed_over->length > 0 ? "; " : "");
}

static bool is_too_old(const char *language)
{
    unsigned major = 0, minor = 0;
    return sscanf(language, "OpenCL C %u.%u", &major, &minor) == 2 && 10 * major + minor < 12;
}

static vpw_status has_long_integers(cl_device_id id, bool *has, vpw_error *error)
{
    char profile[64] = "", extensions[16384] = "";
    TRY_DEVICE_INFO(error, id, CL_DEVICE_PROFILE, profile);
    *has = strcmp(profile, "EMBEDDED_PROFILE") != 0;
    if (!*has) {
        TRY_DEVICE_INFO(error, id, CL_DEVICE_EXTENSIONS, extensions);
        *has = strstr(extensions, "cles_khr_int64");
    }
    return VPW_OK;
}

static vpw_status list_device(cl_platform_id platform, cl_device_id id, OpenclList *list,
                              Text *passed_over, vpw_error *error)
{
    cl_bool available = CL_FALSE, compiles = CL_FALSE, shares_memory = CL_TRUE;
    cl_device_type type = 0;
    char name[4096] = "", language[1024] = "";
    TRY_DEVICE_INFO(error, id, CL_DEVICE_AVAILABLE, available);
    TRY_DEVICE_INFO(error, id, CL_DEVICE_COMPILER_AVAILABLE, compiles);
    if (!available || !compiles || list->count == COUNT_OF(list->entries))
        return VPW_OK;
    TRY_DEVICE_INFO(error, id, CL_DEVICE_TYPE, type);
    TRY_DEVICE_INFO(error, id, CL_DEVICE_NAME, name);
    TRY_DEVICE_INFO(error, id, CL_DEVICE_OPENCL_C_VERSION, language);
    if (is_too_old(language)) {
        begin_remark(passed_over);
        text_add(passed_over, "%.100s, which has %.12s where vpw needs 1.2", name, language);
        return VPW_OK;
    }
    bool has_longs = false;
    TRY(has_long_integers(id, &has_longs, error));
    if (!has_longs) {
        begin_remark(passed_over);
        text_add(passed_over, "%.100s, which has no 64-bit integers", name);
        return VPW_OK;
    }
    TRY_DEVICE_INFO(error, id, CL_DEVICE_HOST_UNIFIED_MEMORY, shares_memory);
    OpenclEntry *entry = &list->entries[list->count++];
    *entry = (OpenclEntry){platform, id, (type & CL_DEVICE_TYPE_GPU) != 0, !shares_memory, ""};
    Text text = text_in(entry->name, sizeof entry->name);
    text_add(&text, "%s", name);
    return VPW_OK;
}

static void list_platform(cl_platform_id platform, size_t index, OpenclList *list,
                          Text *passed_over)
{
    cl_device_id ids[COUNT_OF(list->entries)];
    cl_uint count = 0;
    const cl_int code = clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, COUNT_OF(ids), ids, &count);
    if (code != CL_SUCCESS && code != CL_DEVICE_NOT_FOUND) {
        begin_remark(passed_over);
        text_add(passed_over, "OpenCL platform %zu, which fails to list its devices (error %d)",
                 index, code);
    }
    for (size_t i = 0; code == CL_SUCCESS && i < MIN(count, COUNT_OF(ids)); ++i) {
        if (list_device(platform, ids[i], list, passed_over, NULL) == VPW_OK)
            continue;
        begin_remark(passed_over);
        text_add(passed_over, "device %zu of OpenCL platform %zu, which fails to describe itself",
                 i, index);
    }
}

vpw_status opencl_list(OpenclList *list, vpw_error *error)
{
    cl_platform_id platforms[16];
    cl_uint count = 0;
    Text passed_over = text_in(list->passed_over, sizeof list->passed_over);
    list->count = 0;
    const cl_int found = clGetPlatformIDs(COUNT_OF(platforms), platforms, &count);
    if (found == PLATFORM_NOT_FOUND)
        return VPW_OK;
    TRY(opencl_check(NULL, found, "clGetPlatformIDs", error));
    for (size_t i = 0; i < MIN(count, COUNT_OF(platforms)); ++i)
        list_platform(platforms[i], i, list, &passed_over);
    return VPW_OK;
}
