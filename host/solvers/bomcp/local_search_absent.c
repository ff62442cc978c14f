// Stands in for local_search.c in a build without NLopt.
#include "solvers/bomcp/local_search.h"

vpw_status local_search_create(const ActionSpace *space, Objective *objective, void *context,
                               int evaluations, LocalSearch **search, const char **note,
                               vpw_error *error)
{
    (void)space, (void)objective, (void)context, (void)evaluations, (void)note;
    *search = NULL;
    return FAIL_INPUT(error, "bomcp needs NLopt, and this vpw was built without it; install it "
                             "(Debian: libnlopt-dev) and build again");
}

void local_search_destroy(LocalSearch *search)
{
    (void)search;
}

void local_search_climb(LocalSearch *search,
                        double *action) // NOLINT(readability-non-const-parameter)
{
    (void)search, (void)action;
}
