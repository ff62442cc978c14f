#include "core/field.h"

#include <math.h>
#include <string.h>

static bool is_switch(const vpw_field *view)
{
    return view->kind == VPW_FIELD_INTEGER && view->minimum == 0 && view->maximum == 1;
}

static void describe_range(Field *field)
{
    const vpw_field *view = &field->view;
    Text range = text_in(field->range, sizeof field->range);
    if (view->kind == VPW_FIELD_CHOICE) {
        text_add(&range, "one of %s", field->words);
        return;
    }
    if (is_switch(view)) {
        text_add(&range, "0 or 1");
        return;
    }
    if (view->kind == VPW_FIELD_VECTOR && field->length)
        text_add(&range, "%zu ", field->length);
    const char *const nouns[] = {"a whole number", "a number", "comma-separated numbers"};
    text_add(&range, "%s from %.9g to %.9g", nouns[view->kind], view->minimum, view->maximum);
    if (field->words)
        text_add(&range, ", or %s", field->words);
}

void field_init(Field *field, const FieldSpec *spec, size_t length)
{
    *field = (Field){.words = spec->words, .length = spec->kind == VPW_FIELD_VECTOR ? length : 1};
    field->view = (vpw_field){.name = spec->name,
                              .summary = spec->summary,
                              .range = field->range,
                              .text = field->text,
                              .kind = spec->kind,
                              .used = 1,
                              .minimum = spec->minimum,
                              .maximum = spec->maximum,
                              .numbers = field->numbers};
    describe_range(field);
}

// Returns how many numbers were read, or 0 unless the whole value is allowed.
static size_t read_numbers(const Field *field, const char *value, double *numbers)
{
    const vpw_field *view = &field->view;
    bool on = false;
    if (is_switch(view) && text_read_switch(value, &on)) {
        numbers[0] = on;
        return 1;
    }
    for (size_t count = 0; count < FIELD_MOST_NUMBERS; ++count, ++value) {
        double *number = &numbers[count];
        value = text_read_number(value, number);
        if (!value || *number < view->minimum || *number > view->maximum ||
            (view->kind == VPW_FIELD_INTEGER && *number != floor(*number)))
            break;
        if (*value != ',')
            return *value == '\0' && (!field->length || field->length == count + 1) ? count + 1 : 0;
    }
    return 0;
}

vpw_status field_set(Field *field, const char *value, vpw_error *error)
{
    const bool choice = field->view.kind == VPW_FIELD_CHOICE;
    char canonical[sizeof field->text];
    Text text = text_in(canonical, sizeof canonical);
    double numbers[FIELD_MOST_NUMBERS] = {0};
    size_t count = 0, position = 0;

    if (field->words && text_find_in_list(field->words, value, &position)) {
        count = choice;
        numbers[0] = (double)position;
        text_add(&text, "%s", value);
    } else {
        count = choice ? 0 : read_numbers(field, value, numbers);
        const bool comma =
            !choice && strchr(value, ',') && (field->length == 1 || !strchr(value, '.'));
        if (count == 0)
            return FAIL_INPUT(error, "%s must be %s, not '%.200s'%s", field->view.name,
                              field->range, value, comma ? " (the decimal mark is a point)" : "");
        for (size_t i = 0; i < count; ++i) {
            text_add(&text, "%s", i ? "," : "");
            text_add_number(&text, numbers[i]);
        }
    }
    field->view.count = count;
    memcpy(field->numbers, numbers, sizeof numbers);
    memcpy(field->text, canonical, text.length + 1);
    return VPW_OK;
}

size_t fields_index(const Field *fields, size_t count, const char *name)
{
    size_t index = 0;
    while (index < count && strcmp(fields[index].view.name, name) != 0)
        ++index;
    return index;
}

vpw_status fields_lookup(const Field *fields, size_t count, const char *noun, const char *name,
                         size_t *index, vpw_error *error)
{
    *index = fields_index(fields, count, name);
    if (*index < count)
        return VPW_OK;
    Suggestion suggestion = suggestion_for(name);
    for (size_t i = 0; i < count; ++i)
        suggestion_offer(&suggestion, fields[i].view.name);
    return FAIL_INPUT(error, "unknown %s '%.200s'; %s", noun, name, suggestion_advice(&suggestion));
}
