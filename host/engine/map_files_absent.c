#include "engine/map_files.h"

#define REBUILD "this vpw was built without libpng and libyaml; install those and build it again"

vpw_status array_from_png(const Contents *contents, Array *array, vpw_error *error)
{
    (void)contents, (void)array;
    return FAIL_INPUT(error, "it is a PNG picture, and " REBUILD ", or save it as PGM");
}

vpw_status ros_map_parse(const char *text, RosMap *map, vpw_error *error)
{
    (void)text, (void)map;
    return FAIL_INPUT(error, "it is a map of ROS's, and " REBUILD);
}
