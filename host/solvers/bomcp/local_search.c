#include "solvers/bomcp/local_search.h"

#include <nlopt.h>
#include <string.h>

struct LocalSearch {
    nlopt_opt optimiser;
    const ActionSpace *space;
    Objective *objective;
    void *context;
    double best_score, *best_action;
};

// NLopt may end a short climb on a trial point that is worse than its start.
static double remember_best(unsigned size, const double *action, double *slopes, void *context)
{
    LocalSearch *search = context;
    const double score = search->objective(size, action, slopes, search->context);
    if (score > search->best_score) {
        search->best_score = score;
        memcpy(search->best_action, action, size * sizeof *action);
    }
    if (!isfinite(score))
        nlopt_force_stop(search->optimiser);
    return score;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the signature is NLopt's
static double flat(unsigned size, const double *point, double *slopes, void *context)
{
    (void)size, (void)point, (void)context;
    if (slopes)
        *slopes = 0;
    return 0;
}

// Some builds of NLopt leave L-BFGS out for its licence, and say so only when it is run.
static vpw_status has_lbfgs(bool *present, vpw_error *error)
{
    nlopt_opt probe = nlopt_create(NLOPT_LD_LBFGS, 1);
    double point = 0, value = 0;
    nlopt_result result = probe ? nlopt_set_min_objective(probe, flat, NULL) : NLOPT_INVALID_ARGS;
    result = result > 0 ? nlopt_optimize(probe, &point, &value) : result;
    nlopt_destroy(probe);
    *present = result != NLOPT_INVALID_ARGS;
    return result == NLOPT_OUT_OF_MEMORY ? FAIL_MEMORY(error) : VPW_OK;
}

vpw_status local_search_create(const ActionSpace *space, Objective *objective, void *context,
                               int evaluations, LocalSearch **search, const char **note,
                               vpw_error *error)
{
    bool lbfgs = false;
    TRY(has_lbfgs(&lbfgs, error));
    if (!lbfgs)
        *note = "this NLopt was built without L-BFGS, so bomcp refines its actions by SLSQP";
    ALLOCATE(*search, 1, error);
    nlopt_opt optimiser =
        nlopt_create(lbfgs ? NLOPT_LD_LBFGS : NLOPT_LD_SLSQP, (unsigned)space->size);
    **search = (LocalSearch){optimiser, space, objective, context, 0, NULL};
    if (!optimiser || nlopt_set_max_objective(optimiser, remember_best, *search) < 0 ||
        nlopt_set_maxeval(optimiser, evaluations) < 0 || nlopt_set_xtol_rel(optimiser, 1e-3) < 0 ||
        nlopt_set_vector_storage(optimiser, (unsigned)evaluations) < 0)
        return FAIL_MEMORY(error);
    return VPW_OK;
}

void local_search_destroy(LocalSearch *search)
{
    if (search)
        nlopt_destroy(search->optimiser);
    free(search);
}

void local_search_climb(LocalSearch *search, double *action)
{
    const ActionSpace *space = search->space;
    double low[MAX_ACTION_SIZE], high[MAX_ACTION_SIZE], trial[MAX_ACTION_SIZE], score = 0;
    for (size_t c = 0; c < space->size; ++c) {
        const bool fixed = space->kinds[c] == VPW_ACTION_CHOICE;
        low[c] = fixed ? action[c] : space->low[c];
        high[c] = fixed ? action[c] : space->high[c];
        trial[c] = action[c];
    }
    search->best_score = -INFINITY;
    search->best_action = action;

    // A climb that fails leaves the best point so far, which is all that the caller needs.
    if (nlopt_set_lower_bounds(search->optimiser, low) > 0 &&
        nlopt_set_upper_bounds(search->optimiser, high) > 0)
        nlopt_optimize(search->optimiser, trial, &score);
}
