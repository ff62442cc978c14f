// The declarations of parameters and suggested options.
#include <float.h>

#include "model/parser.h"

// An optional "[minimum, maximum]".
static vpw_status take_range(Parser *parser, FieldSpec *spec)
{
    const char *at = parser->rest + strspn(parser->rest, SPACES);
    if (*at != '[')
        return VPW_OK;
    at = text_read_number(at + 1, &spec->minimum);
    at = at && *at == ',' ? text_read_number(at + 1, &spec->maximum) : NULL;
    if (!at || *at != ']' || spec->minimum < -FLT_MAX || spec->maximum > FLT_MAX)
        return FAIL_INPUT(parser->error,
                          "write the range as [MINIMUM, MAXIMUM], within float's range");
    parser->rest += at + 1 - parser->rest;
    return VPW_OK;
}

static vpw_status add_param(Parser *parser, vpw_field_kind kind)
{
    Model *model = parser->model;
    FieldSpec spec = {.kind = kind, .minimum = -1e38, .maximum = 1e38};
    if (model->param_count == MAX_PARAMS)
        return FAIL_INPUT(parser->error, "there can be at most %d parameters; use vectors",
                          MAX_PARAMS);
    TRY(take_name(parser, NULL, 0, &spec.name));
    if (model_param(model, spec.name))
        return FAIL_INPUT(parser->error, "'%s' is declared twice", spec.name);

    const char *value = take_word(parser);
    size_t length = 1;
    for (const char *c = value; *c; ++c)
        length += *c == ',';
    if (length > FIELD_MOST_NUMBERS)
        return FAIL_INPUT(parser->error, "a vector can have at most %d numbers",
                          FIELD_MOST_NUMBERS);
    if (length > 1 && kind == VPW_FIELD_REAL)
        spec.kind = VPW_FIELD_VECTOR;
    TRY(take_range(parser, &spec));
    spec.summary = take_rest(parser);

    Field *param = &model->params[model->param_count++];
    field_init(param, &spec, length);
    return field_set(param, value, parser->error);
}

vpw_status parse_param(Parser *parser)
{
    return add_param(parser, VPW_FIELD_REAL);
}

vpw_status parse_integer(Parser *parser)
{
    return add_param(parser, VPW_FIELD_INTEGER);
}

// "[SOLVER,...] NAME=VALUE ..."
static vpw_status add_settings(Parser *parser, SettingScope scope)
{
    Model *model = parser->model;
    const char *solvers = NULL;
    for (bool first = true; !at_end(parser); first = false) {
        char *word = take_word(parser), *equals = strchr(word, '=');
        if (!equals && first) {
            solvers = word;
            continue;
        }
        if (!equals)
            return FAIL_INPUT(parser->error, "expected NAME=VALUE without spaces, not '%.80s'",
                              word);
        if (model->setting_count == MAX_SETTINGS)
            return FAIL_INPUT(parser->error, "there can be at most %d settings", MAX_SETTINGS);
        *equals = '\0';
        model->settings[model->setting_count++] =
            (ModelSetting){scope, solvers, word, equals + 1, parser->line};
    }
    return VPW_OK;
}

vpw_status parse_set(Parser *parser)
{
    return add_settings(parser, SCOPE_ALWAYS);
}

vpw_status parse_tuned(Parser *parser)
{
    return add_settings(parser, SCOPE_TUNED);
}

vpw_status parse_paper(Parser *parser)
{
    return add_settings(parser, SCOPE_PAPER);
}
