// A model's declarations, and all that is made from them before the compiler sees its code.
#include "fuzz.h"
#include "model/options.h"

static void use(const Model *model)
{
    static char prelude[MODEL_PRELUDE_BYTES];
    Text text = text_in(prelude, sizeof prelude);
    model_write_prelude(model, &text);
    EXPECT(text.length + 1 < sizeof prelude);

    static ParamValues values;
    static float constants[MODEL_MOST_CONSTANTS];
    model_get_values(model, &values);
    EXPECT(model_write_constants(model, &values, model->discount, &model->actions, constants) <=
           MODEL_MOST_CONSTANTS);

    Settings settings;
    settings_resolve(model, "", NULL, &settings, NULL);
    vpw_options *options = NULL;
    options_create(model, "", NULL, "paper", &options, NULL);
    vpw_options_destroy(options);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Contents contents = copy_contents(data, size);
    Model *model = calloc(1, sizeof *model);
    EXPECT(model);
    vpw_error error = {""};
    if (contents_decode(&contents, &error) == VPW_OK &&
        model_parse(model, "model.cl", contents.bytes, &error) == VPW_OK)
        use(model);
    else
        EXPECT(error.message[0]);
    model_destroy(model);
    free(model);
    free(contents.bytes);
    return 0;
}
