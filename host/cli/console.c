#include "cli/console.h"

#include <ctype.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "cli/json.h"
#include "support/clock.h"

static _Atomic double interrupted_at;
static atomic_bool compiling, finishes_compiles;
static FILE *json_stream;

// While a compiler runs, what it prints is held in a file, and this is the real stderr.
static FILE *compiler_output;
static atomic_int real_stderr = STDERR_FILENO;

// A compiler cannot be asked to stop, so one that is still running this long after Ctrl-C is left.
enum { COMPILE_GRACE_MICROSECONDS = 600000 };

static void on_grace_over(int signal_number)
{
    (void)signal_number;
    static const char message[] = "\nvpw: interrupted\n";
    if (compiling && !finishes_compiles && write(real_stderr, message, sizeof message - 1) != 0)
        _exit(EXIT_FAILURE);
}

// Tools such as timeout send one request twice, so only a later signal is a second request.
static void on_interrupt(int signal_number)
{
    const double now = clock_now();
    if (interrupted_at == 0) {
        interrupted_at = now;
        const struct itimerval grace = {{.tv_usec = COMPILE_GRACE_MICROSECONDS / 4},
                                        {.tv_usec = COMPILE_GRACE_MICROSECONDS}};
        setitimer(ITIMER_REAL, &grace, NULL);
    } else if (now > interrupted_at + 0.3) {
        signal(signal_number, SIG_DFL);
        raise(signal_number);
    }
}

void console_catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    action.sa_handler = on_grace_over;
    sigaction(SIGALRM, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); // a write past a quota should fail like any other
}

bool console_interrupted(void)
{
    return interrupted_at > 0;
}

void console_finish_compiles(void)
{
    finishes_compiles = true;
}

static void hold_compiler_output(void)
{
    compiler_output = tmpfile();
    const int kept =
        compiler_output ? fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1) : -1;
    if (kept < 0)
        return;
    real_stderr = kept;
    dup2(fileno(compiler_output), STDERR_FILENO);
}

// Clang counts its errors aloud, even those of an attempt that vpw then makes in another way.
static void release_compiler_output(void)
{
    if (real_stderr != STDERR_FILENO) {
        dup2(real_stderr, STDERR_FILENO);
        close(atomic_exchange(&real_stderr, STDERR_FILENO));
    }
    if (!compiler_output)
        return;
    fseek(compiler_output, 0, SEEK_SET);
    for (char line[1024]; fgets(line, sizeof line, compiler_output);)
        if (!isdigit((unsigned char)line[0]) || !strstr(line, " generated."))
            fputs(line, stderr);
    fclose(compiler_output);
}

void console_on_compile(void *unused, int starting)
{
    (void)unused;
    compiling = starting;
    if (!starting)
        release_compiler_output();
    if (isatty(STDERR_FILENO))
        fputs(starting ? "\rcompiling kernels, which is slow only the first time...\033[K"
                       : "\r\033[K",
              stderr);
    if (starting)
        hold_compiler_output();
}

void console_reserve_stdout(void)
{
    const int descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    json_stream = descriptor >= 0 ? fdopen(descriptor, "w") : NULL;
    if (json_stream)
        dup2(STDERR_FILENO, STDOUT_FILENO);
}

FILE *console_results(void)
{
    return json_stream ? json_stream : stdout;
}

void console_note(const char *format, ...)
{
    char message[sizeof(vpw_error) + 256];
    Text text = text_in(message, sizeof message);
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&text, format, arguments);
    va_end(arguments);
    fprintf(stderr, "vpw: %s\n", message);
}

void console_note_experiment(const Experiment *experiment, const Recipe *recipe)
{
    const char *const notes[] = {vpw_device_describe(experiment->device)->note,
                                 vpw_problem_describe(experiment->problem)->note};
    for (size_t i = 0; i < COUNT_OF(notes); ++i)
        if (*notes[i])
            console_note("%s", notes[i]);
    console_note_unused(experiment, &recipe->options);
}

void console_note_planner(const vpw_planner *planner)
{
    if (*vpw_planner_describe(planner)->note)
        console_note("%s", vpw_planner_describe(planner)->note);
}

