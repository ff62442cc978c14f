// The public planner: budgets, the choice of back end, and fallbacks, around any solver.
#include "search/legality.h"

// On the device "auto", a search goes to native if its launches are this small. A query budget must
// give the same answer every time, so this is a fixed rule and not a measurement.
#define LEAST_STEPS_IN_A_LAUNCH 200.0

// Under a time budget it also goes there if the measured launch cost allows fewer launches.
#define LEAST_LAUNCHES_IN_A_BUDGET 12.0

#define SOLVER_ADDRESS(id, solver, ...) &(solver),
static const Solver *const solvers[SOLVER_COUNT] = {SOLVERS(SOLVER_ADDRESS)};
#undef SOLVER_ADDRESS

// A place where the search can run.
typedef struct {
    Engine engine;
    Search search;
    Legality legality;
    void *state;
    bool outdated;              // its solver was made for other action bounds, or another discount
    bool ready, ready_for_time; // it has been rehearsed, without a time budget or with one
} Route;

typedef struct {
    Decision *decisions;
    size_t count, capacity;
} Decisions;

struct vpw_planner {
    vpw_planner_info info;
    Settings settings;
    const Solver *solver;
    uint64_t seed;
    size_t tree_depth;
    Route home, native;    // the second is open only on the device "auto"
    double launch_seconds; // at home, measured once there is a time budget and a choice
    Decisions latest, previous;
    Decision **pending;
    size_t pending_capacity;
    char note[512];
};

static bool has_small_launches(const vpw_planner *planner)
{
    return planner->solver->launch_size(&planner->settings) < LEAST_STEPS_IN_A_LAUNCH;
}

static Route *choose_route(vpw_planner *planner)
{
    const bool brief =
        planner->settings.time < LEAST_LAUNCHES_IN_A_BUDGET * planner->launch_seconds;
    const bool native = planner->native.engine.problem && (has_small_launches(planner) || brief);
    planner->info.device = native ? "native" : planner->home.engine.problem->device->info.name;
    return native ? &planner->native : &planner->home;
}

static void find_warm_start(Decision *decision, const Decisions *previous)
{
    decision->warm_start_size = 0;
    for (size_t i = 0; decision->step > 0 && i < previous->count; ++i) {
        const Decision *before = &previous->decisions[i];
        if (before->run == decision->run && before->step + 1 == decision->step) {
            decision->warm_start = before->next_warm_start;
            decision->warm_start_size = before->next_warm_start_size;
        }
    }
}

// Starts each decision as a fallback, and keeps the last ones for what they left behind.
static vpw_status open_decisions(vpw_planner *planner, size_t count,
                                 const vpw_belief *const *beliefs, const uint64_t *runs,
                                 vpw_error *error)
{
    const Decisions recycled = planner->previous;
    planner->previous = planner->latest;
    planner->latest = recycled;
    Decisions *latest = &planner->latest;
    latest->count = 0;
    if (count > latest->capacity) {
        for (; latest->capacity > 0; --latest->capacity)
            decision_destroy(&latest->decisions[latest->capacity - 1]);
        ALLOCATE_ANEW(latest->decisions, count, error);
        latest->capacity = count;
    }
    if (count > planner->pending_capacity) {
        free((void *)planner->pending);
        planner->pending = calloc(count, sizeof(Decision *));
        planner->pending_capacity = planner->pending ? count : 0;
        if (!planner->pending)
            return FAIL_MEMORY(error);
    }
    for (size_t i = 0; i < count; ++i) {
        Decision *decision = &latest->decisions[i];
        decision->run = runs[i];
        decision->tree.depth = planner->tree_depth;
        decision->step = beliefs[i]->info.updates;
        const Key run = key_for_run(planner->seed, KEY_PLANNER, decision->run);
        decision_open(decision, beliefs[i], key_child(run, decision->step));
        action_neutral(&planner->home.engine.actions, decision->action);
        find_warm_start(decision, &planner->previous);
    }
    return VPW_OK;
}

static size_t steps_left(const Decision *decision)
{
    const uint64_t steps = decision->belief->info.steps_left;
    return steps > 0 ? (size_t)MIN(steps, SIZE_MAX) : SIZE_MAX;
}

// Decisions can be searched side by side only if they look equally far ahead.
static size_t count_alike(Decision *const *decisions, size_t count)
{
    size_t alike = 1;
    while (alike < count && steps_left(decisions[alike]) == steps_left(decisions[0]))
        ++alike;
    return alike;
}

