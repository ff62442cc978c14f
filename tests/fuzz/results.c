// A results file, as the released study would resume it.
#include "experiment/resume.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Grid grid;
    vpw_error error;
    if (grid.count == 0)
        EXPECT(grid_read(&grid, SOURCE_FOLDER "/tests/released/0.1.0/study.ini", &(Assignments){0},
                         &error) == VPW_OK);
    Contents contents = copy_contents(data, size);
    char *done = calloc(grid.count, grid.cells[0].runs);
    Resumption resumption;
    if (resume_from(&contents, &grid, vpw_version(), done, &resumption, &error) == VPW_OK) {
        // Nothing is ever cut off but part of one line.
        EXPECT(resumption.size <= size &&
               !memchr(data + resumption.size, '\n', size - resumption.size));
        EXPECT(!memchr(data + resumption.size, '\r', size - resumption.size));
    }
    free(done);
    free(contents.bytes);
    return 0;
}
