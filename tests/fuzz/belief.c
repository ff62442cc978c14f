#include <math.h>

#include "cli/belief_file.h"
#include "fuzz.h"

static void read_for(size_t state_size, const uint8_t *data, size_t size)
{
    const vpw_problem_info problem = {.name = "problem",
                                      .state_size = state_size,
                                      .state_names = (const char *[]){"x1", "x2", "t"}};
    Contents contents = copy_contents(data, size);
    BeliefFile file = {0};
    vpw_error error;
    if (decode_data(&contents) && belief_file_parse(&contents, &problem, &file, &error) == VPW_OK)
        for (size_t i = 0; i < file.particles.count * state_size; ++i)
            EXPECT(isfinite(file.particles.states[i]) &&
                   file.particles.weights[i / state_size] >= 0);
    belief_file_close(&file);
    free(contents.bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_for(1, data, size); // a single column has rules of its own
    read_for(3, data, size);
    return 0;
}
