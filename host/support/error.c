#include "support/error.h"

void error_format(vpw_error *error, const char *format, ...)
{
    if (!error)
        return;
    Text text = text_in(error->message, sizeof error->message);
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
}

void error_prefix(vpw_error *error, const char *format, ...)
{
    if (!error)
        return;
    const vpw_error original = *error;
    Text text = text_in(error->message, sizeof error->message);
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    text_add(&text, "%s", original.message);
}
