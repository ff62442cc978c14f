// Prints how the default filter does against exact posteriors, over 200 episodes of each case.
#include <stdio.h>

#include "filters/cases.h"

int main(void)
{
    puts("| case | truth within three deviations | error of the mean | deviation | warnings |\n| "
         "--- | --- | --- | --- | --- |");
    for (const FilterCase *filter_case = filter_cases; filter_case->name; ++filter_case) {
        const FilterScore score = score_filter(OPENCL, filter_case, "", 200);
        printf("| %s | %.1f%% | %.3f | %.3f | %zu |\n", filter_case->name, 100 * score.covered,
               score.mean_error, score.deviation, score.warnings);
        release_all(NULL);
    }
    return 0;
}
