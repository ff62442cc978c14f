#include "solvers/belief_graph/expansion.h"

// The outcome of a noisy step is merged with a belief within this many standard errors of it.
#define MERGED_ERRORS 1.5F

enum { HELD_CANDIDATES = 16 };

// ---- The pool ----

static RootSizes root_sizes(const Settings *settings)
{
    return (RootSizes){.usual = stride_for(settings->graph_particles),
                       .most_exact = most_exact_states(settings),
                       .least_words = VPW_LEAST_OBSERVATIONS};
}

static VpwForecastLayout forecast_layout(const Engine *engine, size_t offset, size_t stride)
{
    return vpw_forecast_layout((unsigned)offset, (unsigned)stride, (unsigned)engine->state_size,
                               (unsigned)engine->observation_size);
}

static VpwKeptLayout kept_layout(const Engine *engine, size_t offset, size_t stride)
{
    return vpw_kept_layout((unsigned)offset, (unsigned)stride, (unsigned)engine->state_size);
}

static size_t columns_for_a_request(const Engine *engine)
{
    return forecast_layout(engine, 0, 1).end +
           VPW_MOST_POSTERIORS * VPW_FILTER_COLUMNS(engine->state_size);
}

static size_t node_words(const Expander *expander)
{
    return kept_layout(expander->search->engine, 0, expander->root.stride).end;
}

static size_t forecast_space(const Expander *expander, size_t index)
{
    return expander->root_words +
           index * forecast_layout(expander->search->engine, 0, expander->root.stride).end;
}

static size_t filter_space(const Expander *expander, size_t index)
{
    return forecast_space(expander, expander->capacity) +
           index * VPW_FILTER_COLUMNS(expander->search->engine->state_size) * expander->root.stride;
}

vpw_status expander_create(Expander *expander, Search *search, Graph *graph, size_t capacity,
                           vpw_error *error)
{
    expander->search = search;
    expander->graph = graph;
    search->kernels |= KERNEL_SET(forecast) | KERNEL_SET(appraise);

    // The pool gets half of the memory, and scratch space at most half of that.
    const size_t quarter = memory_bytes(search->settings) / 4 / sizeof(float);
    const size_t widest = most_exact_states(search->settings);
    const size_t request_words = columns_for_a_request(search->engine) * widest;
    expander->capacity =
        MAX(HELD_CANDIDATES / VPW_MOST_POSTERIORS, MIN(capacity, quarter / request_words));
    const size_t first_round =
        (1 + expander->capacity * VPW_MOST_POSTERIORS) * kept_layout(search->engine, 0, widest).end;
    expander->root_words = root_sets_words(search, root_sizes(search->settings));
    ALLOCATE(expander->pending, expander->capacity, error);
    ALLOCATE(expander->requests, expander->capacity, error);
    expander->new_nodes = calloc(expander->capacity * VPW_MOST_POSTERIORS, sizeof(BeliefNode *));
    if (!expander->new_nodes)
        return FAIL_MEMORY(error);
    return buffer_reserve(
        search->engine, &expander->pool,
        MAX(2 * quarter, expander->root_words + expander->capacity * request_words + first_round),
        error);
}

void expander_destroy(Expander *expander)
{
    batch_destroy(&expander->forecasts);
    batch_destroy(&expander->appraisals);
    buffer_release(expander->search->engine, &expander->pool);
    free(expander->requests);
    free(expander->pending);
    free((void *)expander->new_nodes);
}

size_t expander_room(Expander *expander)
{
    const size_t fitting =
        (expander->pool.words - expander->used) / (VPW_MOST_POSTERIORS * node_words(expander));
    expander->graph->arena.full |= fitting == 0;
    return expander->graph->arena.full
               ? 0
               : MIN(fitting, expander->capacity) - expander->forecasts.count;
}

// ---- Evaluating new beliefs ----

static vpw_status begin_appraisals(Expander *expander, vpw_error *error)
{
    Engine *engine = expander->search->engine;
    return batch_begin(&expander->appraisals, engine, KERNEL_appraise,
                       expander->capacity * VPW_MOST_POSTERIORS,
                       WORDS(VpwAppraiseJob) + engine->action_size,
                       WORDS(VpwAppraisal) + engine->action_size, error);
}

static VpwHorizon horizon_from(const Search *search, size_t steps_left)
{
    return search_horizon(search, search_depth(search) - steps_left, 0, steps_left);
}

// The steps of the search's depth, by their discount, for which the model's value stands at a leaf.
static float steps_valued(const Search *search, size_t steps_left)
{
    const VpwHorizon horizon = horizon_from(search, steps_left);
    const double discount = search->engine->discount;
    return horizon.valued ? (float)(discounted_steps(discount, steps_left) -
                                    discounted_steps(discount, horizon.steps))
                          : 0;
}

