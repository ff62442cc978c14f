// VOMCPOW (Lim, Tomlin and Sunberg 2021), and POMCPOW (Sunberg and Kochenderfer 2018), which draws
// its new actions uniformly and not by VOO.
//
// A query follows one state down the tree. The three phases here are the paper's Simulate, cut at
// the two places where it calls the model.
#include "search/scheduler.h"
#include "solvers/vomcpow/collection.h"

enum { EXPECTED_QUERY_BYTES = 1024 };

typedef struct {
    Scheduler scheduler;
    float *root_states; // [trees][root_particles][state_size]
    size_t root_particles, root_capacity;
} Vomcpow;

static float *root_states(Scheduler *scheduler, const Tree *tree)
{
    const Vomcpow *vomcpow = (const Vomcpow *)scheduler;
    const size_t floats = vomcpow->root_particles * scheduler->search->engine->state_size;
    return vomcpow->root_states + tree_index(scheduler, tree) * floats;
}

static vpw_status start_tree(Scheduler *scheduler, Tree *tree, vpw_error *error)
{
    Search *search = scheduler->search;
    const size_t count = ((Vomcpow *)scheduler)->root_particles;
    TRY(search_draw(search, tree->decision, count, error));
    copy_floats(root_states(scheduler, tree), search->states, count * search->engine->state_size);
    return VPW_OK;
}

// ---- Select: an action, and either an old observation or a new one ----

static void draw_root_state(Scheduler *scheduler, Query *query)
{
    const size_t size = scheduler->search->engine->state_size;
    Random random = random_from(query->key);
    const size_t index = random_below(&random, ((Vomcpow *)scheduler)->root_particles);
    copy_floats(query->state, root_states(scheduler, query->tree) + index * size, size);
}

static vpw_status select_step(Scheduler *scheduler, Query *query, Batch *steps, vpw_error *error)
{
    (void)error;
    Tree *tree = query->tree;
    Visit *visit = &query->path[query->depth];
    if (query->depth == LONGEST_PATH || !select_action(tree, query->node, visit)) {
        query->phase = PHASE_EVALUATE;
        return VPW_OK;
    }
    Edge *edge = visit_edge(visit);
    query->key = visit_key(tree, visit, edge->visits);
    if (query->depth++ == 0)
        draw_root_state(scheduler, query);

    float action[MAX_ACTION_SIZE];
    visit_action(tree, visit, action);
    Call call = {VPW_LEGAL | VPW_STEP | VPW_LIKELIHOOD, query->key, query->state, action, NULL};
    query->node = select_child(tree, visit);
    query->widened = !query->node;
    if (query->widened) {
        const size_t bytes = scheduler->search->engine->observation_size * sizeof(float);
        query->node =
            edge_add_child(tree, edge, key_child(query->key, 1), sizeof(Collection) + bytes);
        call.functions |= VPW_OBSERVE;
        call.functions |= tree->settings->first_action == FIRST_ACTION_EVERYWHERE ? VPW_POLICY : 0;
    } else {
        call.observation = ((const Collection *)query->node->belief)->observation;
    }
    query_await(query, PHASE_EXPAND, steps);
    calls_add(steps, &call);
    return VPW_OK;
}

// ---- Expand: the child collects the stepped state ----

// Completes a new child, unless its observation repeats a sibling's. Returns the one that stands.
static Node *complete_child(const Engine *engine, Tree *tree, Edge *edge, Node *child,
                            const Answer *answer)
{
    const size_t bytes = engine->observation_size * sizeof(float);
    for (Node *other = edge->children; other; other = other->sibling) {
        const float *seen = ((const Collection *)other->belief)->observation;
        if (other->multiplicity > 0 && seen[0] == answer->observation[0] &&
            memcmp(seen, answer->observation, bytes) == 0) {
            edge_remove_child(tree, edge, child);
            edge_observe(edge, other);
            return other;
        }
    }
    Collection *collection = child->belief;
    collection->count = collection->capacity = 0;
    memcpy(collection->observation, answer->observation, bytes);
    child->observation =
        tree_copy_keep(&tree->decision->tree, answer->observation, engine->observation_size, 1);
    edge_observe(edge, child);
    if (tree->settings->first_action == FIRST_ACTION_EVERYWHERE && !answer->terminal)
        child->first_action = tree_keep(tree, answer->action, engine->action_size);
    return child;
}

