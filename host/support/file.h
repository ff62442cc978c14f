// Reads the text files that users give us, however they were saved.
#ifndef VPW_SUPPORT_FILE_H
#define VPW_SUPPORT_FILE_H

#include "support/error.h"

#define NPY_MAGIC "\x93NUMPY"
#define PNG_MAGIC "\x89PNG"

typedef struct {
    char *bytes; // followed by a 0
    size_t size;
} Contents;

// Returns the file as a string for the caller to free: without a byte-order mark, decoded if it
// was UTF-16 or Windows-1252, and with every line ending in \n alone. `noun` says what the file is
// for.
vpw_status file_read_text(const char *path, const char *noun, size_t most_bytes, char **text,
                          vpw_error *error);

// The same, but a .npy file, a PNG or a binary PGM picture is left as it is.
vpw_status file_read_data(const char *path, const char *noun, size_t most_bytes, Contents *contents,
                          vpw_error *error);

bool contents_start_with(const Contents *contents, const char *magic);
bool contents_are_binary(const Contents *contents); // as one of those three is

// Fails with its name, if it is a binary file of a kind that is known.
vpw_status contents_refuse_binary(const Contents *contents, vpw_error *error);

// Turns bytes into text, as reading a file does.
vpw_status contents_decode(Contents *contents, vpw_error *error);

// A path that a file gives, which is relative to that file. The caller frees it.
vpw_status file_path_beside(const char *file, const char *path, char **joined, vpw_error *error);

// Drops a byte-order mark, and makes every line end in \n alone.
void file_tidy_text(char *text);

#endif
