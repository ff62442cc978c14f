#include "solvers/cem_mpc/scorer.h"

static RootSizes root_sizes(const Settings *settings)
{
    return (RootSizes){.usual = settings->node_particles, .most_exact = settings->node_particles};
}

static size_t scratch_words(const Scorer *scorer)
{
    const Search *search = scorer->search;
    const size_t filter = VPW_FILTER_COLUMNS(search->engine->state_size) *
                          stride_for(search->settings->node_particles);
    return stride_for(scorer->floats) + (search_filters_rollouts(search) ? filter : 0);
}

static BatchFormat format_of(const Scorer *scorer, size_t floats)
{
    const bool constrained = search_is_constrained(scorer->search);
    return (BatchFormat){
        .kernel = search_filters_rollouts(scorer->search) ? KERNEL_score_on_belief : KERNEL_score,
        .job_words = WORDS(VpwScoreJob) + floats,
        .result_words = WORDS(VpwScore) + (constrained ? WORDS(VpwRisk) : 0),
        .work = {.source = &scorer->pool,
                 .width = scorer->root.particles,
                 .launch = {.source_stride = (unsigned)scorer->root.stride,
                            .flags = root_flags(&scorer->root) | (constrained ? VPW_RISK : 0),
                            .population = (unsigned)scorer->root.sets}}};
}

vpw_status scorer_create(Scorer *scorer, Search *search, size_t longest, size_t least_tasks,
                         size_t most_tasks, vpw_error *error)
{
    const Settings *settings = search->settings;
    scorer->search = search;
    scorer->longest = longest;
    scorer->floats = longest * search->engine->action_size;
    scorer->first_scratch = root_sets_words(search, root_sizes(settings));

    // A plan is held as a job and a result on the host and on the device, and perhaps as an elite.
    const size_t job_words = WORDS(VpwScoreJob) + WORDS(VpwScore) + scorer->floats;
    const size_t task_bytes =
        2 * sizeof(Plan) + sizeof(float) * (3 * job_words + scratch_words(scorer));
    scorer->most_tasks = MAX(least_tasks, MIN(most_tasks, memory_bytes(settings) / 2 / task_bytes));
    const BatchFormat format = format_of(scorer, scorer->floats);
    search->kernels |= kernel_set_of(format.kernel);
    TRY(batch_begin_as(&scorer->batch, search->engine, &format, scorer->most_tasks, error));
    return buffer_reserve(search->engine, &scorer->pool,
                          scorer->first_scratch + scorer->most_tasks * scratch_words(scorer),
                          error);
}

void scorer_destroy(Scorer *scorer)
{
    batch_destroy(&scorer->batch);
    buffer_release(scorer->search->engine, &scorer->pool);
}

vpw_status scorer_start(Scorer *scorer, const Decision *decision, vpw_error *error)
{
    Search *search = scorer->search;
    TRY(root_sets_draw(search, decision, root_sizes(search->settings), &scorer->pool, &scorer->root,
                       error));
    scorer->risk = risk_budget_for(search, decision, &scorer->root);
    scorer->discounted_depth =
        (float)discounted_steps(search->engine->discount, search_depth(search));
    scorer->key = key_child(decision->key, 1);
    scorer->sets_used = scorer->queries = scorer->launch_queries = 0;
    scorer->launch_seconds = 0;
    scorer->now = search_now(search);
    return VPW_OK;
}

// ---- The budget ----

double scorer_spent(const Scorer *scorer)
{
    return budget_spent(&scorer->search->budget, scorer->queries, scorer->now);
}

size_t scorer_affordable_sets(const Scorer *scorer, size_t plans, double share)
{
    const Budget *budget = &scorer->search->budget;
    double queries = share * (double)budget->queries - (double)scorer->queries;
    if (isfinite(budget->deadline)) {
        // A launch much larger than the last could take any time.
        const double end = budget->start + share * (budget->deadline - budget->start);
        const double growth = fmin((end - scorer->now) / fmax(scorer->launch_seconds, 1e-12), 2);
        const double timely = growth * (double)scorer->launch_queries;
        queries = fmin(queries, growth >= 1 ? fmax(timely, (double)plans) : timely);
    }
    return (size_t)fmax(0, fmin(queries, (double)(MOST_SETS_IN_A_TASK * scorer->most_tasks))) /
           plans;
}

// ---- A launch ----

static size_t steps_of(const Search *search, const Plan *plan)
{
    return plan->hands_over ? search_depth(search) : plan->length;
}

static size_t steps_without_gaps(const Plan *plan, size_t action_size)
{
    for (size_t i = 0; plan->origin == FROM_DETOURS && i < plan->length * action_size; ++i)
        if (plan->actions[i] == VPW_LEFT_TO_POLICY)
            return i / action_size;
    return plan->length;
}

