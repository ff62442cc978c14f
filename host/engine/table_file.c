// Tells what kind of file a table is, and reads it.
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/map_files.h"
#include "engine/table.h"

#define MOST_FILE_BYTES ((size_t)4 << 30)

// The start of a binary file gives its size, so one over the limit need not be loaded.
static vpw_status check_start(const char *path, vpw_error *error)
{
    struct stat facts;
    char start[4096] = "";
    FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rb") : NULL;
    if (!file)
        return VPW_OK;
    Contents contents = {start, fread(start, 1, sizeof start - 1, file)};
    fclose(file);
    Array array = {.most_values = VPW_MOST_CELLS};
    if (contents_are_binary(&contents) && !contents_start_with(&contents, PNG_MAGIC))
        array_parse(&contents, &array, NULL);
    free(array.values);
    return array_check_size(&array, error);
}

static bool is_ros_map(const char *text)
{
    for (const char *line = text; line; line = strchr(line, '\n')) {
        line += strspn(line, "\n {");
        if (strncmp(line, "image:", 6) == 0 || strncmp(line, "resolution:", 11) == 0)
            return strstr(text, "image:") || strstr(text, "origin:");
    }
    return false;
}

// If the file is a map of ROS's, and there is room for one, it reads only that.
static vpw_status read_array(const char *path, Array *array, RosMap *map, vpw_error *error)
{
    Contents contents = {0};
    vpw_status status = check_start(path, error);
    if (status == VPW_OK) {
        TRY(file_read_data(path, "table", MOST_FILE_BYTES, &contents, error));
        if (contents_start_with(&contents, PNG_MAGIC))
            status = array_from_png(&contents, array, error);
        else if (map && !contents_are_binary(&contents) && is_ros_map(contents.bytes))
            status = ros_map_parse(contents.bytes, map, error);
        else
            status = array_parse(&contents, array, error);
    }
    free(contents.bytes);
    if (status != VPW_OK)
        error_prefix(error, "%s: ", path);
    return status;
}

vpw_status table_file_read(const char *path, Array *array, VpwFrame *frame, vpw_error *error)
{
    RosMap map = {0};
    array->most_values = VPW_MOST_CELLS;
    TRY(read_array(path, array, &map, error));
    if (!*map.image)
        return VPW_OK;
    char *image = NULL;
    TRY(file_path_beside(path, map.image, &image, error));
    const vpw_status status = read_array(image, array, NULL, error);
    free(image);
    TRY(status);
    for (size_t i = 0; map.negate && i < array->rows * array->columns; ++i)
        array->values[i] = array->white - array->values[i];
    *frame = (VpwFrame){(float)map.resolution, (float)map.origin[0], (float)map.origin[1]};
    return VPW_OK;
}