static vpw_status complete_decision(Route *route, Decision *decision, vpw_error *error)
{
    if (decision->result.fallback && !search_rehearses(&route->search))
        TRY(search_policy_action(&route->search, decision->belief->gaussian, decision->key,
                                 decision->action, error));
    return legality_enforce(&route->legality, decision, error);
}

static vpw_status search_all(vpw_planner *planner, Route *route, Decision *const *pending,
                             size_t count, vpw_error *error)
{
    Search *search = &route->search;
    const Settings *settings = &planner->settings;
    const bool timed = !isnan(settings->time) && !search_rehearses(search);
    const size_t queries = settings->queries ? settings->queries : SIZE_MAX;
    search->decisions_in_all = count;
    if (search->progress_interval > 0)
        search->progress_due = search_now(search) + search->progress_interval;
    for (search->decisions_done = 0; search->decisions_done < count;) {
        Decision *const *decisions = pending + search->decisions_done;
        // Native has no launch cost to share, and one tree at a time stays in its caches.
        size_t group = timed || route->engine.backend->host_memory
                           ? 1
                           : count_alike(decisions, count - search->decisions_done);
        search->steps_left = search_rehearses(search) ? REHEARSED_STEPS : steps_left(decisions[0]);
        search_start(search, timed ? settings->time : INFINITY, queries);
        const vpw_status status = planner->solver->plan(route->state, decisions, &group, error);
        search_end(search);
        // Nothing may still be running when the next plan reuses the memory.
        if (status != VPW_OK || search->watch.verdict != VPW_OK)
            route->engine.backend->finish(route->engine.queue, NULL);
        TRY(search->watch.verdict == VPW_CANCELLED ? VPW_CANCELLED : VPW_OK);
        TRY_UNTIL_EXPIRED(status);
        for (size_t i = 0; i < group; ++i)
            TRY(complete_decision(route, decisions[i], error));
        search->decisions_done += group;
        TRY(search_report(search, 0, 0));
    }
    return VPW_OK;
}

static vpw_status decide(vpw_planner *planner, Route *route, size_t count,
                         const vpw_belief *const *beliefs, const uint64_t *runs, vpw_error *error)
{
    TRY(open_decisions(planner, count, beliefs, runs, error));
    size_t searchable = 0;
    for (size_t i = 0; i < count; ++i)
        if (!beliefs[i]->info.terminal)
            planner->pending[searchable++] = &planner->latest.decisions[i];

    route->engine.model_steps = 0;
    const vpw_status status = search_all(planner, route, planner->pending, searchable, error);
    planner->info.model_steps += route->engine.model_steps;
    const size_t done = route->search.decisions_done;
    const size_t finished =
        done < searchable ? (size_t)(planner->pending[done] - planner->latest.decisions) : count;
    if (status != VPW_CANCELLED)
        TRY(status);
    for (Decision *decision = planner->latest.decisions;
         decision < planner->latest.decisions + finished; ++decision)
        TRY(tree_copy_finish(&decision->tree, &decision->result, route->engine.action_size, error));
    planner->latest.count = finished;
    return status == VPW_CANCELLED ? FAIL(error, status, "the plan was cancelled") : status;
}

// A solver is sized for its action space, and its warm starts lie within that.
static vpw_status follow_changes(vpw_planner *planner, Route *route, vpw_error *error)
{
    Engine *engine = &route->engine;
    const ActionSpace actions = engine->actions;
    const double discount = engine->discount;
    const vpw_status status = engine_follow_changes(engine, error);
    route->outdated |=
        discount != engine->discount || !action_spaces_equal(&actions, &engine->actions);
    if (status != VPW_OK || !route->outdated)
        return status;
    if (route->state)
        planner->solver->destroy(route->state);
    route->state = NULL;
    planner->latest.count = 0;
    TRY(planner->solver->create(&route->search, &route->state, error));
    route->outdated = false;
    return VPW_OK;
}

static void note_disagreement(vpw_planner *planner, size_t count, const vpw_belief *const *beliefs)
{
    Text note = text_in(planner->note, sizeof planner->note);
    text_add(&note, "%s", planner->home.search.note);
    planner->info.disagreement = NULL;
    for (size_t i = 0; i < count && !planner->info.disagreement; ++i)
        planner->info.disagreement =
            engine_disagreement(&planner->home.engine, &beliefs[i]->engine);
    if (planner->info.disagreement)
        text_add(&note,
                 "%sthe planner and the belief disagree on %s, because vpw_problem_set came "
                 "between their creations; vpw_problem_change sets it for both",
                 note.length > 0 ? "; " : "", planner->info.disagreement);
}

