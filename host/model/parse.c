// Reads the //@ lines of a model file.
#include <float.h>
#include <string.h>

#include "model/model.h"

#define SPACES " \t"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789"

typedef struct {
    Model *model;
    char *rest; // of the current line
    size_t line;
    bool has_format;
    vpw_error *error;
} Parser;

// Cuts the next word out of the line. Returns "" at its end.
static char *take_word(Parser *parser)
{
    char *word = parser->rest + strspn(parser->rest, SPACES);
    char *end = word + strcspn(word, SPACES);
    parser->rest = end + (*end != '\0');
    *end = '\0';
    return word;
}

static bool at_end(const Parser *parser)
{
    return parser->rest[strspn(parser->rest, SPACES)] == '\0';
}

static const char *take_rest(Parser *parser)
{
    char *rest = parser->rest + strspn(parser->rest, SPACES);
    parser->rest = rest + strlen(rest);
    return rest;
}

static vpw_status take_name(Parser *parser, const char *const *taken, size_t count,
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

static vpw_status add_name(Parser *parser, const char **names, size_t *count, size_t most)
{
    if (*count == most)
        return FAIL_INPUT(parser->error, "there can be at most %zu coordinates", most);
    TRY(take_name(parser, names, *count, &names[*count]));
    ++*count;
    return VPW_OK;
}

static vpw_status parse_format(Parser *parser)
{
    const char *version = take_word(parser);
    double number = 0;
    parser->has_format = true;
    if (!text_read_number(version, &number) || number != MODEL_FORMAT)
        return FAIL_INPUT(parser->error, "this vpw reads model format %d, not '%.80s'; upgrade vpw",
                          MODEL_FORMAT, version);
    return VPW_OK;
}

static vpw_status parse_name(Parser *parser)
{
    parser->model->name = take_word(parser);
    return VPW_OK;
}

static vpw_status parse_summary(Parser *parser)
{
    parser->model->summary = take_rest(parser);
    return VPW_OK;
}

static vpw_status parse_solver(Parser *parser)
{
    parser->model->solver = take_word(parser);
    return VPW_OK;
}

static vpw_status parse_lanes(Parser *parser)
{
    parser->model->one_lane = strcmp(take_word(parser), "1") == 0;
    return parser->model->one_lane ? VPW_OK
                                   : FAIL_INPUT(parser->error, "only 'lanes 1' can be asked for");
}

static vpw_status parse_discount(Parser *parser)
{
    parser->model->declared_discount = (ModelValue){take_word(parser), parser->line};
    return VPW_OK;
}

static vpw_status parse_state(Parser *parser)
{
    while (!at_end(parser))
        TRY(add_name(parser, parser->model->state_names, &parser->model->state_size,
                     MAX_STATE_SIZE));
    return VPW_OK;
}

static vpw_status parse_observation(Parser *parser)
{
    Model *model = parser->model;
    while (!at_end(parser))
        TRY(add_name(parser, model->observation_names, &model->observation_size,
                     MAX_OBSERVATION_SIZE));
    return VPW_OK;
}

static vpw_status parse_continuous(Parser *parser)
{
    Model *model = parser->model;
    while (!at_end(parser)) {
        const char *name = take_word(parser);
        size_t i = 0;
        while (i < model->state_size && strcmp(model->state_names[i], name) != 0)
            ++i;
        if (i == model->state_size)
            return FAIL_INPUT(parser->error, "'%.80s' is not in an earlier 'state' line", name);
        model->continuous_bits |= 1U << i;
    }
    return VPW_OK;
}

static vpw_status parse_action(Parser *parser)
{
    Model *model = parser->model;
    const size_t i = model->actions.size;
    TRY(add_name(parser, model->action_names, &model->actions.size, MAX_ACTION_SIZE));
    size_t kind = 0;
    if (!text_find_in_list("interval,angle,choice", take_word(parser), &kind))
        return FAIL_INPUT(
            parser->error,
            "write 'action NAME' and then 'interval LOW HIGH', 'angle' or 'choice COUNT'");
    model->actions.kinds[i] = (vpw_action_kind)kind;
    if (kind == VPW_ACTION_INTERVAL)
        model->declared_low[i] = (ModelValue){take_word(parser), parser->line};
    if (kind != VPW_ACTION_ANGLE)
        model->declared_high[i] = (ModelValue){take_word(parser), parser->line};
    return VPW_OK;
}

static vpw_status parse_noise(Parser *parser, size_t *counts)
{
    while (!at_end(parser)) {
        char *word = take_word(parser), *equals = strchr(word, '=');
        double count = -1;
        size_t use = 0;
        const char *end = equals ? text_read_number(equals + 1, &count) : NULL;
        if (equals)
            *equals = '\0';
        if (!end || *end || !text_find_in_list("initial,step,observe", word, &use) || count < 0 ||
            count > MAX_NOISE_SIZE || count != floor(count))
            return FAIL_INPUT(parser->error,
                              "write initial=N, step=N or observe=N, with N from 0 to %d",
                              MAX_NOISE_SIZE);
        counts[use] = (size_t)count;
    }
    return VPW_OK;
}

static vpw_status parse_normals(Parser *parser)
{
    return parse_noise(parser, parser->model->normals);
}

static vpw_status parse_uniforms(Parser *parser)
{
    return parse_noise(parser, parser->model->uniforms);
}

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

static vpw_status parse_param(Parser *parser)
{
    return add_param(parser, VPW_FIELD_REAL);
}

static vpw_status parse_integer(Parser *parser)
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

static vpw_status parse_set(Parser *parser)
{
    return add_settings(parser, SCOPE_ALWAYS);
}

static vpw_status parse_tuned(Parser *parser)
{
    return add_settings(parser, SCOPE_TUNED);
}

static vpw_status parse_paper(Parser *parser)
{
    return add_settings(parser, SCOPE_PAPER);
}

static vpw_status parse_declaration(Parser *parser)
{
    static const struct {
        const char *keyword;
        vpw_status (*parse)(Parser *);
    } declarations[] = {
        {"format", parse_format},
        {"name", parse_name},
        {"summary", parse_summary},
        {"state", parse_state},
        {"continuous", parse_continuous},
        {"observation", parse_observation},
        {"action", parse_action},
        {"discount", parse_discount},
        {"normals", parse_normals},
        {"uniforms", parse_uniforms},
        {"param", parse_param},
        {"integer", parse_integer},
        {"lanes", parse_lanes},
        {"solver", parse_solver},
        {"set", parse_set},
        {"tuned", parse_tuned},
        {"paper", parse_paper},
    };
    const char *keyword = take_word(parser);
    Suggestion suggestion = suggestion_for(keyword);
    for (size_t i = 0; i < COUNT_OF(declarations); ++i) {
        if (strcmp(keyword, declarations[i].keyword) == 0) {
            TRY(declarations[i].parse(parser));
            return at_end(parser)
                       ? VPW_OK
                       : FAIL_INPUT(parser->error, "unexpected '%.80s'", take_rest(parser));
        }
        suggestion_offer(&suggestion, declarations[i].keyword);
    }
    return FAIL_INPUT(parser->error, "unknown declaration '%.80s'; %s", keyword,
                      suggestion_advice(&suggestion));
}

// Whether the name appears outside comments.
static bool defines(const char *code, const char *name)
{
    while (*code) {
        size_t length = strspn(code, NAME_CHARACTERS);
        if (length == strlen(name) && strncmp(code, name, length) == 0)
            return true;
        if (strncmp(code, "//", 2) == 0) {
            length = strcspn(code, "\n");
        } else if (strncmp(code, "/*", 2) == 0) {
            const char *end = strstr(code + 2, "*/");
            length = end ? (size_t)(end + 2 - code) : strlen(code);
        }
        code += MAX(length, 1);
    }
    return false;
}

static vpw_status require_parts(const Parser *parser)
{
    const Model *model = parser->model;
    const struct {
        bool present;
        const char *example;
    } lines[] = {{parser->has_format, "format 1"},
                 {model->state_size > 0, "state x y"},
                 {model->observation_size > 0, "observation range"},
                 {model->actions.size > 0, "action force interval -1 1"},
                 {model->declared_discount.text != NULL, "discount 0.95"}};
    for (size_t i = 0; i < COUNT_OF(lines); ++i)
        if (!lines[i].present)
            return FAIL_INPUT(parser->error, "%s: a model needs a line such as '//@ %s'",
                              model->path, lines[i].example);

    const char *const functions[] = {"model_initial", "model_step", "model_terminal",
                                     "model_observe", "model_log_likelihood"};
    for (size_t i = 0; i < COUNT_OF(functions); ++i)
        if (!defines(model->source, functions[i]))
            return FAIL_INPUT(parser->error, "%s: a model must define the function %s", model->path,
                              functions[i]);
    return VPW_OK;
}

vpw_status model_parse(Model *model, const char *path, const char *source, vpw_error *error)
{
    model->path = strdup(path);
    model->source = strdup(source);
    model->words = strdup(source);
    if (!model->path || !model->source || !model->words)
        return FAIL_MEMORY(error);
    model->name = model->path;
    model->summary = "";

    Parser parser = {.model = model, .error = error};
    for (char *line = model->words, *next = NULL; line; line = next) {
        next = strchr(line, '\n');
        if (next)
            *next++ = '\0';
        ++parser.line;
        line += strspn(line, SPACES);
        if (strncmp(line, "//@", 3) != 0)
            continue;
        parser.rest = line + 3;
        const vpw_status status = parse_declaration(&parser);
        if (status != VPW_OK) {
            error_prefix(error, "%s:%zu: ", path, parser.line);
            return status;
        }
    }
    TRY(require_parts(&parser));
    model->has_policy = defines(source, "model_policy");
    return model_resolve(model, error);
}
