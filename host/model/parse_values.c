// The declarations of parameters, tables and suggested options.
#include <float.h>

#include "model/parser.h"
#include "shared/jobs.h"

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

#define KEYWORDS                                                                                  \
    "auto,bool,break,case,char,const,constant,continue,default,do,double,else,enum,extern,false," \
    "float,for,generic,global,goto,half,if,inline,int,kernel,local,long,pipe,private,read_only,"  \
    "read_write,register,restrict,return,short,signed,sizeof,static,struct,switch,true,typedef,"  \
    "union,unsigned,vec_step,void,volatile,while,write_only"

// Of a parameter or a table, which are both members of Params.
static vpw_status take_member_name(Parser *parser, const char **name)
{
    TRY(take_name(parser, NULL, 0, name));
    if (text_find_in_list(KEYWORDS, *name, NULL))
        return FAIL_INPUT(
            parser->error,
            "'%s' is a keyword of OpenCL C, so p->%s cannot compile; rename it, as to %s_value",
            *name, *name, *name);
    if (model_param(parser->model, *name) ||
        model_table(parser->model, *name) < parser->model->table_count)
        return FAIL_INPUT(parser->error, "'%s' is declared twice", *name);
    return VPW_OK;
}

static vpw_status add_param(Parser *parser, vpw_field_kind kind)
{
    Model *model = parser->model;
    FieldSpec spec = {.kind = kind, .minimum = -1e38, .maximum = 1e38};
    if (model->param_count == MAX_PARAMS)
        return FAIL_INPUT(parser->error, "there can be at most %d parameters; use vectors",
                          MAX_PARAMS);
    TRY(take_member_name(parser, &spec.name));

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

// A path with spaces is in double quotes.
static vpw_status take_path(Parser *parser, const char **path)
{
    char *start = parser->rest + strspn(parser->rest, SPACES),
         *end = *start == '"' ? strchr(start + 1, '"') : NULL;
    if (*start == '"' && !end)
        return FAIL_INPUT(parser->error, "the path lacks its closing quote");
    if (end) {
        *end = '\0';
        parser->rest = end + 1;
    }
    *path = end ? start + 1 : take_word(parser);
    return VPW_OK;
}

static bool next_word_starts(const Parser *parser, const char *prefix)
{
    return strncmp(parser->rest + strspn(parser->rest, SPACES), prefix, strlen(prefix)) == 0;
}

static vpw_status parse_outside(Parser *parser, ModelTable *table)
{
    double outside = 0;
    const char *end = text_read_number(take_word(parser) + strlen("outside="), &outside);
    if (!end || *end || fabs(outside) > FLT_MAX)
        return FAIL_INPUT(parser->error, "write outside=NUMBER, with a point as the decimal mark");
    table->has_outside = true;
    table->outside = (float)outside;
    return VPW_OK;
}

static vpw_status parse_shape(Parser *parser, ModelTable *table)
{
    double rows = 0, columns = 0;
    const char *end = text_read_number(take_word(parser) + strlen("shape="), &rows);
    end = end && *end == ',' ? text_read_number(end + 1, &columns) : NULL;
    if (!end || *end || !(rows >= 1 && columns >= 1 && rows * columns <= VPW_MOST_CELLS) ||
        rows != floor(rows) || columns != floor(columns))
        return FAIL_INPUT(parser->error, "write shape=ROWS,COLUMNS, with at most %d cells",
                          VPW_MOST_CELLS);
    table->rows = (size_t)rows;
    table->columns = (size_t)columns;
    return VPW_OK;
}

// "NAME [FILE] [outside=NUMBER] [shape=ROWS,COLUMNS [values=NUMBER,...]]"
vpw_status parse_table(Parser *parser)
{
    Model *model = parser->model;
    if (model->table_count == MAX_TABLES)
        return FAIL_INPUT(parser->error, "there can be at most %d tables; stack some in one",
                          MAX_TABLES);
    ModelTable *table = &model->tables[model->table_count];
    TRY(take_member_name(parser, &table->name));
    ++model->table_count;
    table->line = parser->line;
    if (!at_end(parser) && !next_word_starts(parser, "outside=") &&
        !next_word_starts(parser, "shape="))
        TRY(take_path(parser, &table->file));
    if (next_word_starts(parser, "outside="))
        TRY(parse_outside(parser, table));
    if (next_word_starts(parser, "shape="))
        TRY(parse_shape(parser, table));
    if (table->rows > 0 && !table->file && next_word_starts(parser, "values="))
        table->values = take_word(parser) + strlen("values=");
    return VPW_OK;
}

// "TABLE X Y [CELL_SIZE]"
vpw_status parse_map(Parser *parser)
{
    const size_t index = model_table(parser->model, take_word(parser));
    if (index == parser->model->table_count)
        return FAIL_INPUT(parser->error,
                          "write 'map TABLE X Y CELL_SIZE', after the table's own line");
    ModelTable *table = &parser->model->tables[index];
    TRY(parser_find_state(parser, take_word(parser), &table->across));
    TRY(parser_find_state(parser, take_word(parser), &table->down));
    table->cell_size = (ModelValue){take_word(parser), parser->line};
    table->is_drawn = true;
    return VPW_OK;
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
