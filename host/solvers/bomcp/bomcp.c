// BOMCP (Mern et al. 2021): tree search over Gaussian beliefs, with new actions chosen by Bayesian
// optimisation. Each choice depends on every value before it, so queries run one at a time.
#include "search/scheduler.h"
#include "solvers/bomcp/acquisition.h"

typedef struct {
    Waves waves;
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
        TRY(search_policy_action(bomcp->waves.search, mean, node->key, action, error));
    if (action_space_continuous_size(tree->voo->space) == 0 && node_has_action(tree, node, action))
        node_draw_uniform(tree, node, action);
    *widened = node_add_action(tree, node, action);
    return *widened ? acquisition_add(bomcp->acquisition, node, mean, error) : VPW_OK;
}

// Steps and observes states drawn from the node's belief.
static vpw_status step_samples(Bomcp *bomcp, Batch *calls, Query *query, const float *action,
                               vpw_error *error)
{
    Engine *engine = bomcp->waves.search->engine;
    Random random = random_from(key_child(query->key, 0));
    gaussian_draw(engine->state_size, gaussian_of(query->tree, query->node), &random,
                  bomcp->samples, bomcp->states);
    TRY(calls_begin(calls, engine, bomcp->samples, false, error));
    for (size_t i = 0; i < bomcp->samples; ++i)
        calls_add(calls, &(Call){VPW_STEP | (i == 0 ? VPW_OBSERVE : 0), random_bits(&random),
                                 bomcp->states + i * engine->state_size, action, NULL});
    return calls_run(calls, error);
}

// Asks for rollouts from the samples that survived, and gives the step their reward and share.
static void request_rollouts(const Bomcp *bomcp, Flight *flight, Query *query)
{
    const size_t size = bomcp->waves.search->engine->state_size;
    Visit *step = &query->path[query->depth - 1];
    const VpwRolloutJob job = {.key = job_key(query->key),
                               .set = {WORDS(VpwRolloutJob), VPW_EQUAL_WEIGHTS, 0},
                               .max_steps = (unsigned)query_steps_left(query)};
    float *columns = BATCH_ADD(&flight->rollouts, job);
    unsigned survivors = 0;
    for (size_t i = 0; i < bomcp->samples; ++i) {
        const Answer answer = calls_answer(&flight->steps, i);
        step->reward += answer.reward / (float)bomcp->samples;
        for (size_t c = 0; c < size; ++c)
            columns[c * bomcp->stride + survivors] = answer.state[c];
        survivors += !answer.terminal;
    }
    ((VpwRolloutJob *)columns - 1)->set.count =
        (unsigned)MIN(survivors, query->tree->settings->leaf_rollouts);
    step->surviving = (float)survivors / (float)bomcp->samples;
}

// Makes a child by the Kalman update for one sample's observation.
static vpw_status expand(Bomcp *bomcp, Flight *flight, Query *query, vpw_error *error)
{
    Tree *tree = query->tree;
    const Visit *step = &query->path[query->depth - 1];
    const size_t bytes = gaussian_size(bomcp->waves.search->engine->state_size) * sizeof(double);
    float action[MAX_ACTION_SIZE];
    step_action(tree, step, action);
    query->key = step_key(tree, step, step_edge(step)->visits);
    TRY(step_samples(bomcp, &flight->steps, query, action, error));
    request_rollouts(bomcp, flight, query);
    query->stage = QUERY_ROLLING;

    Node *child = query->depth < LONGEST_PATH
                      ? edge_add_child(tree, step_edge(step), key_child(query->key, 1), bytes)
                      : NULL;
    query->node = child;
    if (!child)
        return VPW_OK;
    child->multiplicity = 1;
    child->reward = step->reward;
    child->surviving = step->surviving;
    if (child->surviving == 0 || query_steps_left(query) == 0)
        return VPW_OK;
    memcpy(child->belief, gaussian_of(tree, step->node), bytes);
    return kalman_update(bomcp->kalman, child->belief, action,
                         calls_answer(&flight->steps, 0).observation, error);
}