// Gives the node the next place in the pool. Returns where the action to hold goes.
static float *request_appraisal(Expander *expander, BeliefNode *node, VpwSet set,
                                unsigned observation, size_t returns, bool resample)
{
    const size_t index = expander->appraisals.count;
    const VpwAppraiseJob job = {.key = job_key(node->key),
                                .set = set,
                                .observation = observation,
                                .resample = resample,
                                .returns = (unsigned)returns,
                                .kept = (unsigned)expander->used,
                                .scratch = (unsigned)filter_space(expander, index),
                                .horizon = horizon_from(expander->search, node->steps_left)};
    expander->used += node_words(expander);
    const VpwKeptLayout kept =
        kept_layout(expander->search->engine, job.kept, expander->root.stride);
    node->set = (VpwSet){kept.states, kept.weights, 0};
    expander->new_nodes[index] = node;
    return BATCH_ADD(&expander->appraisals, job);
}

static vpw_status submit_appraisals(Expander *expander, vpw_error *error)
{
    const Search *search = expander->search;
    const size_t repeats = search_leaf_rollouts(search);
    const Work work = {.source = &expander->pool,
                       .width = expander->root.stride,
                       .steps = (2 + repeats) * search_depth(search),
                       .launch = {.source_stride = (unsigned)expander->root.stride,
                                  .flags = root_flags(&expander->root),
                                  .repeats = (unsigned)repeats}};
    return batch_submit(&expander->appraisals, &work, error);
}

static const VpwAppraisal *take_appraisal(Expander *expander, size_t index)
{
    const VpwAppraisal *appraisal = batch_result(&expander->appraisals, index);
    expander->search->engine->model_steps += appraisal->steps;
    return appraisal;
}

static void value_leaf(Graph *graph, BeliefNode *node, const VpwAppraisal *appraisal)
{
    const float attainable = fmaxf(appraisal->holding, appraisal->on_belief);
    node->values[ATTAINABLE] = node->leaf_value = attainable;
    node->values[CLAIRVOYANT] = fmaxf(attainable, appraisal->on_state);
    node->set.count = appraisal->count;
    copy_floats(node->suggestion, (const float *)(appraisal + 1), graph->space->size);
    graph->best_leaf = fmaxf(graph->best_leaf, node->values[CLAIRVOYANT]);
}

// Values the root once for each of a few actions to hold, and keeps the best.
static vpw_status appraise_root(Expander *expander, Random *random, vpw_error *error)
{
    Graph *graph = expander->graph;
    const Search *search = expander->search;
    const size_t size = graph->space->size, most = MIN(HELD_CANDIDATES, search->budget.queries),
                 count = (size_t)fmin((double)most, action_space_count(graph->space));
    float coordinates[HELD_CANDIDATES * MAX_ACTION_SIZE];
    Sites candidates = {coordinates, HELD_CANDIDATES, 0};
    const size_t used = expander->used;
    TRY(begin_appraisals(expander, error));
    for (; candidates.count < count; ++candidates.count) {
        float *action = request_appraisal(expander, graph->root,
                                          root_set(&expander->root, search->engine->state_size, 0),
                                          VPW_NO_OBSERVATION, VPW_UNKNOWN_RETURNS, false);
        if (candidates.count == 0)
            action_neutral(graph->space, action);
        else
            voo_draw_uniform(graph->space, &candidates, random, action);
        sites_set(&candidates, size, candidates.count, action);
    }
    TRY(submit_appraisals(expander, error));
    TRY(batch_wait(&expander->appraisals, error));
    expander->used = used; // the root's forecasts read its own sets, not these copies

    const VpwAppraisal *best = NULL;
    for (size_t i = 0; i < count; ++i) {
        const VpwAppraisal *appraisal = take_appraisal(expander, i);
        if (best && !(appraisal->holding > best->holding))
            continue;
        best = appraisal;
        value_leaf(graph, graph->root, best);
        sites_get(&candidates, size, i, expander->held_action);
    }
    return begin_appraisals(expander, error);
}

vpw_status expander_start(Expander *expander, Decision *decision, Random *random, vpw_error *error)
{
    Search *search = expander->search;
    Graph *graph = expander->graph;
    TRY(root_sets_draw(search, decision, root_sizes(search->settings), &expander->pool,
                       &expander->root, error));
    expander->copy = &decision->tree;
    expander->pending_count = 0;
    expander->endless = search_is_endless(search);
    expander->used = filter_space(expander, expander->capacity * VPW_MOST_POSTERIORS);
    memset(&expander->index, 0, sizeof expander->index);
    arena_reset(&graph->arena, memory_bytes(search->settings) / 4);
    graph->samples_observations = false;
    graph->last_expanded = NULL;
    graph->best_reward = graph->best_ending = graph->best_leaf = -INFINITY;
    graph->shortfall = (Shortfall){0};
    graph->root = graph_add_node(graph, key_child(decision->key, 2), search_depth(search));
    return graph->root ? appraise_root(expander, random, error) : FAIL_MEMORY(error);
}

