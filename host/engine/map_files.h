// Maps as robots save them. These need libpng and libyaml, and a build without those refuses them.
#ifndef VPW_ENGINE_MAP_FILES_H
#define VPW_ENGINE_MAP_FILES_H

#include "support/array.h"

// The top row comes first, and the values are the levels as they are stored. Colours are averaged,
// and transparency is left out.
vpw_status array_from_png(const Contents *contents, Array *array, vpw_error *error);

// What the YAML file of ROS's map_server says.
typedef struct {
    char image[4096]; // relative to that file
    double resolution, origin[3];
    bool negate;
} RosMap;

vpw_status ros_map_parse(const char *text, RosMap *map, vpw_error *error);

#endif
