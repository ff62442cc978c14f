#include "experiment/results.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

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

// The problem may be NULL. In a table's path, what would end a value or the cell is %XX, as in a
// URL.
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
    fprintf(out, RESULTS_FORMAT ",c%016" PRIx64 ",%" PRIu64 ",", cell->id, row->episode->run);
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

static bool write_all(int descriptor, const char *bytes, size_t size, off_t *written)
{
    for (ssize_t piece = 0; size > 0; bytes += piece, size -= (size_t)piece, *written += piece)
        if ((piece = write(descriptor, bytes, size)) < 0)
            return false;
    return true;
}

// With the file's own line ends.
static bool write_rows(const Results *results, const char *rows, size_t size, off_t *written)
{
    const int descriptor = fileno(results->file);
    const char *line_end = results->resumption.line_end;
    bool whole = !results->resumption.unterminated ||
                 write_all(descriptor, line_end, strlen(line_end), written);
    for (const char *end = rows + size, *stop = NULL; whole && rows < end; rows = stop + 1) {
        stop = memchr(rows, '\n', (size_t)(end - rows));
        whole = write_all(descriptor, rows, (size_t)(stop - rows), written) &&
                write_all(descriptor, line_end, strlen(line_end), written);
    }
    return whole && (fsync(descriptor) == 0 || errno == EINVAL);
}

// An editor, sed -i or a sync tool saves by renaming, and later rows would go to the old file.
static vpw_status require_same_file(const Results *results, vpw_error *error)
{
    struct stat own, named;
    if (fstat(fileno(results->file), &own) != 0 || !S_ISREG(own.st_mode))
        return VPW_OK;
    const bool is_named = stat(results->path, &named) == 0 && named.st_dev == own.st_dev &&
                          named.st_ino == own.st_ino;
    if (is_named && (results->resumption.torn || (size_t)own.st_size == results->resumption.size))
        return VPW_OK;
    return FAIL(
        error, VPW_ERROR_SYSTEM,
        "%s was changed, moved or replaced while the study wrote to it; run the study again, "
        "which adds the rows that it lacks",
        results->path);
}

vpw_status results_append(Results *results, const char *rows, size_t size, vpw_error *error)
{
    Resumption *file = &results->resumption;
    const int descriptor = fileno(results->file);
    off_t written = 0;
    if (size == 0)
        return VPW_OK;
    TRY(require_same_file(results, error));
    if ((!file->torn || ftruncate(descriptor, (off_t)file->size) == 0) &&
        write_rows(results, rows, size, &written)) {
        file->size += (size_t)written;
        file->torn = file->unterminated = false;
        return require_same_file(results, error);
    }
    const vpw_status status = cannot_write(results, errno, error);
    if (written > 0 && ftruncate(descriptor, (off_t)file->size) != 0)
        error_prefix(error, "the last row is torn, and the next start will drop it; ");
    return status;
}

static vpw_status read_rows(Results *results, size_t size, const Grid *grid, char *done,
                            vpw_error *error)
{
    Contents contents = {NULL, size};
    ALLOCATE(contents.bytes, size + 1, error);
    rewind(results->file);
    const vpw_status status =
        fread(contents.bytes, 1, size, results->file) == size
            ? resume_from(&contents, grid, vpw_version(), done, &results->resumption, error)
            : FAIL_INPUT(error, "it cannot be read: %s", strerror(errno));
    free(contents.bytes);
    if (status != VPW_OK)
        error_prefix(error, "%s is left as it is, because ", results->path);
    return status;
}

vpw_status results_open(Results *results, const char *path, const Grid *grid, char *done,
                        vpw_error *error)
{
    *results = (Results){path, fopen(path, "a+"), {.line_end = "\n"}};
    struct stat facts;
    if (!results->file || fstat(fileno(results->file), &facts) != 0)
        return FAIL_INPUT(error, "cannot open %s: %s", path, strerror(errno));
    const bool regular = S_ISREG(facts.st_mode);

    // Some cluster file systems have no locks, which is no reason to stop.
    if (regular && flock(fileno(results->file), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return FAIL_INPUT(
            error, "another study is writing %s; wait for it, or choose another file with --output",
            path);
    if (regular && fstat(fileno(results->file), &facts) == 0 && facts.st_size > 0)
        return read_rows(results, (size_t)facts.st_size, grid, done, error);
    return results_append(results, RESULTS_HEADER "\n", strlen(RESULTS_HEADER "\n"), error);
}

void results_close(Results *results)
{
    if (results->file)
        fclose(results->file);
}
