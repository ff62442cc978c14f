#include "engine/map_files.h"

#include <math.h>
#include <png.h>
#include <string.h>
#include <yaml.h>

// ---- PNG. Its simplified interface would correct the gamma, and so change the levels. ----

typedef struct {
    const char *next, *end;
    vpw_error *error;
} PngSource;

static void give_bytes(png_structp png, png_bytep to, size_t count)
{
    PngSource *source = png_get_io_ptr(png);
    if (count > (size_t)(source->end - source->next))
        png_error(png, "it is cut short");
    memcpy(to, source->next, count);
    source->next += count;
}

static void on_png_error(png_structp png, png_const_charp message)
{
    error_format(((PngSource *)png_get_error_ptr(png))->error,
                 "it is a damaged PNG picture (%s); save it again", message);
    png_longjmp(png, 1);
}

static void on_png_warning(png_structp png, png_const_charp message)
{
    (void)png, (void)message;
}

static vpw_status read_pixels(png_structp png, png_infop info, Array *array, png_bytep *pixels,
                              vpw_error *error)
{
    png_read_info(png, info);
    array->rows = png_get_image_height(png, info);
    array->columns = png_get_image_width(png, info);
    TRY(array_check_size(array, error));
    png_set_expand(png);
    png_set_strip_alpha(png);
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    const size_t row_bytes = png_get_rowbytes(png, info), channels = png_get_channels(png, info);
    ALLOCATE(*pixels, array->rows * row_bytes, error);
    for (int pass = 0; pass < passes; ++pass)
        for (size_t row = 0; row < array->rows; ++row)
            png_read_row(png, *pixels + row * row_bytes, NULL);

    ALLOCATE(array->values, array->rows * array->columns, error);
    const bool is_wide = png_get_bit_depth(png, info) == 16;
    const png_byte *level = *pixels;
    for (size_t i = 0; i < array->rows * array->columns; ++i) {
        for (size_t channel = 0; channel < channels; ++channel, level += 1 + is_wide)
            array->values[i] += is_wide ? 256 * level[0] + level[1] : level[0];
        array->values[i] /= (double)channels;
    }
    array->white = is_wide ? 65535 : 255;
    return VPW_OK;
}

static vpw_status try_pixels(png_structp png, png_infop info, Array *array, png_bytep *pixels,
                             vpw_error *error)
{
    if (setjmp(png_jmpbuf(png)))
        return VPW_ERROR_INPUT;
    return read_pixels(png, info, array, pixels, error);
}

vpw_status array_from_png(const Contents *contents, Array *array, vpw_error *error)
{
    PngSource source = {contents->bytes, contents->bytes + contents->size, error};
    png_structp png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, &source, on_png_error, on_png_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    png_bytep pixels = NULL;
    png_set_read_fn(png, &source, give_bytes);
    const vpw_status status =
        info ? try_pixels(png, info, array, &pixels, error) : FAIL_MEMORY(error);
    png_destroy_read_struct(&png, &info, NULL);
    free(pixels);
    return status;
}

// ---- ROS's YAML ----

static const char *text_of(const yaml_node_t *node)
{
    return node && node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

// NaN if it is not one.
static double number_of(const yaml_node_t *node)
{
    double number = NAN;
    const char *end = text_read_number(text_of(node), &number);
    return end && !*end ? number : NAN;
}

static const yaml_node_t *value_of(yaml_document_t *document, const char *key)
{
    const yaml_node_t *root = yaml_document_get_root_node(document);
    if (!root || root->type != YAML_MAPPING_NODE)
        return NULL;
    for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
         pair < root->data.mapping.pairs.top; ++pair)
        if (strcmp(text_of(yaml_document_get_node(document, pair->key)), key) == 0)
            return yaml_document_get_node(document, pair->value);
    return NULL;
}

static vpw_status read_keys(yaml_document_t *document, RosMap *map, vpw_error *error)
{
    Text image = text_in(map->image, sizeof map->image);
    text_add(&image, "%s", text_of(value_of(document, "image")));
    map->resolution = number_of(value_of(document, "resolution"));
    map->negate = text_find_in_list("1,true,True", text_of(value_of(document, "negate")), NULL);
    const yaml_node_t *origin = value_of(document, "origin");
    const bool has_origin =
        origin && origin->type == YAML_SEQUENCE_NODE &&
        origin->data.sequence.items.top - origin->data.sequence.items.start == 3;
    for (size_t i = 0; i < 3; ++i)
        map->origin[i] =
            has_origin
                ? number_of(yaml_document_get_node(document, origin->data.sequence.items.start[i]))
                : NAN;
    if (!*map->image || !(map->resolution > 1e-30 && map->resolution < 1e30) ||
        !(fabs(map->origin[0]) + fabs(map->origin[1]) + fabs(map->origin[2]) < 1e30))
        return FAIL_INPUT(error, "a map of ROS's needs lines such as 'image: map.pgm', "
                                 "'resolution: 0.05' and 'origin: [-10.0, -10.0, 0.0]'");
    if (map->origin[2] != 0)
        return FAIL_INPUT(error,
                          "its origin has a yaw of %g; set that to 0, and turn the "
                          "coordinates in the model",
                          map->origin[2]);
    return VPW_OK;
}

vpw_status ros_map_parse(const char *text, RosMap *map, vpw_error *error)
{
    yaml_parser_t parser;
    yaml_document_t document;
    if (!yaml_parser_initialize(&parser))
        return FAIL_MEMORY(error);
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    vpw_status status = VPW_OK;
    if (yaml_parser_load(&parser, &document)) {
        status = read_keys(&document, map, error);
        yaml_document_delete(&document);
    } else {
        status = FAIL_INPUT(error, "line %zu is not valid YAML: %s", parser.problem_mark.line + 1,
                            parser.problem ? parser.problem : "out of memory");
    }
    yaml_parser_delete(&parser);
    return status;
}
