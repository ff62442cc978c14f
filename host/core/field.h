// A named, checked value. Both a problem's parameters and a solver's options are fields.
#ifndef VPW_CORE_FIELD_H
#define VPW_CORE_FIELD_H

#include "support/error.h"

enum { FIELD_MOST_NUMBERS = 32 };

typedef struct {
    const char *name;
    vpw_field_kind kind;
    double minimum, maximum;
    const char *words; // a choice's values, comma-separated; otherwise a word for "no number"
    const char *summary;
} FieldSpec;

// Holds pointers into itself, so it must not be copied.
typedef struct {
    vpw_field view;
    const char *words;
    size_t length; // numbers that a vector must have; 0 for any
    double numbers[FIELD_MOST_NUMBERS];
    char text[FIELD_MOST_NUMBERS * 26];
    char range[128];
} Field;

void field_init(Field *field, const FieldSpec *spec, size_t length);

// Leaves the field as it was if the value is not allowed.
vpw_status field_set(Field *field, const char *value, vpw_error *error);

// The index of a field by name, or count.
size_t fields_index(const Field *fields, size_t count, const char *name);

// As above, but with an error that suggests a name. `noun` says what the fields are.
vpw_status fields_lookup(const Field *fields, size_t count, const char *noun, const char *name,
                         size_t *index, vpw_error *error);

#endif
