// POMCPOW (Sunberg and Kochenderfer 2018), and VOMCPOW, which draws its new actions by VOO.
//
// A query follows one state down the tree. Each node collects the states that reach it, weighted by
// the likelihood of its observation.
#include "search/scheduler.h"

enum { EXPECTED_QUERY_BYTES = 1024 };

// A node's belief.
typedef struct {
    uint32_t count, capacity;
    float reference;    // the log-likelihood that has weight 1
    double *cumulative; // [capacity]
    float *particles;   // [capacity][state_size + 1]: the state, then the reward on the way to it
    float observation[];
} Collection;

typedef struct {
    Waves waves;
    float *root_states; // [trees][root_particles][state_size]
    size_t root_capacity;
} Pomcpow;

static bool grow(Tree *tree, Collection *collection, size_t width)
{
    const size_t count = collection->count, capacity = MAX(2 * count, 1);
    double *cumulative =
        arena_take(&tree->arena, capacity * (sizeof(double) + width * sizeof(float)));
    if (!cumulative)
        return false;
    float *particles = (float *)(cumulative + capacity);
    if (count > 0) {
        memcpy(cumulative, collection->cumulative, count * sizeof *cumulative);
        memcpy(particles, collection->particles, count * width * sizeof *particles);
    }
    collection->cumulative = cumulative;
    collection->particles = particles;
    collection->capacity = (uint32_t)capacity;
    return true;
}

// A terminal state has no future, so only its reward is kept, behind a NaN.
static void collect(Tree *tree, Collection *collection, size_t state_size, const Answer *answer)
{
    const size_t width = state_size + 1, index = collection->count;
    if (answer->log_likelihood == -INFINITY ||
        (index == collection->capacity && !grow(tree, collection, width)))
        return;
    if (index == 0)
        collection->reference = answer->log_likelihood;
    const double weight = exp(MIN((double)answer->log_likelihood - collection->reference, 600));
    collection->cumulative[index] = (index ? collection->cumulative[index - 1] : 0) + weight;
    float *particle = collection->particles + index * width;
    copy_floats(particle, answer->state, state_size);
    particle[0] = answer->terminal ? NAN : particle[0];
    particle[state_size] = answer->reward;
    ++collection->count;
}

static const float *draw_particle(Tree *tree, const Collection *collection, size_t state_size)
{
    const double position =
        random_uniform(&tree->random) * collection->cumulative[collection->count - 1];
    size_t first = 0;
    for (size_t count = collection->count; count > 1; count -= count / 2)
        first += collection->cumulative[first + count / 2 - 1] <= position ? count / 2 : 0;
    return collection->particles + first * (state_size + 1);
}

// ---- The way down ----

static void draw_root_state(const Pomcpow *pomcpow, Query *query)
{
    const Waves *waves = &pomcpow->waves;
    const size_t count = waves->search->settings->root_particles,
                 size = waves->search->engine->state_size;
    Random random = random_from(query->key);
    const size_t index = tree_index(waves, query->tree) * count + random_below(&random, count);
    copy_floats(query->state, pomcpow->root_states + index * size, size);
}

// Takes an action, and asks for the next state with either a new observation or the likelihood of
// an old one.
static void request_step(Waves *waves, Flight *flight, Query *query)
{
    const Engine *engine = waves->search->engine;
    Tree *tree = query->tree;
    const Visit *step = &query->path[query->depth++];
    Edge *edge = step_edge(step);
    query->key = step_key(tree, step, edge->visits);
    if (query->depth == 1)
        draw_root_state((Pomcpow *)waves, query);

    float action[MAX_ACTION_SIZE];
    step_action(tree, step, action);
    Call call = {VPW_STEP | VPW_LIKELIHOOD, query->key, query->state, action, NULL};
    query->node = step_follow(tree, step);
    query->widened = !query->node;
    if (query->widened) {
        const size_t bytes = sizeof(Collection) + engine->observation_size * sizeof(float);
        query->node = edge_add_child(tree, edge, key_child(query->key, 1), bytes);
        call.functions |= VPW_OBSERVE;
        call.functions |= tree->settings->first_action == FIRST_ACTION_EVERYWHERE ? VPW_POLICY : 0;
    } else {
        call.observation = ((const Collection *)query->node->belief)->observation;
    }
    query->job = flight->steps.count;
    query->stage = QUERY_STEPPING;
    calls_add(&flight->steps, &call);
}

static void request_rollouts(const Engine *engine, Batch *rollouts, Query *query)
{
    const size_t state = rollouts->count * rollouts->job_words + WORDS(VpwRolloutJob);
    const VpwRolloutJob job = {
        .key = job_key(query->key),
        .set = {(unsigned)state, VPW_EQUAL_WEIGHTS, (unsigned)query->tree->settings->leaf_rollouts},
        .max_steps = (unsigned)query_steps_left(query)};
    query->job = rollouts->count;
    query->stage = QUERY_ROLLING;
    copy_floats(BATCH_ADD(rollouts, job), query->state, engine->state_size);
}

static vpw_status advance(Waves *waves, Flight *flight, Query *query, vpw_error *error)
{
    (void)error;
    if (query->stage == QUERY_AT_NODE && query->depth < LONGEST_PATH &&
        node_select(query->tree, query->node, &query->path[query->depth]))
        request_step(waves, flight, query);
    else if (query->depth == 0 || query->tree->settings->leaf_rollouts == 0)
        query_finish(query, 0);
    else
        request_rollouts(waves->search->engine, &flight->rollouts, query);
    return VPW_OK;
}

