// Refuses a model that reads noise which it does not declare (kernels/probe.cl).
#include "engine/batch.h"
#include "engine/fault.h"

static vpw_status run_probe(const vpw_problem *problem, Engine *engine, Batch *batch,
                            vpw_error *error)
{
    TRY(engine_open(engine, problem, false, error));
    TRY(batch_begin(batch, engine, KERNEL_probe, 1, WORDS(VpwProbeJob), 1, error));
    const VpwProbeJob job = {job_key(key_for_run(0, KEY_CHECK, 0))};
    BATCH_ADD(batch, job);
    TRY(batch_run(batch, &(Work){.width = VPW_ROWS_PER_TASK}, error));
    const uint32_t functions = *(const uint32_t *)batch_result(batch, 0);
    if (functions == 0)
        return VPW_OK;
    fault_describe_noise(&problem->model, functions, error);
    return VPW_ERROR_MODEL;
}

vpw_status problem_probe(const vpw_problem *problem, vpw_error *error)
{
    bool runs = problem->program && !problem->builtin;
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