// ---- Forecasting actions ----

vpw_status expander_begin_round(Expander *expander, vpw_error *error)
{
    Engine *engine = expander->search->engine;
    return batch_begin(&expander->forecasts, engine, KERNEL_forecast, expander->capacity,
                       WORDS(VpwForecastJob) + engine->action_size,
                       VPW_FORECAST_WORDS + VPW_MOST_POSTERIORS * engine->observation_size, error);
}

static Key forecast_key(const Expander *expander, ForecastRequest request)
{
    return draw_key(expander->search->settings, request.node->key, request.action, request.nth);
}

static VpwSet set_to_forecast(const Expander *expander, ForecastRequest request)
{
    if (request.node != expander->graph->root)
        return request.node->set;
    return root_set(&expander->root, expander->search->engine->state_size, request.nth);
}

void expander_request(Expander *expander, BeliefNode *node, size_t action)
{
    const ForecastRequest request = {node, action, node->edges[action].requested++};
    const size_t index = expander->forecasts.count;
    const VpwForecastJob job = {.key = job_key(forecast_key(expander, request)),
                                .set = set_to_forecast(expander, request),
                                .stepped = (unsigned)forecast_space(expander, index),
                                .sampled =
                                    (unsigned)expander->search->settings->graph_observations};
    expander->requests[index] = request;
    sites_get(&node->actions, expander->graph->space->size, action,
              BATCH_ADD(&expander->forecasts, job));
}

// How far a posterior may be from a belief that it is merged with. That is within its own sampling
// error, and less for each later forecast, so that their mean converges. It is also well within the
// distance that the step moved, or a slow change would never get anywhere.
static float merge_tolerance(ForecastRequest request, const VpwForecast *forecast,
                             const VpwPosterior *posterior)
{
    const float samples = posterior->effective_size * (float)(1 + request.nth);
    return fminf(MERGED_ERRORS * sqrtf(forecast->disturbed / samples),
                 fingerprint_distance(posterior->fingerprint, request.node->fingerprint) / 4);
}

// The node for posterior k of a forecast, which is new and awaits its values if there was none.
static BeliefNode *node_for(Expander *expander, size_t index, size_t k, size_t steps_left)
{
    const ForecastRequest request = expander->requests[index];
    const VpwForecast *forecast = batch_result(&expander->forecasts, index);
    const VpwPosterior *posterior = (const VpwPosterior *)(forecast + 1) + k;
    const bool merges = expander->search->settings->merge_beliefs;
    // Samples of a broad belief share no state, and would be near each other only by chance.
    const float tolerance =
        expander->root.listed ? merge_tolerance(request, forecast, posterior) : 0;
    BeliefNode *node =
        merges ? index_find(&expander->index, posterior->fingerprint, steps_left, tolerance) : NULL;
    if (node)
        return node;
    node =
        graph_add_node(expander->graph, key_child(forecast_key(expander, request), k), steps_left);
    if (!node)
        return NULL;
    copy_floats(node->fingerprint, posterior->fingerprint, VPW_FINGERPRINT_SIZE);
    node->steps_valued = steps_valued(expander->search, steps_left);
    node->sharpness = steps_left > 0 ? 1 / sqrtf(posterior->effective_size) : 0;
    const bool noisy = forecast->disturbed > 0;
    index_add(&expander->index, node, noisy);

    const Engine *engine = expander->search->engine;
    const size_t stride = expander->root.stride;
    const VpwForecastLayout columns =
        forecast_layout(engine, forecast_space(expander, index), stride);
    const VpwSet set = {columns.states, (unsigned)(columns.posteriors + k * stride),
                        set_to_forecast(expander, request).count};
    const bool depleted = noisy && 2 * posterior->effective_size < (float)set.count;

    // An action that only senses leaves each particle's returns as they were.
    const bool unchanged = forecast->changed == 0 && !noisy && expander->endless &&
                           request.node != expander->graph->root &&
                           expander->search->engine->model->exact_count == 0;
    const size_t returns = unchanged ? kept_layout(engine, request.node->set.states, stride).returns
                                     : VPW_UNKNOWN_RETURNS;
    copy_floats(request_appraisal(expander, node, set, posterior->observation, returns, depleted),
                expander->held_action, expander->graph->space->size);
    return node;
}

