// A build tool: `write_reference man` prints the man page, and `write_reference bash` the
// completion. Both come from the tables behind --help.
#include <string.h>

#include "cli/commands.h"

static void print_roff(const char *text)
{
    fputs("\\&", stdout); // so that a line can start with a point or an apostrophe
    for (; *text; ++text)
        printf(*text == '-' || *text == '\\' ? "\\%c" : "%c", *text);
    putchar('\n');
}

static void print_item(const char *prefix, const char *name, const char *value, const char *summary)
{
    char heading[128];
    snprintf(heading, sizeof heading, "%s%s %s", prefix, name, value ? value : "");
    fputs(".TP\n.B ", stdout);
    print_roff(heading);
    print_roff(summary);
}

static void print_man_page(const vpw_options *options)
{
    printf(".TH VPW 1 \"\" \"vpw %s\"\n.SH NAME\nvpw \\- online planning in continuous POMDPs, on "
           "OpenCL\n.SH SYNOPSIS\n.B vpw\n.I COMMAND\n[flags]\n.SH COMMANDS\n",
           vpw_version());
    for (size_t c = 0; c < COMMAND_COUNT; ++c) {
        const Command *command = commands[c];
        printf(".SS \"vpw %s %s\"\n", command->name, command->operand ? command->operand : "");
        print_roff(command->summary);
        const Flag *flag = NULL;
        for (size_t i = 0; (flag = command_flag(command, i)); ++i)
            print_item("--", flag->name, flag->value, flag->summary);
    }
    puts(".SH SOLVERS");
    for (size_t i = 0; vpw_solver_name(i); ++i)
        print_item("", vpw_solver_name(i), NULL, vpw_solver_summary(i));
    puts(".SH SOLVER OPTIONS\nSet these with \\-\\-set. 'vpw solvers NAME' shows their defaults.");
    const vpw_field *field = NULL;
    for (size_t i = 0; (field = vpw_options_field(options, i)); ++i)
        print_item("", field->name, NULL, field->summary);
    puts(".SH EXIT STATUS\n0 for success, 2 for bad usage or input, and 1 for anything else.\n.SH "
         "SEE ALSO\nThe manual, in share/doc/vpw under the prefix of the installation.");
}

static void print_names(const char *variable, const char *(*name_at)(size_t))
{
    printf("    local %s='", variable);
    for (size_t i = 0; name_at(i); ++i)
        printf("%s ", name_at(i));
    puts("'");
}

static const char *command_name(size_t index)
{
    return index < COMMAND_COUNT ? commands[index]->name : NULL;
}

static void print_completion(const vpw_options *options)
{
    puts("# shellcheck shell=bash\n_vpw() {\n    local word=${COMP_WORDS[COMP_CWORD]} flags='' "
         "words=''");
    print_names("commands", command_name);
    print_names("problems", vpw_problem_builtin);
    print_names("solvers", vpw_solver_name);
    fputs("    local options='", stdout);
    for (size_t i = 0; vpw_options_field(options, i); ++i)
        printf("%s= ", vpw_options_field(options, i)->name);
    puts("'\n    case ${COMP_WORDS[1]} in");
    for (size_t c = 0; c < COMMAND_COUNT; ++c) {
        printf("    %s) flags='", commands[c]->name);
        for (size_t i = 0; command_flag(commands[c], i); ++i)
            printf("--%s ", command_flag(commands[c], i)->name);
        puts("' ;;");
    }
    puts("    esac\n"
         "    case ${COMP_WORDS[COMP_CWORD - 1]} in\n"
         "    --problem | problems) words=\"$problems $(compgen -f -X '!*.cl' -- \"$word\")\" ;;\n"
         "    --solver | solvers) words=$solvers ;;\n"
         "    --set | --vary) words=$options && compopt -o nospace 2>/dev/null ;;\n"
         "    --device) words='auto opencl native native-all' ;;\n"
         "    --preset) words=paper ;;\n"
         "    esac\n"
         "    [[ $word == -* ]] && words=$flags\n"
         "    ((COMP_CWORD == 1)) && words=$commands\n"
         "    local candidate\n"
         "    COMPREPLY=()\n"
         "    while read -r -d ' ' candidate; do\n"
         "        [[ $candidate && $candidate == \"$word\"* ]] && COMPREPLY+=(\"$candidate\")\n"
         "    done <<<\"${words//$'\\n'/ } \"\n"
         "    return 0\n"
         "}\ncomplete -o default -F _vpw vpw");
}

int main(int argc, char **argv)
{
    vpw_options *options = NULL;
    if (argc != 2 || vpw_options_create(NULL, NULL, NULL, &options, NULL) != VPW_OK)
        return 1;
    if (strcmp(argv[1], "man") == 0)
        print_man_page(options);
    else
        print_completion(options);
    vpw_options_destroy(options);
    return fflush(stdout) != 0;
}
