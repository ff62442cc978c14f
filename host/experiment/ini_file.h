// An INI file as a list of entries that know their lines.
#ifndef VPW_EXPERIMENT_INI_FILE_H
#define VPW_EXPERIMENT_INI_FILE_H

#include "experiment/recipe.h"

// Of configuration and study files.
enum { INI_FORMAT = 1 };

typedef struct {
    const char *section;
    Assignment assignment; // whose name owns its value
} IniEntry;

typedef struct {
    IniEntry *entries; // without the format line, which has been checked
    size_t count;
    char **sections; // in lower case, each once, and first "" for what comes before any
    size_t section_count;
    char doubt[512]; // the first thing that may not be read as it was meant, or empty
    char **paths;    // from ini_file_problem
    size_t path_count;
} IniFile;

// The file must start zeroed, and needs ini_file_close even after a failure.
vpw_status ini_file_read(IniFile *file, const char *path, const char *noun, vpw_error *error);
void ini_file_close(IniFile *file);

// The problem that an entry names: a built-in as it is, and a path relative to the file.
vpw_status ini_file_problem(IniFile *file, const Assignment *entry, const char **problem,
                            vpw_error *error);

#endif
