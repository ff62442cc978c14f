// BOMCP (Mern et al. 2021): tree search over Gaussian beliefs, with new actions chosen by Bayesian
// optimisation. Each choice depends on every value before it, so queries run one at a time.
#include "search/scheduler.h"
#include "solvers/bomcp/acquisition.h"

typedef struct {
    Scheduler scheduler;
    Batch calls;
    Kalman *kalman;
    Acquisition *acquisition;
    size_t samples, stride; // states that make and value a child
    float *states;          // [samples][state_size]
} Bomcp;

static const double *gaussian_of(const Tree *tree, const Node *node)
{
    return node == tree->root ? tree->decision->belief->gaussian : node->belief;
}

static vpw_status widen(Bomcp *bomcp, Tree *tree, Node *node, bool *widened, vpw_error *error)
{
    const double *mean = gaussian_of(tree, node);
    float action[MAX_ACTION_SIZE];
    const bool led =
        node->actions.count == 0 &&
        (node->first_action || tree->settings->first_action == FIRST_ACTION_EVERYWHERE);
    if (led || !acquisition_choose(bomcp->acquisition, mean, &tree->random, action))
        TRY(search_policy_action(bomcp->scheduler.search, mean, node->key, action, error));
    TRY(watch_check(&bomcp->scheduler.search->watch));
    if (action_space_is_finite(tree->voo->space) &&
        sites_contain(&node->actions, tree->voo->space, action))
        voo_draw_uniform(tree->voo->space, &node->actions, &tree->random, action);
    if (node == tree->root)
        action_confine(tree->voo->root_space, action);
    *widened = arena_charge(&tree->arena, acquisition_point_bytes(bomcp->acquisition)) &&
               node_add_action(tree, node, action);
    return *widened ? acquisition_add(bomcp->acquisition, node, mean, error) : VPW_OK;
}

// Steps and observes states drawn from the node's belief.
static vpw_status step_samples(Bomcp *bomcp, Query *query, const float *action, vpw_error *error)
{
    Engine *engine = bomcp->scheduler.search->engine;
    Batch *calls = &bomcp->calls;
    Random random = random_from(key_child(query->key, 0));
    gaussian_draw(engine, gaussian_of(query->tree, query->node), &random, bomcp->samples,
                  bomcp->states);
    TRY(calls_begin(calls, engine, bomcp->samples, false, error));
    for (size_t i = 0; i < bomcp->samples; ++i)
        calls_add(calls, &(Call){VPW_LEGAL | VPW_STEP | VPW_OBSERVE, random_bits(&random),
                                 bomcp->states + i * engine->state_size, action, NULL});
    return calls_run(calls, error);
}

// Gives the visit the samples' mean reward and surviving share.
static void sum_up_samples(const Bomcp *bomcp, Visit *visit)
{
    size_t survivors = 0;
    for (size_t i = 0; i < bomcp->samples; ++i) {
        const Answer answer = calls_answer(&bomcp->calls, i);
        visit->reward += answer.reward / (float)bomcp->samples;
        survivors += !answer.terminal;
    }
    visit->surviving = (float)survivors / (float)bomcp->samples;
}

static Answer first_survivor(const Bomcp *bomcp)
{
    size_t sample = 0;
    while (calls_answer(&bomcp->calls, sample).terminal)
        ++sample;
    return calls_answer(&bomcp->calls, sample);
}

// Makes a child by the Kalman update for the observation of one sample that survived.
static vpw_status expand(Bomcp *bomcp, Query *query, vpw_error *error)
{
    Tree *tree = query->tree;
    Visit *visit = query_last_visit(query);
    const size_t bytes =
        gaussian_size(bomcp->scheduler.search->engine->state_size) * sizeof(double);
    float action[MAX_ACTION_SIZE];
    visit_action(tree, visit, action);
    query->key = visit_key(tree, visit, visit_edge(visit)->visits);
    TRY(step_samples(bomcp, query, action, error));
    sum_up_samples(bomcp, visit);
    query->phase = PHASE_EVALUATE;

    Node *child = query->depth < LONGEST_PATH
                      ? edge_add_child(tree, visit_edge(visit), key_child(query->key, 1), bytes)
                      : NULL;
    query->node = child;
    if (!child)
        return VPW_OK;
    edge_observe(visit_edge(visit), child);
    child->reward = visit->reward;
    child->surviving = visit->surviving;
    if (child->surviving == 0 || query_steps_left(query) == 0)
        return VPW_OK;
    memcpy(child->belief, gaussian_of(tree, visit->node), bytes);
    const Answer survivor = first_survivor(bomcp);
    child->observation = tree_copy_keep(&tree->decision->tree, survivor.observation,
                                        bomcp->scheduler.search->engine->observation_size, 1);
    return kalman_update(bomcp->kalman, child->belief, survivor.action, survivor.observation,
                         error);
}

// The Kalman update waits for its own calls, so the expansion follows at once.
static vpw_status select_path(Scheduler *scheduler, Query *query, Batch *steps, vpw_error *error)
{
    (void)steps;
    Tree *tree = query->tree;
    while (query->phase == PHASE_SELECT) {
        Node *node = query->node;
        bool widened = false;
        if (node_widens(tree, node))
            TRY(widen((Bomcp *)scheduler, tree, node, &widened, error));
        if (node->actions.count == 0) {
            query_back_up(query, node->value);
            break;
        }
        Visit *visit = &query->path[query->depth++];
        *visit = node_visit(tree, node, widened);
        if (!query_follow(query))
            return expand((Bomcp *)scheduler, query, error);
    }
    return VPW_OK;
}