static void expand(Scheduler *scheduler, Query *query, const Batch *steps)
{
    const Engine *engine = scheduler->search->engine;
    Visit *visit = query_last_visit(query);
    Answer answer = calls_answer(steps, query->job);
    Node *const drawn = query->node;
    if (drawn && query->widened)
        query->node = complete_child(engine, query->tree, visit_edge(visit), drawn, &answer);
    const bool repeated = query->node != drawn, is_new = query->widened && !repeated;
    if (query->node)
        collection_add(query->tree, query->node->belief, engine->state_size, &answer, repeated);

    // A new child is valued from this state. Below an old one, the query goes on from a draw.
    if (query->node && !is_new)
        collection_draw(query->tree, query->node->belief, engine->state_size, &answer);
    visit->reward = answer.reward;
    copy_floats(query->state, answer.state, engine->state_size);
    const bool at_horizon = query_steps_left(query) == 0;
    query->phase = is_new || at_horizon ? PHASE_EVALUATE : PHASE_SELECT;
    if (answer.terminal || (at_horizon && !query_horizon(scheduler->search, query).valued))
        query_back_up(query, 0);
}

// ---- Evaluate: rollouts from the query's state ----

static void evaluate(Scheduler *scheduler, Query *query, Batch *rollouts)
{
    const size_t count = search_leaf_rollouts(scheduler->search);
    if (query->depth == 0 || count == 0) {
        query_back_up(query, 0);
        return;
    }
    const size_t state = rollouts->count * rollouts->job_words + WORDS(VpwRolloutJob);
    const VpwRolloutJob job = {.key = job_key(query->key),
                               .set = {(unsigned)state, VPW_EQUAL_WEIGHTS, (unsigned)count},
                               .horizon = query_horizon(scheduler->search, query)};
    query_await(query, PHASE_BACK_UP, rollouts);
    copy_floats(BATCH_ADD(rollouts, job), query->state, scheduler->search->engine->state_size);
}

// ---- The solver ----

static vpw_status vomcpow_create(Search *search, void **state, vpw_error *error)
{
    static const QueryPhases phases = {start_tree, select_step, expand, evaluate};
    Vomcpow *vomcpow = NULL;
    ALLOCATE(vomcpow, 1, error);
    *state = vomcpow;
    scheduler_init(&vomcpow->scheduler, search, &phases);
    vomcpow->root_particles = search_root_particles(search);
    vomcpow->scheduler.steps = calls_format(search->engine);
    vomcpow->scheduler.rollouts = (BatchFormat){
        .kernel = KERNEL_rollout,
        .job_words = WORDS(VpwRolloutJob) + search->engine->state_size,
        .result_words = WORDS(VpwOutcome),
        .work = {.width = search_leaf_rollouts(search),
                 .steps = search->settings->depth,
                 .launch = {.source_stride = 1, .flags = VPW_ONE_STATE, .repeats = 1}}};
    search->kernels |= KERNEL_SET(call) | KERNEL_SET(rollout);
    return VPW_OK;
}

static void vomcpow_destroy(void *state)
{
    Vomcpow *vomcpow = state;
    scheduler_destroy(&vomcpow->scheduler);
    free(vomcpow->root_states);
    free(vomcpow);
}

static vpw_status vomcpow_plan(void *state, Decision *const *decisions, size_t *count,
                               vpw_error *error)
{
    Vomcpow *vomcpow = state;
    Scheduler *scheduler = &vomcpow->scheduler;
    const Settings *settings = scheduler->search->settings;
    const size_t floats = vomcpow->root_particles * scheduler->search->engine->state_size;
    const size_t query_bytes =
        EXPECTED_QUERY_BYTES + floats * sizeof(float) / scheduler->search->budget.queries;
    TRY(scheduler_prepare(scheduler, wave_width(settings), memory_bytes(settings), query_bytes,
                          count, error));
    if (*count > vomcpow->root_capacity) {
        vomcpow->root_capacity = 0;
        ALLOCATE_ANEW(vomcpow->root_states, *count * floats, error);
        vomcpow->root_capacity = *count;
    }
    TRY(scheduler_search(scheduler, decisions, error));
    return scheduler_answer(scheduler, error);
}

const Solver vomcpow_solver = {vomcpow_create, vomcpow_destroy, vomcpow_plan, wave_launch_size};