// Completes a new child, unless its observation repeats a sibling's. Returns the one that stands.
static Node *settle_child(const Engine *engine, Tree *tree, Edge *edge, Node *child,
                          const Answer *answer)
{
    const size_t bytes = engine->observation_size * sizeof(float);
    for (Node *twin = edge->children; twin; twin = twin->sibling) {
        const float *seen = ((const Collection *)twin->belief)->observation;
        if (twin->multiplicity > 0 && seen[0] == answer->observation[0] &&
            memcmp(seen, answer->observation, bytes) == 0) {
            edge_remove_child(tree, edge, child);
            ++twin->multiplicity;
            return twin;
        }
    }
    Collection *collection = child->belief;
    collection->count = collection->capacity = 0;
    memcpy(collection->observation, answer->observation, bytes);
    child->multiplicity = 1;
    if (tree->settings->first_action == FIRST_ACTION_EVERYWHERE && !answer->terminal)
        child->first_action = tree_keep(tree, answer->action, engine->action_size);
    return child;
}

static void absorb(Waves *waves, const Flight *flight, Query *query)
{
    if (query->stage == QUERY_ROLLING) {
        query_finish(query, batch_take_value(&flight->rollouts, query->job));
        return;
    }
    const Engine *engine = waves->search->engine;
    Visit *step = &query->path[query->depth - 1];
    Answer answer = calls_answer(&flight->steps, query->job);
    if (query->node && query->widened)
        query->node = settle_child(engine, query->tree, step_edge(step), query->node, &answer);
    Collection *collection = query->node ? query->node->belief : NULL;
    if (collection)
        collect(query->tree, collection, engine->state_size, &answer);

    // A new child is valued from this state. Below an old one, the query goes on from a draw.
    if (collection && !query->widened && collection->count > 0) {
        answer.state = draw_particle(query->tree, collection, engine->state_size);
        answer.reward = answer.state[engine->state_size];
        answer.terminal = isnan(answer.state[0]);
    }
    step->reward = answer.reward;
    copy_floats(query->state, answer.state, engine->state_size);
    query->stage = query->widened ? QUERY_AT_LEAF : QUERY_AT_NODE;
    if (answer.terminal || query_steps_left(query) == 0)
        query_finish(query, 0);
}

// ---- Launches ----

static vpw_status plant(Waves *waves, Tree *tree, vpw_error *error)
{
    Search *search = waves->search;
    const size_t count = search->settings->root_particles,
                 floats = count * search->engine->state_size;
    TRY(search_draw(search, tree->decision, count, error));
    memcpy(((Pomcpow *)waves)->root_states + tree_index(waves, tree) * floats, search->states,
           floats * sizeof(float));
    return VPW_OK;
}

static vpw_status board(Waves *waves, Flight *flight, size_t queries, vpw_error *error)
{
    Engine *engine = waves->search->engine;
    TRY(calls_begin(&flight->steps, engine, queries, false, error));
    return batch_begin(&flight->rollouts, engine, KERNEL_rollout, queries,
                       WORDS(VpwRolloutJob) + engine->state_size, WORDS(VpwOutcome), error);
}

static vpw_status launch(Waves *waves, Flight *flight, vpw_error *error)
{
    const Settings *settings = waves->search->settings;
    const Work rollouts = {.width = settings->leaf_rollouts,
                           .steps = settings->depth,
                           .launch = {.source_stride = 1, .flags = VPW_ONE_STATE, .repeats = 1}};
    TRY(calls_submit(&flight->steps, error));
    return batch_submit(&flight->rollouts, &rollouts, error);
}

static vpw_status pomcpow_create(Search *search, void **state, vpw_error *error)
{
    static const WaveRules rules = {plant, board, advance, launch, absorb};
    Pomcpow *pomcpow = NULL;
    ALLOCATE(pomcpow, 1, error);
    *state = pomcpow;
    waves_init(&pomcpow->waves, search, &rules);
    return VPW_OK;
}

static void pomcpow_destroy(void *state)
{
    Pomcpow *pomcpow = state;
    waves_destroy(&pomcpow->waves);
    free(pomcpow->root_states);
    free(pomcpow);
}

static vpw_status pomcpow_plan(void *state, Decision *const *decisions, size_t *count,
                               vpw_error *error)
{
    Pomcpow *pomcpow = state;
    Waves *waves = &pomcpow->waves;
    const Settings *settings = waves->search->settings;
    const size_t floats = settings->root_particles * waves->search->engine->state_size;
    const size_t query_bytes =
        EXPECTED_QUERY_BYTES + floats * sizeof(float) / waves->search->queries;
    TRY(waves_prepare(waves, waves_width(settings), memory_bytes(settings), query_bytes, count,
                      error));
    if (*count > pomcpow->root_capacity) {
        pomcpow->root_capacity = 0;
        ALLOCATE_ANEW(pomcpow->root_states, *count * floats, error);
        pomcpow->root_capacity = *count;
    }
    TRY(waves_search(waves, decisions, error));
    return waves_answer(waves, error);
}

const Solver vomcpow_solver = {pomcpow_create, pomcpow_destroy, pomcpow_plan, waves_launch_size};