static vpw_status advance(Waves *waves, Flight *flight, Query *query, vpw_error *error)
{
    Tree *tree = query->tree;
    while (query->stage == QUERY_AT_NODE) {
        Node *node = query->node;
        bool widened = false;
        if (node_widens(tree, node))
            TRY(widen((Bomcp *)waves, tree, node, &widened, error));
        if (node->actions.count == 0) {
            query_finish(query, node->value);
            break;
        }
        Visit *step = &query->path[query->depth++];
        *step = node_visit(tree, node, widened);
        Node *child = step_follow(tree, step);
        if (child)
            query_enter(query, child);
        else
            return expand((Bomcp *)waves, flight, query, error);
    }
    return VPW_OK;
}

static void absorb(Waves *waves, const Flight *flight, Query *query)
{
    (void)waves;
    const float value = batch_take_value(&flight->rollouts, 0);
    if (query->node)
        query->node->value = value;
    query_finish(query, value);
}

// The final backup: the maximum at belief nodes, and the mean by visits at action nodes.
static double back_up(const Tree *tree, Node *node)
{
    double best = node->actions.count ? -INFINITY : node->value;
    for (size_t i = 0; i < node->actions.count; ++i) {
        Edge *edge = &node->edges[i];
        double sum = 0, visits = 0;
        for (Node *child = edge->children; child; child = child->sibling) {
            const double weight = 1 + child->visits;
            sum +=
                weight * (child->reward + tree->discount * child->surviving * back_up(tree, child));
            visits += weight;
        }
        edge->mean = visits > 0 ? sum / visits : edge->mean;
        best = fmax(best, edge->mean);
    }
    return best;
}

static vpw_status plant(Waves *waves, Tree *tree, vpw_error *error)
{
    return acquisition_restart(((Bomcp *)waves)->acquisition, tree->decision, error);
}

static vpw_status board(Waves *waves, Flight *flight, size_t queries, vpw_error *error)
{
    Engine *engine = waves->search->engine;
    return batch_begin(&flight->rollouts, engine, KERNEL_rollout, queries,
                       WORDS(VpwRolloutJob) + engine->state_size * ((Bomcp *)waves)->stride,
                       WORDS(VpwOutcome), error);
}

static vpw_status launch(Waves *waves, Flight *flight, vpw_error *error)
{
    const Bomcp *bomcp = (const Bomcp *)waves;
    const Work work = {.width = bomcp->samples,
                       .steps = waves->search->settings->depth,
                       .launch = {.source_stride = (unsigned)bomcp->stride, .repeats = 1}};
    return batch_submit(&flight->rollouts, &work, error);
}

static vpw_status bomcp_create(Search *search, void **state, vpw_error *error)
{
    static const WaveRules rules = {plant, board, advance, launch, absorb};
    Bomcp *bomcp = NULL;
    ALLOCATE(bomcp, 1, error);
    *state = bomcp;
    waves_init(&bomcp->waves, search, &rules);
    bomcp->samples = MAX(search->settings->leaf_rollouts, search->settings->node_particles);
    bomcp->stride = stride_for(bomcp->samples);
    ALLOCATE(bomcp->states, bomcp->samples * search->engine->state_size, error);
    TRY(kalman_create(search->engine, "bomcp", &bomcp->kalman, error));
    return acquisition_create(search, &bomcp->acquisition, error);
}

static void bomcp_destroy(void *state)
{
    Bomcp *bomcp = state;
    waves_destroy(&bomcp->waves);
    kalman_destroy(bomcp->kalman);
    acquisition_destroy(bomcp->acquisition);
    free(bomcp->states);
    free(bomcp);
}

static vpw_status bomcp_plan(void *state, Decision *const *decisions, size_t *count,
                             vpw_error *error)
{
    Bomcp *bomcp = state;
    Waves *waves = &bomcp->waves;
    *count = 1;
    TRY(waves_prepare(waves, 1, memory_bytes(waves->search->settings), 0, count, error));
    TRY(waves_search(waves, decisions, error));
    TRY(acquisition_save(bomcp->acquisition, decisions[0], error));
    back_up(&waves->trees[0], waves->trees[0].root);
    return waves_answer(waves, error);
}

static double bomcp_launch_size(const Settings *settings)
{
    return (double)settings->leaf_rollouts;
}

const Solver bomcp_solver = {bomcp_create, bomcp_destroy, bomcp_plan, bomcp_launch_size};
