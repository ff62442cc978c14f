#include "cli/arguments.h"

#include <string.h>

static const Flag flags[] = {
    {"problem", "NAME|FILE.cl", "a built-in problem ('vpw problems') or a model file"},
    {"solver", "NAME", "see 'vpw solvers'; by default, the best known for the problem"},
    {"param", "KEY=VALUE", "a parameter, with commas in a vector; or a table's file"},
    {"world-param", "KEY=VALUE", "the same for the simulated world alone, to test robustness"},
    {"set", "KEY=VALUE", "a solver or filter option"},
    {"preset", "paper", "the published settings and the sequential algorithm"},
    {"config", "FILE", "settings from an INI file; flags win"},
    {"time", "SECONDS", "the time for one decision"},
    {"queries", "N", "the queries for one decision, which makes results repeatable"},
    {"device", "D", "auto, opencl, native, native-all, an index or part of a name"},
    {"seed", "N", "by default 0"},
    {"belief", "FILE", "particles to start from, as CSV or .npy, with an optional weight column"},
    {"runs", "N", "independent repeats"},
    {"root", NULL, "list the actions that were tried at the root"},
    {"tree", "FILE", "write the first run's search tree as JSON, for vpw-plot tree"},
    {"tree-depth", "N", "the actions on a path of that tree; by default 2"},
    {"trajectory", "N", "predict the next N actions and states; with --tree, by default its depth"},
    {"save-belief", "FILE", "write the last episode's last belief as CSV, for --belief"},
    {"episodes", "N", "episodes to play; in tune, for each candidate"},
    {"trace", "FILE", "record every step as JSON Lines"},
    {"trace-particles", "N", "draws from the belief in each line of the trace; by default 64"},
    {"vary", "KEY[=LOW:HIGH]", "an option to tune; by default, the solver's main ones"},
    {"rounds", "N", "by default 10"},
    {"candidates", "N", "settings tried in each round; by default 24"},
    {"elites", "N", "the best of them, which the next round is fitted to; by default a quarter"},
    {"final-episodes", "N", "fresh episodes for the final score; by default 200"},
    {"output", "FILE", "where the result goes"},
    {"only", "TASK,...", "propagate, weight, resample, rollout, filter, vowss or tree"},
    {"sizes", "N,...", "the sizes to time, in place of each task's own"},
    {"max-particles", "N", "the largest set, if time allows; by default 10000000"},
    {"max-width", "N", "the largest state_width of vowss, likewise; by default 256"},
    {"repeats", "N", "the fewest timings of each; by default 3"},
    {"json", NULL, "print one JSON object"},
    {"help", NULL, "print this"},
};

const Flag *command_flag(const Command *command, size_t index)
{
    for (const Flag *flag = flags; flag < flags + COUNT_OF(flags); ++flag)
        if (text_find_in_list(command->flags, flag->name, NULL) && index-- == 0)
            return flag;
    return NULL;
}

void command_print_help(const Command *command)
{
    printf("Usage: vpw %s%s%s [flags]\n\n%s.\n\n", command->name, command->operand ? " " : "",
           command->operand ? command->operand : "", command->summary);
    const Flag *flag = NULL;
    for (size_t i = 0; (flag = command_flag(command, i)); ++i) {
        char usage[64];
        snprintf(usage, sizeof usage, "--%s %s", flag->name, flag->value ? flag->value : "");
        printf("  %-26s%s\n", usage, flag->summary);
    }
}

static vpw_status find_flag(const Command *command, const char *name, size_t *index,
                            vpw_error *error)
{
    Suggestion suggestion = suggestion_for(name);
    for (*index = 0; *index < COUNT_OF(flags); ++*index) {
        if (!text_find_in_list(command->flags, flags[*index].name, NULL))
            continue;
        if (strcmp(flags[*index].name, name) == 0)
            return VPW_OK;
        suggestion_offer(&suggestion, flags[*index].name);
    }
    return FAIL_INPUT(error, "'vpw %s' has no flag --%.80s; %s", command->name, name,
                      suggestion_advice(&suggestion));
}

