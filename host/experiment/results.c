#include "experiment/results.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define FORMAT "1"

static const char header[] =
    "format,cell,run,grid,mode,problem,solver,preset,time,queries,return,decisions,"
    "action,value,fallbacks,plan_seconds,seed,device,version,params,options\n";

// ---- Rows ----

// Text stays text: a row is one line, and a spreadsheet must not take a field for a formula.
static void write_text(FILE *out, const char *text)
{
    const bool formula = *text && strchr("=+-@\t\r", *text);
    const bool quoted = formula || strpbrk(text, ",\"");
    fputs(formula ? "\"'" : quoted ? "\"" : "", out);
    for (; *text; ++text) {
        if (*text == '"')
            fputc('"', out);
        fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
    fputs(quoted ? "\"," : ",", out);
}

static void write_budget(FILE *out, const vpw_options *options, const char *name)
{
    const vpw_field *field = vpw_options_find(options, name);
    fprintf(out, "%s,", field->count ? field->text : "");
}

static void write_outcome(FILE *out, const Row *row)
{
    const Episode *episode = row->episode;
    if (row->decision) {
        fputs(",1,", out);
        for (size_t i = 0; i < vpw_problem_describe(row->experiment->problem)->action_size; ++i)
            fprintf(out, "%s%.9g", i ? " " : "", row->decision->action[i]);
        fprintf(out, ",%.9g,%d,", row->decision->value, row->decision->fallback != 0);
    } else {
        fprintf(out, "%.15g,%zu,,,%zu,", episode->total, episode->decisions, episode->fallbacks);
    }
    // Under a query budget runs share launches, so one run has no time of its own.
    if (option_number(row->experiment->options, "time") > 0 && episode->decisions > 0)
        fprintf(out, "%.6g", episode->plan_seconds / (double)episode->decisions);
    fputc(',', out);
}

// The problem may be NULL. In a table's path, what would end a value or the cell is %XX, as in a URL.
static void write_params(FILE *out, const char *prefix, const vpw_problem *problem, size_t *written)
{
    const vpw_field *field = NULL;
    for (size_t i = 0; (field = vpw_problem_field(problem, i)); ++i)
        fprintf(out, "%s%s%s=%s", (*written)++ ? " " : "", prefix, field->name, field->text);
    const vpw_table_info *table = NULL;
    for (size_t i = 0; (table = vpw_problem_table(problem, i)) && table->path; ++i) {
        fprintf(out, "%s%s%s=", (*written)++ ? " " : "", prefix, table->name);
        for (const unsigned char *c = (const unsigned char *)table->path; *c; ++c)
            fprintf(out, *c <= ' ' || *c == '"' || *c == '%' ? "%%%02X" : "%c", *c);
    }
}

void results_format_row(FILE *out, const Row *row)
{
    const Cell *cell = row->cell;
    const Experiment *experiment = row->experiment;
    fprintf(out, FORMAT ",c%016" PRIx64 ",%" PRIu64 ",", cell->id, row->episode->run);
    write_text(out, cell->grid);
    write_text(out, cell->first_action_only ? "plan" : "run");
    write_text(out, cell->recipe.problem);
    write_text(out, vpw_options_solver(experiment->options));
    write_text(out, cell->recipe.preset ? cell->recipe.preset : "");
    write_budget(out, experiment->options, "time");
    write_budget(out, experiment->options, "queries");
    write_outcome(out, row);
    fprintf(out, "%" PRIu64 ",", experiment->seed);
    write_text(out, row->device);
    write_text(out, vpw_version());

    // Names are identifiers and values are numbers or words, so neither needs escaping.
    size_t params = 0;
    fputc('"', out);
    write_params(out, "", experiment->problem, &params);
    write_params(out, "world.", experiment->world, &params);
    fputs("\",\"", out);
    const vpw_field *field = NULL;
    for (size_t i = 0, written = 0; (field = vpw_options_field(experiment->options, i)); ++i)
        if (field->used)
            fprintf(out, "%s%s=%s", written++ ? " " : "", field->name, field->text);
    fputs("\"\n", out);
}

// ---- The file ----

static vpw_status cannot_write(const Results *results, int cause, vpw_error *error)
{
    return FAIL(
        error, VPW_ERROR_SYSTEM,
        "cannot write %s: %s; the rows so far are kept, so fix that and run the study again",
        results->path, strerror(cause));
}

vpw_status results_append(Results *results, const char *rows, size_t size, vpw_error *error)
{
    const int descriptor = fileno(results->file);
    size_t written = 0;
    for (ssize_t piece = 0; written < size && piece >= 0; written += (size_t)MAX(piece, 0))
        piece = write(descriptor, rows + written, size - written);
    if (written == size && (fdatasync(descriptor) == 0 || errno == EINVAL)) {
        results->size += (off_t)size;
        return VPW_OK;
    }
    const vpw_status status = cannot_write(results, errno, error);
    if (results->size > 0 && ftruncate(descriptor, results->size) != 0)
        error_prefix(error, "the last row is torn, and the next start will drop it; ");
    return status;
}

static vpw_status mark_row(const char *line, const Grid *grid, char *done, vpw_error *error)
{
    char *end = NULL;
    const size_t prefix = strlen(FORMAT ",c");
    const uint64_t id =
        strncmp(line, FORMAT ",c", prefix) == 0 ? strtoull(line + prefix, &end, 16) : 0;
    if (!end || *end != ',')
        return FAIL_INPUT(
            error, "this is not a row that this vpw wrote; choose another file with --output");
    const uint64_t run = strtoull(end + 1, NULL, 10);
    for (const Cell *cell = grid->cells; cell < grid->cells + grid->count; done += cell++->runs) {
        if (cell->id != id)
            continue;
        if (run < cell->runs)
            done[run] = true;
        return VPW_OK;
    }
    return FAIL_INPUT(
        error, "this row comes from other settings, another model or another version, and "
               "results are never mixed; restore the study, or choose another file with --output");
}

static vpw_status read_rows(Results *results, const Grid *grid, char *done, vpw_error *error)
{
    char *line = NULL;
    size_t capacity = 0, number = 0;
    vpw_status status = VPW_OK;
    for (ssize_t length = 0;
         status == VPW_OK && (length = getline(&line, &capacity, results->file)) > 0;) {
        const bool whole = line[length - 1] == '\n';
        if (++number == 1 && strncmp(line, header, strcspn(line, "\r\n")) != 0)
            status = FAIL_INPUT(
                error,
                "this is not the header of a study's results; choose another file with --output");
        else if (number > 1 && whole && line[strspn(line, "\r\n")])
            status = mark_row(line, grid, done, error);
        results->size += whole ? length : 0;
    }
    free(line);
    if (status == VPW_OK && ferror(results->file))
        status = FAIL_INPUT(error, "%s", strerror(errno));
    if (status != VPW_OK)
        error_prefix(error, "%s:%zu: ", results->path, number);
    return status;
}

vpw_status results_open(Results *results, const char *path, const Grid *grid, char *done,
                        vpw_error *error)
{
    *results = (Results){path, fopen(path, "a+"), 0};
    struct stat facts;
    if (!results->file || fstat(fileno(results->file), &facts) != 0)
        return FAIL_INPUT(error, "cannot open %s: %s", path, strerror(errno));
    if (S_ISREG(facts.st_mode)) {
        // Some cluster file systems have no locks, which is no reason to stop.
        if (flock(fileno(results->file), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
            return FAIL_INPUT(
                error,
                "another study is writing %s; wait for it, or choose another file with --output",
                path);
        rewind(results->file);
        TRY(read_rows(results, grid, done, error));
        if (ftruncate(fileno(results->file), results->size) != 0)
            return cannot_write(results, errno, error);
    }
    return results->size ? VPW_OK : results_append(results, header, strlen(header), error);
}

void results_close(Results *results)
{
    if (results->file)
        fclose(results->file);
}
