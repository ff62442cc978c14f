#include "cli/output.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/file.h"

enum { RECOGNISED_BYTES = 4096 };

static bool is_same_file(const struct stat *facts, const char *path)
{
    struct stat other;
    return path && stat(path, &other) == 0 && other.st_dev == facts->st_dev &&
           other.st_ino == facts->st_ino;
}

// The problem may be NULL.
static bool is_table_of(const struct stat *facts, const vpw_problem *problem)
{
    const vpw_table_info *table = NULL;
    for (size_t i = 0;
         (table = vpw_problem_table(problem, i)) && !is_same_file(facts, table->path);)
        ++i;
    return table != NULL;
}

static bool is_input(const struct stat *facts, const Arguments *arguments,
                     const Experiment *experiment)
{
    const char *const paths[] = {arguments->operand, arguments->recipe.problem,
                                 flag_text(arguments, "config"), flag_text(arguments, "belief")};
    bool found = experiment &&
                 (is_table_of(facts, experiment->problem) || is_table_of(facts, experiment->world));
    for (size_t i = 0; i < COUNT_OF(paths); ++i)
        found |= is_same_file(facts, paths[i]);
    return found;
}

static bool is_of_kind(const char *path, const OutputKind *kind)
{
    char start[RECOGNISED_BYTES] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    start[fread(start, 1, sizeof start - 1, file)] = '\0';
    fclose(file);
    file_tidy_text(start);
    return kind->starts(start);
}

vpw_status output_check(const char *path, const OutputKind *kind, const Arguments *arguments,
                        const Experiment *experiment, vpw_error *error)
{
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if (exists && S_ISREG(facts.st_mode) && is_input(&facts, arguments, experiment))
        return FAIL_INPUT(error,
                          "%s is an input of this command, so it is not written over; name another "
                          "file for the %s",
                          path, kind->noun);
    if (exists && S_ISREG(facts.st_mode) && facts.st_size > 0 && !is_of_kind(path, kind))
        return FAIL_INPUT(error,
                          "%s is not a %s that vpw wrote, so it is not written over; name another "
                          "file, or delete this one",
                          path, kind->noun);
    if (exists && (S_ISDIR(facts.st_mode) || access(path, W_OK) != 0))
        return FAIL_INPUT(error, "cannot write %s: %s", path,
                          strerror(S_ISDIR(facts.st_mode) ? EISDIR : errno));
    if (exists && !S_ISREG(facts.st_mode)) // closing a pipe would end it for its reader
        return VPW_OK;
    Output trial;
    const vpw_status status = output_open(&trial, path, error);
    output_close(&trial);
    return status;
}

vpw_status output_open(Output *output, const char *path, vpw_error *error)
{
    *output = (Output){.path = path};
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if ((exists && !S_ISREG(facts.st_mode)) || strncmp(path, "/dev/std", 8) == 0) {
        output->file = fopen(path, "a");
    } else {
        if (!realpath(path, output->target)) // a link keeps pointing where it did
            snprintf(output->target, sizeof output->target, "%s", path);
        snprintf(output->draft, sizeof output->draft, "%s.%ld.tmp", output->target, (long)getpid());
        output->file = *path ? fopen(output->draft, "wx") : NULL;
        if (output->file && exists)
            fchmod(fileno(output->file), facts.st_mode & ACCESSPERMS);
    }
    if (!output->file)
        return FAIL_INPUT(error, "cannot write %s: %s", path, strerror(*path ? errno : ENOENT));
    setvbuf(output->file, NULL, _IONBF, 0); // so that a failed write leaves nothing to flush later
    return VPW_OK;
}

vpw_status output_commit(Output *output, vpw_error *error)
{
    const bool is_draft = output->draft[0] != '\0';
    if (ferror(output->file) ||
        (is_draft && ((fsync(fileno(output->file)) != 0 && errno != EINVAL) ||
                      rename(output->draft, output->target) != 0)))
        return FAIL(error, VPW_ERROR_SYSTEM, "cannot write %s: %s", output->path, strerror(errno));
    output->draft[0] = '\0';
    return VPW_OK;
}

void output_close(Output *output)
{
    if (!output->file)
        return;
    fclose(output->file);
    if (output->draft[0])
        remove(output->draft);
    output->file = NULL;
}

vpw_status output_write(const char *path, const char *text, vpw_error *error)
{
    Output output;
    TRY(output_open(&output, path, error));
    fputs(text, output.file);
    const vpw_status status = output_commit(&output, error);
    output_close(&output);
    return status;
}