// A forecast that the memory cannot hold whole is left out.
static void find_beliefs(Expander *expander, size_t index)
{
    const VpwForecast *forecast = batch_result(&expander->forecasts, index);
    const VpwPosterior *posteriors = (const VpwPosterior *)(forecast + 1);
    expander->search->engine->model_steps += forecast->reward.steps;
    const size_t outcome_bytes = (1 + expander->pending_count) * sizeof(Outcome);
    if (!arena_has_room(&expander->graph->arena,
                        VPW_MOST_POSTERIORS *
                            (outcome_bytes + sizeof(BeliefNode) + MAX_ACTION_SIZE * sizeof(float))))
        return;
    PendingForecast *pending = &expander->pending[expander->pending_count++];
    *pending = (PendingForecast){.request = expander->requests[index], .forecast = *forecast};
    const size_t steps_left = pending->request.node->steps_left - !expander->endless;
    const bool has_future = steps_left > 0 || horizon_from(expander->search, 0).valued;
    for (size_t k = 0; has_future && k < forecast->posteriors; ++k) {
        const size_t size = expander->search->engine->observation_size;
        pending->chances[k] = forecast->surviving * posteriors[k].chance;
        pending->observations[k] = tree_copy_keep(
            expander->copy, (const float *)forecast + VPW_FORECAST_WORDS + k * size, size, 1);
        if (posteriors[k].effective_size > 0)
            pending->beliefs[k] = node_for(expander, index, k, steps_left);
    }
}

static void add_forecast(Expander *expander, const PendingForecast *pending)
{
    Graph *graph = expander->graph;
    const ForecastRequest request = pending->request;
    const VpwForecast *forecast = &pending->forecast;
    BeliefEdge *edge = &request.node->edges[request.action];
    for (size_t k = 0; k < forecast->posteriors; ++k)
        if (pending->beliefs[k] &&
            !graph_add_outcome(graph, edge, pending->beliefs[k], pending->chances[k],
                               pending->observations[k]))
            return;
    graph->samples_observations |=
        forecast->observations == VPW_SAMPLED && edge->outcomes && edge->outcomes->next;
    ++edge->forecasts;
    edge->rewards += forecast->reward.value;
    edge->sampled |= forecast->observations == VPW_SAMPLED;
    edge->exact = !model_has_step_noise(expander->search->engine->model) &&
                  (request.node != graph->root || expander->root.exact) &&
                  (forecast->observations == VPW_EXACT_CHANCES || !edge->outcomes ||
                   set_to_forecast(expander, request).count == 1);
    graph->best_reward = fmaxf(graph->best_reward, forecast->best_reward);
    graph->best_ending = fmaxf(graph->best_ending, forecast->best_ending);
}

static vpw_status add_pending_forecasts(Expander *expander, vpw_error *error)
{
    const PendingForecast *first = expander->pending, *end = first + expander->pending_count;
    TRY(batch_wait(&expander->appraisals, error));
    for (size_t i = 0; i < expander->appraisals.count; ++i)
        value_leaf(expander->graph, expander->new_nodes[i], take_appraisal(expander, i));
    for (const PendingForecast *pending = first; pending < end; ++pending)
        add_forecast(expander, pending);
    const bool valued = model_has(expander->search->engine->model, VPW_VALUE);
    for (const PendingForecast *pending = first; valued && pending < end; ++pending)
        if (pending->request.action == 0 && pending->request.nth == 0)
            graph_measure_shortfall(expander->graph, pending->request.node);
    expander->pending_count = 0;
    return begin_appraisals(expander, error);
}

// A faulty driver must not send the host outside its arrays.
static vpw_status check_forecast(const VpwForecast *forecast, vpw_error *error)
{
    if (forecast->posteriors > VPW_MOST_POSTERIORS)
        return FAIL(error, VPW_ERROR_DEVICE,
                    "the device reports %u posteriors for one action; test it with 'vpw verify'",
                    forecast->posteriors);
    return VPW_OK;
}

// The forecasts reuse the space that the last appraisals read, and come after those in the queue.
vpw_status expander_run_round(Expander *expander, vpw_error *error)
{
    const Work work = {.source = &expander->pool,
                       .width = expander->root.stride,
                       .steps = 2 + VPW_MOST_POSTERIORS,
                       .launch = {.source_stride = (unsigned)expander->root.stride,
                                  .flags = root_flags(&expander->root)}};
    TRY(batch_run(&expander->forecasts, &work, error));
    TRY(add_pending_forecasts(expander, error));
    for (size_t i = 0; i < expander->forecasts.count; ++i) {
        TRY(check_forecast(batch_result(&expander->forecasts, i), error));
        find_beliefs(expander, i);
    }
    TRY(submit_appraisals(expander, error));
    return expander->graph->arena.failed ? FAIL_MEMORY(error) : VPW_OK;
}
