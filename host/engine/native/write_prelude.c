// A build tool: `write_prelude MODEL OUTPUT` writes the definitions that a model is compiled after,
// with the same code that writes them for OpenCL at run time.
#include <stdio.h>

#include "model/model.h"
#include "support/file.h"

static vpw_status write_prelude(Model *model, const char *path, const char *output,
                                vpw_error *error)
{
    static char prelude[MODEL_PRELUDE_BYTES];
    char *source = NULL;
    TRY(file_read_text(path, "model", MAX_MODEL_BYTES, &source, error));
    const vpw_status status = model_parse(model, path, source, error);
    free(source);
    TRY(status);

    Text text = text_in(prelude, sizeof prelude);
    model_write_prelude(model, &text);
    FILE *file = fopen(output, "w");
    const bool written = file && fputs(prelude, file) >= 0;
    if ((file && fclose(file) != 0) || !written)
        return FAIL_INPUT(error, "cannot write %s", output);
    return VPW_OK;
}

int main(int argc, char **argv)
{
    static Model model;
    vpw_error error = {"usage: write_prelude MODEL OUTPUT"};
    const bool done = argc == 3 && write_prelude(&model, argv[1], argv[2], &error) == VPW_OK;
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    model_destroy(&model);
    return done ? 0 : 1;
}