static VpwScoreJob job_for(const Scorer *scorer, const Plan *plan, size_t parts)
{
    const Search *search = scorer->search;
    const size_t size = search->engine->state_size, steps = steps_of(search, plan);
    return (VpwScoreJob){
        .rollout = {.key = job_key(scorer->key),
                    .set = root_set(&scorer->root, size, 0),
                    .planned = (unsigned)steps_without_gaps(plan, search->engine->action_size),
                    .horizon = search_horizon(search, 0, steps, steps)},
        .set_words = (unsigned)root_set_words(&scorer->root, size),
        .sets_used = (unsigned)scorer->sets_used,
        .parts = (unsigned)parts,
        .scratch = (unsigned)scorer->first_scratch,
        .scratch_words = (unsigned)scratch_words(scorer),
        .scheduled = (unsigned)plan->length,
        .discounted_depth = scorer->discounted_depth};
}

static void add_plan(Scorer *scorer, const Plan *plan, size_t parts)
{
    const ActionSpace *space = &scorer->search->engine->actions;
    const VpwScoreJob job = job_for(scorer, plan, parts);
    float *actions = BATCH_ADD(&scorer->batch, job);
    copy_floats(actions, plan->actions, plan->length * space->size);
    action_confine(&scorer->search->root_actions, actions);
    for (size_t c = 0; c < space->size; ++c)
        for (size_t step = 0; space->kinds[c] == VPW_ACTION_ANGLE && step < job.rollout.planned;
             ++step)
            actions[step * space->size + c] =
                action_confine_one(space, c, actions[step * space->size + c]);
}

static vpw_status launch(Scorer *scorer, const Plan *plans, size_t count, size_t parts,
                         size_t repeats, const Drawing *drawing, vpw_error *error)
{
    Engine *engine = scorer->search->engine;
    size_t longest = 0, steps = 0;
    for (const Plan *plan = plans; plan < plans + count; ++plan) {
        longest = MAX(longest, plan->length);
        steps = MAX(steps, steps_of(scorer->search, plan));
    }
    const size_t floats =
        drawing ? drawing_floats(longest, engine->action_size) : longest * engine->action_size;
    BatchFormat format = format_of(scorer, floats);
    format.parts = drawing ? count * parts : parts;
    format.work.steps = steps * repeats;
    format.work.launch.repeats = (unsigned)repeats;
    format.work.launch.flags |=
        (drawing ? VPW_DRAWN : 0) | (scorer->search->settings->common_noise ? 0 : VPW_OWN_NOISE);
    TRY(batch_begin_as(&scorer->batch, engine, &format, drawing ? 1 : count, error));
    if (drawing) {
        VpwScoreJob job = job_for(scorer, plans, parts);
        job.drawing = drawing->header;
        copy_floats(BATCH_ADD(&scorer->batch, job), drawing->floats, floats);
    }
    for (size_t i = 0; !drawing && i < count; ++i)
        add_plan(scorer, &plans[i], parts);
    return batch_run(&scorer->batch, &format.work, error);
}

static void take_scores(Scorer *scorer, Plan *plans, size_t count, size_t parts, size_t repeats)
{
    const Search *search = scorer->search;
    for (size_t i = 0; i < count; ++i) {
        for (size_t part = 0; part < parts; ++part) {
            const VpwScore *score = batch_result(&scorer->batch, i * parts + part);
            search->engine->model_steps += score->outcome.steps;
            plan_add_score(&plans[i], score, repeats);
            if (search_is_constrained(search))
                risk_add(&scorer->risk, (const VpwRisk *)(score + 1), &plans[i]);
        }
        const size_t steps = steps_of(search, &plans[i]);
        const bool as_before = i > 0 && steps == steps_of(search, &plans[i - 1]);
        plans[i].later_steps =
            as_before ? plans[i - 1].later_steps
                      : discounted_steps(search->engine->discount, search_depth(search) - steps);
    }
}

vpw_status scorer_run(Scorer *scorer, Plan *plans, size_t count, size_t sets,
                      const Drawing *drawing, vpw_error *error)
{
    Search *search = scorer->search;
    const size_t most_parts = scorer->most_tasks / count;
    const size_t repeats = MIN(parts_in(sets, most_parts), MOST_SETS_IN_A_TASK);
    const size_t parts = MIN(sets / repeats, most_parts);
    TRY(launch(scorer, plans, count, parts, repeats, drawing, error));
    take_scores(scorer, plans, count, parts, repeats);

    const double now = search_now(search);
    scorer->sets_used += parts * repeats;
    scorer->launch_queries = count * parts * repeats;
    scorer->queries += scorer->launch_queries;
    scorer->launch_seconds = now - scorer->now;
    scorer->now = now;
    return search_report(search, 1, budget_spent(&search->budget, scorer->queries, now));
}
