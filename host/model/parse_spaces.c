// The declarations of states, observations, actions and noise.
#include "model/parser.h"

static vpw_status add_name(Parser *parser, const char **names, size_t *count, size_t most)
{
    if (*count == most)
        return FAIL_INPUT(parser->error, "there can be at most %zu coordinates", most);
    TRY(take_name(parser, names, *count, &names[*count]));
    ++*count;
    return VPW_OK;
}

vpw_status parse_state(Parser *parser)
{
    while (!at_end(parser))
        TRY(add_name(parser, parser->model->state_names, &parser->model->state_size,
                     MAX_STATE_SIZE));
    return VPW_OK;
}

vpw_status parse_observation(Parser *parser)
{
    Model *model = parser->model;
    while (!at_end(parser))
        TRY(add_name(parser, model->observation_names, &model->observation_size,
                     MAX_OBSERVATION_SIZE));
    return VPW_OK;
}

// `count` if it is not there.
static size_t index_of(const char *const *names, size_t count, const char *name)
{
    size_t i = 0;
    while (i < count && strcmp(names[i], name) != 0)
        ++i;
    return i;
}

vpw_status parser_find_state(const Parser *parser, const char *name, size_t *c)
{
    *c = index_of(parser->model->state_names, parser->model->state_size, name);
    if (*c == parser->model->state_size)
        return FAIL_INPUT(parser->error, "'%.80s' is not in an earlier 'state' line", name);
    return VPW_OK;
}

static vpw_status refuse_two_kinds(const Parser *parser, size_t c)
{
    return FAIL_INPUT(parser->error,
                      "'%s' cannot be whole and also continuous or an angle; keep one of them",
                      parser->model->state_names[c]);
}

vpw_status parse_continuous(Parser *parser)
{
    for (size_t c = 0; !at_end(parser);) {
        TRY(parser_find_state(parser, take_word(parser), &c));
        if (parser->model->state_kinds[c] == VPW_STATE_WHOLE)
            return refuse_two_kinds(parser, c);
        parser->model->continuous[c] = true;
    }
    return VPW_OK;
}

vpw_status parse_whole(Parser *parser)
{
    for (size_t c = 0; !at_end(parser);) {
        TRY(parser_find_state(parser, take_word(parser), &c));
        if (parser->model->continuous[c] || parser->model->state_kinds[c] == VPW_STATE_ANGLE)
            return refuse_two_kinds(parser, c);
        parser->model->state_kinds[c] = VPW_STATE_WHOLE;
    }
    return VPW_OK;
}

// "[from=0] NAME ...", of states or observations.
vpw_status parse_angle(Parser *parser)
{
    Model *model = parser->model;
    const bool from_zero = strstr(parser->rest, "from=0") != NULL;
    for (size_t c = 0; !at_end(parser);) {
        const char *name = take_word(parser);
        const size_t observed = index_of(model->observation_names, model->observation_size, name);
        if (observed < model->observation_size)
            model->observed_angles[observed] = true;
        c = index_of(model->state_names, model->state_size, name);
        if (c < model->state_size && model->state_kinds[c] == VPW_STATE_WHOLE)
            return refuse_two_kinds(parser, c);
        if (c < model->state_size) {
            model->state_kinds[c] = VPW_STATE_ANGLE;
            model->from_zero[c] = from_zero;
        } else if (observed == model->observation_size && strcmp(name, "from=0") != 0) {
            return FAIL_INPUT(
                parser->error,
                "'%.80s' is neither from=0 nor in an earlier 'state' or 'observation' line", name);
        }
    }
    return VPW_OK;
}

// "OBSERVATION=STATE ...", or one name for both.
vpw_status parse_exact(Parser *parser)
{
    Model *model = parser->model;
    while (!at_end(parser)) {
        char *name = take_word(parser), *equals = strchr(name, '=');
        if (equals)
            *equals = '\0';
        size_t state = 0;
        const size_t observation =
            index_of(model->observation_names, model->observation_size, name);
        if (observation == model->observation_size)
            return FAIL_INPUT(
                parser->error,
                "'%.80s' is not in an earlier 'observation' line; write 'exact OBSERVATION=STATE'",
                name);
        TRY(parser_find_state(parser, equals ? equals + 1 : name, &state));
        for (size_t k = 0; k < model->exact_count; ++k)
            if (model->exact[k].state == state || model->exact[k].observation == observation)
                return FAIL_INPUT(parser->error, "'%s' or '%s' is exact already", name,
                                  model->state_names[state]);
        if (model->exact_count == MAX_EXACT)
            return FAIL_INPUT(parser->error, "at most %d coordinates can be exact", MAX_EXACT);
        model->exact[model->exact_count].state = state;
        model->exact[model->exact_count++].observation = observation;
    }
    return VPW_OK;
}

// "NAME LOW HIGH"
vpw_status parse_range(Parser *parser)
{
    Model *model = parser->model;
    size_t c = 0;
    TRY(parser_find_state(parser, take_word(parser), &c));
    model->range_low[c] = (ModelValue){take_word(parser), parser->line};
    model->range_high[c] = (ModelValue){take_word(parser), parser->line};
    if (!*model->range_high[c].text)
        return FAIL_INPUT(parser->error,
                          "write 'range NAME LOW HIGH', with -inf or inf for an open end");
    return VPW_OK;
}

vpw_status parse_optional(Parser *parser)
{
    Model *model = parser->model;
    while (!at_end(parser)) {
        const char *name = take_word(parser);
        const size_t i = index_of(model->observation_names, model->observation_size, name);
        if (i == model->observation_size)
            return FAIL_INPUT(parser->error, "'%.80s' is not in an earlier 'observation' line",
                              name);
        model->optional[i] = true;
    }
    return VPW_OK;
}

// Several words after "choice" are names. One alone is a count.
static vpw_status name_choices(Parser *parser, size_t action)
{
    Model *model = parser->model;
    const char **names = model->named_choices + model->named_choice_count;
    size_t count = 0;
    for (; !at_end(parser); ++count) {
        if (model->named_choice_count++ == MAX_CHOICE_NAMES)
            return FAIL_INPUT(parser->error,
                              "at most %d choices can have names; give a count instead",
                              MAX_CHOICE_NAMES);
        TRY(take_name(parser, names, count, &names[count]));
    }
    model->choice_names[action] = names;
    model->actions.high[action] = (float)count - 1;
    return VPW_OK;
}

static bool has_several_words(const char *text)
{
    text += strspn(text, SPACES);
    text += strcspn(text, SPACES);
    return text[strspn(text, SPACES)] != '\0';
}

vpw_status parse_action(Parser *parser)
{
    Model *model = parser->model;
    const size_t i = model->actions.size;
    TRY(add_name(parser, model->action_names, &model->actions.size, MAX_ACTION_SIZE));
    size_t kind = 0;
    if (!text_find_in_list("interval,angle,choice", take_word(parser), &kind))
        return FAIL_INPUT(parser->error, "write 'action NAME' and then 'interval LOW HIGH', "
                                         "'angle', 'choice COUNT' or 'choice NAME NAME ...'");
    model->actions.kinds[i] = (vpw_action_kind)kind;
    if (kind == VPW_ACTION_CHOICE && has_several_words(parser->rest))
        return name_choices(parser, i);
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

vpw_status parse_normals(Parser *parser)
{
    return parse_noise(parser, parser->model->normals);
}

vpw_status parse_uniforms(Parser *parser)
{
    return parse_noise(parser, parser->model->uniforms);
}
