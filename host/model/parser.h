// What the readers of a model's declarations share.
#ifndef VPW_MODEL_PARSER_H
#define VPW_MODEL_PARSER_H

#include <string.h>

#include "model/model.h"

#define SPACES " \t"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789"

typedef struct {
    Model *model;
    char *rest; // of the current line
    size_t line;
    vpw_error *error;
} Parser;

// Cuts the next word out of the line. Returns "" at its end.
static inline char *take_word(Parser *parser)
{
    char *word = parser->rest + strspn(parser->rest, SPACES);
    char *end = word + strcspn(word, SPACES);
    parser->rest = end + (*end != '\0');
    *end = '\0';
    return word;
}

static inline bool at_end(const Parser *parser)
{
    return parser->rest[strspn(parser->rest, SPACES)] == '\0';
}

static inline const char *take_rest(Parser *parser)
{
    char *rest = parser->rest + strspn(parser->rest, SPACES);
    parser->rest = rest + strlen(rest);
    return rest;
}

static inline vpw_status take_name(Parser *parser, const char *const *taken, size_t count,
                                   const char **name)
{
    *name = take_word(parser);
    const size_t length = strlen(*name);
    if (length == 0 || length > 63 || strspn(*name, NAME_CHARACTERS) < length || **name <= '9')
        return FAIL_INPUT(
            parser->error,
            "expected a name of up to 63 letters, digits and underscores, not '%.80s'", *name);
    for (size_t i = 0; i < count; ++i)
        if (strcmp(taken[i], *name) == 0)
            return FAIL_INPUT(parser->error, "'%s' is declared twice", *name);
    return VPW_OK;
}

vpw_status parser_find_state(const Parser *parser, const char *name, size_t *c);

// Each reads the rest of one kind of line. These are in parse_spaces.c,
vpw_status parse_state(Parser *parser);
vpw_status parse_observation(Parser *parser);
vpw_status parse_continuous(Parser *parser);
vpw_status parse_whole(Parser *parser);
vpw_status parse_angle(Parser *parser);
vpw_status parse_exact(Parser *parser);
vpw_status parse_range(Parser *parser);
vpw_status parse_optional(Parser *parser);
vpw_status parse_action(Parser *parser);
vpw_status parse_normals(Parser *parser);
vpw_status parse_uniforms(Parser *parser);

// and these in parse_values.c.
vpw_status parse_param(Parser *parser);
vpw_status parse_integer(Parser *parser);
vpw_status parse_table(Parser *parser);
vpw_status parse_map(Parser *parser);
vpw_status parse_set(Parser *parser);
vpw_status parse_tuned(Parser *parser);
vpw_status parse_paper(Parser *parser);

#endif