vpw_status vpw_planner_plan_many(vpw_planner *planner, size_t count,
                                 const vpw_belief *const *beliefs, const uint64_t *runs,
                                 vpw_error *error)
{
    REQUIRE(planner, error);
    REQUIRE(beliefs, error);
    REQUIRE(runs, error);
    for (size_t i = 0; i < count; ++i) {
        TRY(belief_require_sound(beliefs[i], error));
        if (beliefs[i]->engine.problem != planner->home.engine.problem)
            return FAIL_INPUT(error,
                              "the belief and the planner must be created from the same problem");
    }
    TRY(follow_changes(planner, &planner->home, error));
    if (planner->native.engine.problem)
        TRY(follow_changes(planner, &planner->native, error));
    note_disagreement(planner, count, beliefs);
    return decide(planner, choose_route(planner), count, beliefs, runs, error);
}

vpw_status vpw_planner_plan(vpw_planner *planner, const vpw_belief *belief, float *action,
                            vpw_error *error)
{
    REQUIRE(belief, error);
    REQUIRE(action, error);
    TRY(vpw_planner_plan_many(planner, 1, &belief, &belief->run, error));
    copy_floats(action, planner->latest.decisions[0].action, belief->engine.action_size);
    return VPW_OK;
}

// The median time for a launch with nothing to do.
static vpw_status measure_launch(vpw_planner *planner, vpw_error *error)
{
    enum { TRIALS = 15 };
    Search *search = &planner->home.search;
    double sorted[TRIALS];
    for (size_t trial = 0; trial < TRIALS; ++trial) {
        const double start = search_now(search);
        TRY(batch_begin(&search->draws, search->engine, KERNEL_draw, 1, WORDS(VpwDrawJob), 0,
                        error));
        const VpwDrawJob none = {.count = 0};
        BATCH_ADD(&search->draws, none);
        TRY(batch_run(&search->draws, &(Work){.width = VPW_ROWS_PER_TASK}, error));
        const double seconds = search_now(search) - start;
        size_t place = trial;
        for (; place > 0 && sorted[place - 1] > seconds; --place)
            sorted[place] = sorted[place - 1];
        sorted[place] = seconds;
    }
    planner->launch_seconds = sorted[TRIALS / 2];
    return VPW_OK;
}

// Makes one small decision, and leaves the planner's last ones as they were.
static vpw_status rehearse(vpw_planner *planner, Route *route, const vpw_belief *belief,
                           vpw_error *error)
{
    Search *search = &route->search;
    Decision decision = {0}, *decisions[] = {&decision};
    decision_open(&decision, belief, 0);
    action_neutral(&route->engine.actions, decision.action);
    route->engine.rehearsal = true;
    vpw_status status =
        belief->info.terminal ? VPW_OK : search_all(planner, route, decisions, 1, error);
    route->engine.rehearsal = false;

    // A decision that runs out of time falls back on the policy.
    if (status == VPW_OK && !isnan(planner->settings.time))
        status = search_policy_action(search, belief->gaussian, 0, decision.action, error);
    decision_destroy(&decision);
    return status;
}

// Kernels are compiled and buffers committed on first use, which no decision should pay for.
static vpw_status get_ready(vpw_planner *planner, vpw_error *error)
{
    const bool timed = !isnan(planner->settings.time);
    if (timed && planner->native.engine.problem && planner->launch_seconds == 0)
        TRY(measure_launch(planner, error));
    Route *route = choose_route(planner);
    bool *ready = timed ? &route->ready_for_time : &route->ready;
    if (*ready || route->outdated || planner->home.engine.backend->host_memory)
        return VPW_OK;

    Settings small = planner->settings;
    small.filter = FILTER_PARTICLE;
    small.filter_particles = VPW_ROWS_PER_TASK;
    vpw_belief *belief = NULL;
    TRY(belief_create(route->engine.problem, &small, 0, &belief, error));
    const vpw_status status = rehearse(planner, route, belief, error);
    vpw_belief_destroy(belief);
    *ready = status == VPW_OK;
    return status;
}

static vpw_status open_route(vpw_planner *planner, Route *route, vpw_error *error)
{
    route->search = (Search){.engine = &route->engine,
                             .home = &planner->home.engine,
                             .settings = &planner->settings,
                             .note = ""};
    route->legality.search = &route->search;
    return planner->solver->create(&route->search, &route->state, error);
}

