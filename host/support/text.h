// Reading and writing text in a way that never depends on the locale.
#ifndef VPW_SUPPORT_TEXT_H
#define VPW_SUPPORT_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

// A string that grows inside the caller's buffer, and is cut off when that is full.
typedef struct {
    char *start;
    size_t size, length;
} Text;

Text text_in(char *buffer, size_t size);
PRINTF_LIKE(2) void text_add(Text *text, const char *format, ...);
void text_add_list(Text *text, const char *format, va_list arguments);

// Adds the fewest digits that read back as the same number.
void text_add_number(Text *text, double number);

// Reads one decimal number, with any spaces around it. Returns where it stopped, or NULL if there
// is no finite number.
const char *text_read_number(const char *from, double *number);

// Overwrites no-break spaces, which come with text that was pasted from a page.
void text_plain_spaces(char *text);

// Whether a comma-separated list holds a name, and if so at which position.
bool text_find_in_list(const char *list, const char *name, size_t *position);

// Whether a word is one for a switch, such as "yes" or "off", and if so which way it sets it.
bool text_read_switch(const char *word, bool *on);

// Finds the known name nearest to an unknown one: offer each in turn, then ask for the advice.
typedef struct {
    const char *unknown;
    char nearest[64];
    size_t distance;
    char known[1024];
} Suggestion;

Suggestion suggestion_for(const char *unknown);
void suggestion_offer(Suggestion *suggestion, const char *name);

// "did you mean 'x'?" if a name is near, and otherwise the list of names.
const char *suggestion_advice(Suggestion *suggestion);

#endif