// Asks for rollouts from the samples that survived. They, and scratch space, follow the job.
static void evaluate(Scheduler *scheduler, Query *query, Batch *rollouts)
{
    const Bomcp *bomcp = (const Bomcp *)scheduler;
    const unsigned states = WORDS(VpwScoreJob),
                   set_words = (unsigned)(scheduler->search->engine->state_size * bomcp->stride);
    const VpwScoreJob job = {.rollout = {.key = job_key(query->key),
                                         .set = {states, VPW_EQUAL_WEIGHTS, 0},
                                         .horizon = query_horizon(scheduler->search, query)},
                             .parts = 1,
                             .scratch = states + set_words,
                             .scratch_words = (unsigned)rollouts->job_words - states - set_words};
    query_await(query, PHASE_BACK_UP, rollouts);
    float *columns = BATCH_ADD(rollouts, job);
    size_t survivors = 0;
    for (size_t i = 0; i < bomcp->samples; ++i) {
        const Answer answer = calls_answer(&bomcp->calls, i);
        for (size_t c = 0; c < scheduler->search->engine->state_size; ++c)
            columns[c * bomcp->stride + survivors] = answer.state[c];
        survivors += !answer.terminal;
    }
    ((VpwScoreJob *)columns - 1)->rollout.set.count =
        (unsigned)(steps_before_value(scheduler->search) == 0
                       ? survivors
                       : MIN(survivors, query->tree->settings->leaf_rollouts));
}

static void back_up(Query *query, const Batch *rollouts)
{
    const float value = batch_take_value(rollouts, query->job);
    if (query->node)
        query->node->value = value;
    query_back_up(query, value);
}

// The final backup: the maximum at belief nodes, and the mean by visits at action nodes.
static double back_up_maxima(const Tree *tree, Node *node)
{
    double best = node->returns > 0 ? -INFINITY : node->value;
    for (size_t i = 0; i < node->actions.count; ++i) {
        Edge *edge = &node->edges[i];
        if (edge->returns == 0) // its query ran out of time
            continue;
        double sum = 0, visits = 0;
        bool searched_below = false;
        for (Node *child = edge->children; child; child = child->sibling) {
            const double weight = child->multiplicity + child->returns;
            sum += weight * (child->reward +
                             tree->discount * child->surviving * back_up_maxima(tree, child));
            visits += weight;
            searched_below |= child->returns > 0;
        }
        // Otherwise its mean is right already, and counts the draws that were not kept.
        if (searched_below)
            edge->mean = sum / visits;
        best = fmax(best, edge->mean);
    }
    return best;
}

static vpw_status start_tree(Scheduler *scheduler, Tree *tree, vpw_error *error)
{
    return acquisition_restart(((Bomcp *)scheduler)->acquisition, tree->decision, error);
}

static vpw_status bomcp_create(Search *search, void **state, vpw_error *error)
{
    static const QueryPhases phases = {start_tree, select_path, NULL, evaluate, back_up};
    const size_t size = search->engine->state_size;
    Bomcp *bomcp = NULL;
    ALLOCATE(bomcp, 1, error);
    *state = bomcp;
    scheduler_init(&bomcp->scheduler, search, &phases);
    bomcp->samples = MAX(search->settings->leaf_rollouts, search->settings->node_particles);
    bomcp->stride = stride_for(bomcp->samples);
    bomcp->scheduler.rollouts = (BatchFormat){
        .kernel = search_filters_rollouts(search) ? KERNEL_score_on_belief : KERNEL_rollout,
        .job_words = WORDS(VpwScoreJob) + (size + VPW_FILTER_COLUMNS(size)) * bomcp->stride,
        .result_words = WORDS(VpwScore),
        .work = {
            .width = bomcp->samples,
            .steps = search->settings->depth,
            .launch = {.source_stride = (unsigned)bomcp->stride, .repeats = 1, .population = 1}}};
    search->kernels |= KERNEL_SET(call) | kernel_set_of(bomcp->scheduler.rollouts.kernel);
    ALLOCATE(bomcp->states, bomcp->samples * search->engine->state_size, error);
    TRY(kalman_create(search->engine, "bomcp", &bomcp->kalman, error));
    return acquisition_create(search, &bomcp->acquisition, error);
}

static void bomcp_destroy(void *state)
{
    Bomcp *bomcp = state;
    scheduler_destroy(&bomcp->scheduler);
    batch_destroy(&bomcp->calls);
    kalman_destroy(bomcp->kalman);
    acquisition_destroy(bomcp->acquisition);
    free(bomcp->states);
    free(bomcp);
}

static vpw_status bomcp_plan(void *state, Decision *const *decisions, size_t *count,
                             vpw_error *error)
{
    Bomcp *bomcp = state;
    Scheduler *scheduler = &bomcp->scheduler;
    *count = 1;
    TRY(scheduler_prepare(scheduler, 1, memory_bytes(scheduler->search->settings), 0, count,
                          error));
    TRY(scheduler_search(scheduler, decisions, error));
    TRY(acquisition_save(bomcp->acquisition, decisions[0], error));
    back_up_maxima(&scheduler->trees[0], scheduler->trees[0].root);
    return scheduler_answer(scheduler, error);
}

static double bomcp_launch_size(const Settings *settings)
{
    return (double)settings->leaf_rollouts;
}

const Solver bomcp_solver = {bomcp_create, bomcp_destroy, bomcp_plan, bomcp_launch_size};