static vpw_status check_budget(const Settings *settings, vpw_error *error)
{
    const bool ends_by_itself = (1U << settings->solver) & (BY_SPARSE | BY(POLICY));
    if (!ends_by_itself && isnan(settings->time) && settings->queries == 0)
        return FAIL_INPUT(error, "%s would never stop; give it a time or a number of queries",
                          vpw_solver_name(settings->solver));
    return VPW_OK;
}

static vpw_status set_up(vpw_planner *planner, const vpw_problem *problem,
                         const vpw_options *options, vpw_error *error)
{
    TRY(engine_open(&planner->home.engine, problem, false, error));
    TRY(settings_resolve(&problem->model, options, &planner->settings, error));
    TRY(check_budget(&planner->settings, error));
    planner->solver = solvers[planner->settings.solver];
    TRY(open_route(planner, &planner->home, error));
    planner->info.note = planner->note;
    note_disagreement(planner, 0, NULL);
    if (problem->device->automatic && problem->program && problem->builtin) {
        TRY(engine_open(&planner->native.engine, problem, true, error));
        TRY(open_route(planner, &planner->native, error));
    }
    return get_ready(planner, error);
}

vpw_status vpw_planner_create(const vpw_problem *problem, const vpw_options *options, uint64_t seed,
                              vpw_planner **planner, vpw_error *error)
{
    REQUIRE(planner, error);
    ALLOCATE(*planner, 1, error);
    (*planner)->seed = seed;
    const vpw_status status = set_up(*planner, problem, options, error);
    if (status != VPW_OK) {
        vpw_planner_destroy(*planner);
        *planner = NULL;
    }
    return status;
}

static void close_route(const vpw_planner *planner, Route *route)
{
    if (route->state)
        planner->solver->destroy(route->state);
    legality_destroy(&route->legality);
    batch_destroy(&route->search.draws);
    batch_destroy(&route->search.suggestions);
    free(route->search.states);
    engine_close(&route->engine);
}

static void destroy_decisions(Decisions *decisions)
{
    for (size_t i = 0; i < decisions->capacity; ++i)
        decision_destroy(&decisions->decisions[i]);
    free(decisions->decisions);
}

void vpw_planner_destroy(vpw_planner *planner)
{
    if (!planner)
        return;
    close_route(planner, &planner->native);
    close_route(planner, &planner->home);
    destroy_decisions(&planner->latest);
    destroy_decisions(&planner->previous);
    free((void *)planner->pending);
    free(planner);
}

const vpw_planner_info *vpw_planner_describe(const vpw_planner *planner)
{
    return planner ? &planner->info : NULL;
}

void vpw_planner_set_progress(vpw_planner *planner, vpw_progress_callback progress, void *context)
{
    if (!planner)
        return;
    planner->home.search.progress = planner->native.search.progress = progress;
    planner->home.search.progress_context = planner->native.search.progress_context = context;
}

void vpw_planner_set_progress_interval(vpw_planner *planner, double seconds)
{
    if (planner)
        planner->home.search.progress_interval = planner->native.search.progress_interval = seconds;
}

vpw_status vpw_planner_set_budget(vpw_planner *planner, double seconds, uint64_t queries,
                                  vpw_error *error)
{
    REQUIRE(planner, error);
    if (!(seconds >= 0 && seconds <= MOST_SECONDS) || (double)queries > MOST_QUERIES)
        return FAIL_INPUT(error, "a budget must be from 0 to %g seconds and at most %g queries",
                          MOST_SECONDS, MOST_QUERIES);
    Settings changed = planner->settings;
    changed.time = seconds > 0 ? seconds : NAN;
    changed.queries = (size_t)queries;
    TRY(check_budget(&changed, error));
    planner->settings = changed;
    return get_ready(planner, error);
}

const vpw_decision *vpw_planner_decision(const vpw_planner *planner, size_t index)
{
    return planner && index < planner->latest.count ? &planner->latest.decisions[index].result
                                                    : NULL;
}

void vpw_planner_set_tree_depth(vpw_planner *planner, size_t depth)
{
    if (planner)
        planner->tree_depth = depth;
}

const vpw_tree_node *vpw_planner_tree_node(const vpw_planner *planner, size_t decision,
                                           size_t index)
{
    if (!vpw_planner_decision(planner, decision))
        return NULL;
    const TreeCopy *tree = &planner->latest.decisions[decision].tree;
    return index < tree->count ? &tree->nodes[index].node : NULL;
}