void console_note_unused(const Experiment *experiment, const Assignments *options)
{
    for (size_t i = 0; i < options->count; ++i) {
        const char *name = options->items[i].name;
        if (!vpw_options_find(experiment->options, name)->used)
            console_note("%s does not use the option %s; choose another with --solver",
                         vpw_options_solver(experiment->options), name);
    }
}

vpw_status console_read_belief(const char *path, const Experiment *experiment, BeliefFile *file,
                               vpw_error *error)
{
    TRY(belief_file_read(path, vpw_problem_describe(experiment->problem), file, error));
    for (const char *remark = file->remarks; *remark; remark += strcspn(remark, "\n") + 1)
        console_note("%s: %.*s", path, (int)strcspn(remark, "\n"), remark);
    return VPW_OK;
}

static bool has_shape(const char *value, const char *shape)
{
    int length = 0;
    sscanf(value, shape, &length);
    return length > 0 && value[length] == '\0';
}

static const char *doubt_about(const Assignment *setting, const vpw_field *option)
{
    if (option && option->kind == VPW_FIELD_VECTOR &&
        has_shape(setting->value, "%*[0-9],%*[0-9]%n"))
        return "is read as two numbers; if it is one, write its decimals with a point";
    const bool whole = option ? option->kind == VPW_FIELD_INTEGER
                              : text_find_in_list("runs,episodes", setting->name, NULL);
    if (whole && has_shape(setting->value, "%*3[0-9].000%n"))
        return "is not read as thousands; write those with no separator";
    return NULL;
}

bool console_note_marks(const Assignments *settings)
{
    vpw_options *options = NULL;
    vpw_options_create(NULL, NULL, NULL, &options, NULL);
    bool any = false;
    for (const Assignment *setting = settings->items; setting < settings->items + settings->count;
         ++setting) {
        const char *doubt = doubt_about(setting, vpw_options_find(options, setting->name));
        if (doubt)
            console_note("%s = %s %s", setting->name, setting->value, doubt);
        any |= doubt != NULL;
    }
    vpw_options_destroy(options);
    return any;
}

void console_report_check(json_t *checks, const char *check, const char *finding)
{
    if (checks)
        json_array_append_new(checks,
                              json_pack("{ss sb so}", "check", check, "passed", !finding, "finding",
                                        finding ? json_text(finding) : json_null()));
    else if (finding)
        printf("FAILED  %s\n        %s\n", check, finding);
    else
        printf("ok      %s\n", check);
    fflush(stdout); // a driver may crash in the next
}

void console_print_action(const vpw_problem_info *problem, const float *action)
{
    for (size_t i = 0; i < problem->action_size; ++i) {
        fputs(i ? ", " : "(", stdout);
        if (problem->choice_names[i])
            fputs(problem->choice_names[i][(size_t)action[i]], stdout);
        else
            printf("%.5g", action[i]);
    }
    printf(")");
}

ProgressBar progress_start(const char *label)
{
    const double now = clock_now();
    return (ProgressBar){label, now, now + 0.3, isatty(STDERR_FILENO), false};
}

void progress_update(void *bar, double fraction)
{
    enum { WIDTH = 30 };
    ProgressBar *progress = bar;
    if (!progress->enabled || fraction <= 0)
        return;
    const double now = clock_now();
    if (now < progress->drawn + 0.1)
        return;
    progress->drawn = now;
    progress->visible = true;
    char cells[WIDTH + 1] = "";
    for (int i = 0; i < WIDTH; ++i)
        cells[i] = i < fraction * WIDTH ? '#' : '.';
    const long left = (long)MIN((now - progress->start) * (1 - fraction) / fraction + 0.5, 1e9);
    fprintf(stderr, "\r%s [%s] %3.0f%%  %ld:%02ld left\033[K", progress->label, cells,
            100 * fraction, left / 60, left % 60);
}

void progress_clear(ProgressBar *bar)
{
    if (bar->visible)
        fputs("\r\033[K", stderr);
    bar->visible = false;
}
