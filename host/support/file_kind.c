// Names the binary files that people give in place of text or an array.
#include <string.h>

#include "support/file.h"

#define AS_PICTURE "save it as PNG or PGM"
#define AS_ARRAY "save the numbers as CSV or with numpy.save"

vpw_status contents_refuse_binary(const Contents *contents, vpw_error *error)
{
    static const struct {
        const char *magic, *name, *cure;
    } kinds[] = {
        {PNG_MAGIC, "a PNG picture", "only a table can be one"},
        {NPY_MAGIC, "a NumPy array", "only a table or a belief can be one"},
        {"\xFF\xD8\xFF", "a JPEG picture", AS_PICTURE},
        {"GIF8", "a GIF picture", AS_PICTURE},
        {"II*", "a TIFF picture", AS_PICTURE},
        {"MM", "a TIFF picture", AS_PICTURE},
        {"BM", "a BMP picture", AS_PICTURE},
        {"RIFF", "a WebP picture, or another RIFF file", AS_PICTURE},
        {"P4", "a PBM picture", AS_PICTURE},
        {"P6", "a PPM picture", AS_PICTURE},
        {"%PDF", "a PDF document", AS_PICTURE},
        {"PK\3\4", "a ZIP archive, such as .npz, .xlsx or PyTorch's", AS_ARRAY},
        {"\x1F\x8B", "a gzip archive, as R's own files are", "unpack it, or " AS_ARRAY},
        {"\x89HDF", "an HDF5 file", AS_ARRAY},
        {"MATLAB ", "a MATLAB file", AS_ARRAY},
        {"Octave-1-", "a binary file of Octave's", AS_ARRAY},
        {"PAR1", "a Parquet file", AS_ARRAY},
        {"ARROW1", "an Arrow or Feather file", AS_ARRAY},
        {"\xD0\xCF\x11\xE0", "an Excel workbook, or another Office file", AS_ARRAY},
        {"\x80\x02", "a Python pickle", AS_ARRAY},
        {"\x80\x03", "a Python pickle", AS_ARRAY},
        {"\x80\x04", "a Python pickle", AS_ARRAY},
        {"\x80\x05", "a Python pickle", AS_ARRAY},
        {"#ROSBAG", "a ROS bag", "save its map with map_saver"},
        {"\x89MCAP", "an MCAP recording", "save its map with map_saver"},
        {"SQLite format", "an SQLite database", AS_ARRAY},
        {"vpwbelf", "a saved belief", "restore it from Python or C"},
    };
    bool is_text = strlen(contents->bytes) == contents->size; // which may start with any letters
    for (size_t i = 0; i < MIN(contents->size, (size_t)4096); ++i)
        is_text &= (unsigned char)contents->bytes[i] >= '\t' && contents->bytes[i] != '\xFF';
    for (size_t i = 0; !is_text && i < COUNT_OF(kinds); ++i)
        if (contents_start_with(contents, kinds[i].magic))
            return FAIL_INPUT(error, "it is not a text file but %s; %s", kinds[i].name,
                              kinds[i].cure);
    return VPW_OK;
}
