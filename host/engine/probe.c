// Refuses a model that reads noise which it does not declare (kernels/calls/probe.cl).
#include "engine/batch.h"
#include "engine/fault.h"

// Once a walk has changed, its later calls differ through no fault of their own.
static unsigned first_functions_to_differ(const uint32_t *a, const uint32_t *b)
{
    unsigned functions = 0;
    for (size_t walk = 0; walk < VPW_ROWS_PER_TASK; ++walk) {
        size_t turn = 0;
        while (turn < VPW_PROBED_CALLS &&
               a[turn * VPW_ROWS_PER_TASK + walk] == b[turn * VPW_ROWS_PER_TASK + walk])
            ++turn;
        functions |= turn < VPW_PROBED_CALLS ? VPW_PROBED_FUNCTION(turn) : 0;
    }
    return functions;
}

static vpw_status run_probe(const vpw_problem *problem, Engine *engine, Batch *batch,
                            vpw_error *error)
{
    const float fillers[] = {-4, 5, 0.3F}; // on both sides of any usual threshold
    TRY(engine_open(engine, problem, false, error));
    TRY(batch_begin(batch, engine, KERNEL_probe, COUNT_OF(fillers), WORDS(VpwProbeJob),
                    (size_t)VPW_PROBED_CALLS * VPW_ROWS_PER_TASK, error));
    for (size_t i = 0; i < COUNT_OF(fillers); ++i) {
        const VpwProbeJob job = {job_key(key_for_run(0, KEY_CHECK, 0)), fillers[i]};
        BATCH_ADD(batch, job);
    }
    TRY(batch_run(batch, &(Work){.width = VPW_ROWS_PER_TASK}, error));
    unsigned functions = 0;
    for (size_t i = 1; i < COUNT_OF(fillers); ++i)
        functions |= first_functions_to_differ(batch_result(batch, 0), batch_result(batch, i));
    if (functions == 0)
        return VPW_OK;
    fault_describe_noise(&problem->model, functions, error);
    return VPW_ERROR_MODEL;
}

vpw_status problem_probe(const vpw_problem *problem, vpw_error *error)
{
    bool runs = problem->program && !problem_is_known_good(problem);
    for (size_t i = 0; i < problem->model.table_count; ++i)
        runs &= problem->tables[i] != NULL;
    if (!runs)
        return VPW_OK;
    Engine engine = {0};
    Batch batch = {0};
    const vpw_status status = run_probe(problem, &engine, &batch, error);
    batch_destroy(&batch);
    engine_close(&engine);
    return status;
}
