#include "support/text.h"

#include <ctype.h>
#include <locale.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

// Switches this thread to the C locale, and returns what to hand to leave_c_locale.
static locale_t enter_c_locale(void)
{
    const locale_t c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return c_locale ? uselocale(c_locale) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

Text text_in(char *buffer, size_t size)
{
    buffer[0] = '\0';
    return (Text){buffer, size, 0};
}

void text_add_list(Text *text, const char *format, va_list arguments)
{
    const size_t room = text->size - text->length;
    const locale_t previous = enter_c_locale();
    const int wanted = vsnprintf(text->start + text->length, room, format, arguments);
    leave_c_locale(previous);
    if (wanted > 0)
        text->length += (size_t)wanted < room ? (size_t)wanted : room - 1;
}

void text_add(Text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_add_list(text, format, arguments);
    va_end(arguments);
}

void text_add_number(Text *text, double number)
{
    char digits[32];
    for (int precision = 15; precision <= 17; ++precision) {
        Text attempt = text_in(digits, sizeof digits);
        double read_back = 0;
        text_add(&attempt, "%.*g", precision, number);
        if (text_read_number(digits, &read_back) && read_back == number)
            break;
    }
    text_add(text, "%s", digits);
}

const char *text_read_number(const char *from, double *number)
{
    from += strspn(from, " \t");
    char *end = NULL;
    const locale_t previous = enter_c_locale();
    *number = strtod(from, &end);
    leave_c_locale(previous);
    const bool decimal = (size_t)(end - from) <= strspn(from, "0123456789+-.eE");
    return end > from && decimal && isfinite(*number) ? end + strspn(end, " \t") : NULL;
}

void text_plain_spaces(char *text)
{
    while ((text = strstr(text, "\xC2\xA0")))
        text[0] = text[1] = ' ';
}

bool text_find_in_list(const char *list, const char *name, size_t *position)
{
    for (size_t index = 0; *list; ++index) {
        const size_t length = strcspn(list, ",");
        if (length == strlen(name) && strncmp(list, name, length) == 0) {
            if (position)
                *position = index;
            return true;
        }
        list += length + (list[length] == ',');
    }
    return false;
}

// Levenshtein's distance, ignoring case, over the first characters of each name.
static size_t edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 63 };
    const size_t a_length = strnlen(a, LONGEST), b_length = strnlen(b, LONGEST);
    size_t row[LONGEST + 1];
    for (size_t j = 0; j <= LONGEST; ++j)
        row[j] = j;
    for (size_t i = 0; i < a_length; ++i) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b_length; ++j) {
            const bool differ = tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]);
            const size_t replace = diagonal + differ;
            const size_t insert = (row[j] < row[j + 1] ? row[j] : row[j + 1]) + 1;
            diagonal = row[j + 1];
            row[j + 1] = replace < insert ? replace : insert;
        }
    }
    return row[b_length];
}

bool text_read_switch(const char *word, bool *on)
{
    size_t position = 0;
    const bool known = text_find_in_list("false,true,off,on,no,yes", word, &position);
    *on = position % 2;
    return known;
}

Suggestion suggestion_for(const char *unknown)
{
    return (Suggestion){.unknown = unknown, .distance = SIZE_MAX};
}

void suggestion_offer(Suggestion *suggestion, const char *name)
{
    Text known = {suggestion->known, sizeof suggestion->known, strlen(suggestion->known)};
    text_add(&known, "%s%s", known.length ? ", " : "the choices are ", name);

    size_t distance = edit_distance(suggestion->unknown, name);
    if (distance > 2 && strlen(suggestion->unknown) > 2 && strstr(name, suggestion->unknown))
        distance = 2;
    if (distance < suggestion->distance) {
        Text nearest = text_in(suggestion->nearest, sizeof suggestion->nearest);
        text_add(&nearest, "did you mean '%s'?", name);
        suggestion->distance = distance;
    }
}

const char *suggestion_advice(Suggestion *suggestion)
{
    if (suggestion->distance == SIZE_MAX)
        return "there are none";
    const bool near = suggestion->distance <= 1 + strlen(suggestion->unknown) / 3;
    return near ? suggestion->nearest : suggestion->known;
}
