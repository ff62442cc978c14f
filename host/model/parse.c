// Reads the //@ lines of a model file.
#include "model/parser.h"

static vpw_status parse_format(Parser *parser)
{
    const char *version = take_word(parser);
    double number = 0;
    const char *end = text_read_number(version, &number);
    if (!end || *end || number < 1 || number > MODEL_FORMAT || number != floor(number))
        return FAIL_INPUT(parser->error,
                          "this vpw reads model formats 1 to %d, not '%.80s'; upgrade vpw",
                          MODEL_FORMAT, version);
    parser->model->format = (unsigned)number;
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
        {"whole", parse_whole},
        {"angle", parse_angle},
        {"exact", parse_exact},
        {"range", parse_range},
        {"optional", parse_optional},
        {"observation", parse_observation},
        {"action", parse_action},
        {"discount", parse_discount},
        {"normals", parse_normals},
        {"uniforms", parse_uniforms},
        {"param", parse_param},
        {"integer", parse_integer},
        {"table", parse_table},
        {"map", parse_map},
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

// How often the name appears outside comments.
static size_t mentions(const char *code, const char *name)
{
    size_t count = 0;
    while (*code) {
        size_t length = strspn(code, NAME_CHARACTERS);
        count += length == strlen(name) && strncmp(code, name, length) == 0;
        if (strncmp(code, "//", 2) == 0) {
            length = strcspn(code, "\n");
        } else if (strncmp(code, "/*", 2) == 0) {
            const char *end = strstr(code + 2, "*/");
            length = end ? (size_t)(end + 2 - code) : strlen(code);
        }
        code += MAX(length, 1);
    }
    return count;
}

static vpw_status require_parts(const Parser *parser)
{
    const Model *model = parser->model;
    const struct {
        bool present;
        const char *example;
    } lines[] = {{model->format > 0, "format 3"},
                 {model->state_size > 0, "state x y"},
                 {model->observation_size > 0, "observation range"},
                 {model->actions.size > 0, "action force interval -1 1"},
                 {model->declared_discount.text != NULL, "discount 0.95"}};
    for (size_t i = 0; i < COUNT_OF(lines); ++i)
        if (!lines[i].present)
            return FAIL_INPUT(parser->error, "%s: a model needs a line such as '//@ %s'",
                              model->path, lines[i].example);

    return VPW_OK;
}

static vpw_status find_functions(Model *model, vpw_error *error)
{
    for (size_t i = 0; i < VPW_FUNCTION_COUNT; ++i) {
        const ModelFunction *function = &model_functions[i];
        const size_t count = mentions(model->source, function->name);

        // An earlier format left the name free, so a model that calls it means a helper of its own.
        // One that only defines a function of format 2 has always been taken to mean it.
        const bool is_helper = count > (function->format == 2) && model->format < function->format;
        const bool defined = count > 0 && !is_helper;
        model->own_helper = is_helper ? function : model->own_helper;
        if (function->required && !defined)
            return FAIL_INPUT(error, "%s: a model must define the function %s", model->path,
                              function->name);
        model->functions |= (unsigned)defined << i;
    }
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
        text_plain_spaces(line);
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
    TRY(find_functions(model, error));
    return model_refresh(model, error);
}