static vpw_status store(Arguments *arguments, const char *name, char *value, vpw_error *error)
{
    Recipe *recipe = &arguments->recipe;
    if (text_find_in_list("time,queries", name, NULL))
        return assignments_put(&recipe->options, (Assignment){.name = name, .value = value}, error);
    size_t kind = 0;
    if (!text_find_in_list("param,world-param,set,vary", name, &kind))
        return assignments_put(&arguments->flags, (Assignment){.name = name, .value = value},
                               error);

    Assignments *const lists[] = {&recipe->params, &recipe->world_params, &recipe->options,
                                  &arguments->varied};
    char *equals = strchr(value, '=');
    if (!equals && lists[kind] != &arguments->varied)
        return FAIL_INPUT(error, "write --%s KEY=VALUE, not '%.200s'", name, value);
    if (equals)
        *equals++ = '\0';
    return assignments_put(lists[kind], (Assignment){.name = value, .value = equals}, error);
}

// Reads the flag at words[*at], with its value after "=" or in the next word.
static vpw_status read_flag(Arguments *arguments, const Command *command, int count, char **words,
                            int *at, vpw_error *error)
{
    char *name = words[*at] + strspn(words[*at], "-"), *value = strchr(name, '=');
    if (value)
        *value++ = '\0';
    size_t index = 0;
    TRY(find_flag(command, strcmp(name, "h") == 0 ? "help" : name, &index, error));
    if (!flags[index].value)
        return value ? FAIL_INPUT(error, "--%s takes no value", name)
                     : store(arguments, flags[index].name, name + strlen(name), error);
    if (!value && (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0))
        return FAIL_INPUT(error, "--%s needs a value: %s", name, flags[index].value);
    return store(arguments, flags[index].name, value ? value : words[++*at], error);
}

vpw_status arguments_parse(Arguments *arguments, const Command *command, int count, char **words,
                           vpw_error *error)
{
    for (int at = 0; at < count; ++at) {
        if (words[at][0] == '-' && words[at][1])
            TRY(read_flag(arguments, command, count, words, &at, error));
        else if (command->operand && !arguments->operand)
            arguments->operand = words[at];
        else
            return FAIL_INPUT(error, "unexpected '%.200s'; see 'vpw %s --help'", words[at],
                              command->name);
    }
    if (flag_text(arguments, "help"))
        return VPW_OK;
    if (command->operand && command->operand[0] != '[' && !arguments->operand)
        return FAIL_INPUT(error, "write 'vpw %s %s'", command->name, command->operand);
    return VPW_OK;
}

vpw_status arguments_complete_recipe(Arguments *arguments, vpw_error *error)
{
    Recipe *recipe = &arguments->recipe;
    recipe->problem = flag_text(arguments, "problem");
    recipe->solver = flag_text(arguments, "solver");
    recipe->preset = flag_text(arguments, "preset");
    recipe->device = flag_text(arguments, "device");
    const Assignment *seed = assignments_find(&arguments->flags, "seed");
    return seed ? assignment_count(seed, 0, INT64_MAX, &recipe->seed, error) : VPW_OK;
}

void arguments_close(Arguments *arguments)
{
    ini_file_close(&arguments->config);
}

const char *flag_text(const Arguments *arguments, const char *name)
{
    const Assignment *flag = assignments_find(&arguments->flags, name);
    return flag ? flag->value : NULL;
}

vpw_status flag_count(const Arguments *arguments, const char *name, size_t minimum, size_t maximum,
                      size_t *count, vpw_error *error)
{
    const Assignment *flag = assignments_find(&arguments->flags, name);
    uint64_t value = *count;
    if (flag)
        TRY(assignment_count(flag, minimum, maximum, &value, error));
    *count = (size_t)value;
    return VPW_OK;
}
