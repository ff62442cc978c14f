// pft-vpw: the particle filter tree (Sunberg and Kochenderfer 2018) with Voronoi widening.
//
// A node is a set of particles in a pool on the device. A query goes down through existing nodes on
// the host alone, and ends in one expansion (kernels/searches/expand.cl).
#include "search/scheduler.h"

enum {
    EXPECTED_HOST_BYTES = 512,
    MOST_SETS_A_QUERY = 4 // on average: it takes one more each time that an observation repeats
};

// The pool holds scratch space for each query in flight, and then each tree's sets. A tree's first
// sets are draws from the root's belief, which its children take in turn.
typedef struct {
    Scheduler scheduler;
    Buffer pool;
    size_t stride, set_words, scratch_words;
    size_t root_sets, tree_sets;
    size_t first_tree; // offset
    size_t *sets_used; // by each tree
    size_t tree_capacity;
} Pft;

// A node's belief.
typedef struct {
    unsigned states;      // offset
    unsigned observation; // its hash
} NodeSet;

static NodeSet *set_of(const Node *node)
{
    return node->belief;
}

static unsigned set_offset(const Pft *pft, const Tree *tree, size_t set)
{
    const size_t before = tree_index(&pft->scheduler, tree) * pft->tree_sets + set;
    return (unsigned)(pft->first_tree + before * pft->set_words);
}

// Adds a child with a set of its own, if both the tree and the pool have room.
static Node *add_child(Pft *pft, Tree *tree, Edge *edge, Key key)
{
    size_t *used = &pft->sets_used[tree_index(&pft->scheduler, tree)];
    tree->arena.full |= *used == pft->tree_sets;
    Node *child = edge_add_child(tree, edge, key, sizeof(NodeSet));
    if (child)
        set_of(child)->states = set_offset(pft, tree, (*used)++);
    return child;
}

// The golden ratio spreads an action's observations evenly over the node's particles.
static unsigned particle_to_observe(const Node *node, size_t nth)
{
    return (uint32_t)(node->key + nth * 0x9E3779B9U) >> (32 - VPW_WEIGHT_BITS);
}

static void request_expansion(Pft *pft, Batch *batch, Query *query)
{
    Tree *tree = query->tree;
    const Visit *visit = query_last_visit(query);
    Edge *edge = visit_edge(visit);
    const size_t nth = edge->draws++;
    const Key key = visit_key(tree, visit, nth);
    query->node =
        query->depth < LONGEST_PATH ? add_child(pft, tree, edge, key_child(key, 1)) : NULL;

    // An expansion that the tree cannot keep still gives a value.
    const unsigned scratch = (unsigned)(query->slot * (pft->scratch_words + pft->set_words));
    const VpwExpandJob job = {
        .key = job_key(key),
        .parent = query->depth == 1 ? set_offset(pft, tree, nth % pft->root_sets)
                                    : set_of(visit->node)->states,
        .scratch = scratch,
        .child = query->node ? set_of(query->node)->states : scratch + (unsigned)pft->scratch_words,
        .observed = particle_to_observe(visit->node, nth),
        .count = (unsigned)tree->settings->node_particles,
        .horizon = query_horizon(pft->scheduler.search, query)};
    query_await(query, PHASE_EXPAND, batch);
    visit_action(tree, visit, BATCH_ADD(batch, job));
}

static vpw_status select_path(Scheduler *scheduler, Query *query, Batch *steps, vpw_error *error)
{
    (void)error;
    Tree *tree = query->tree;
    while (query->phase == PHASE_SELECT) {
        Visit *visit = &query->path[query->depth];
        if (!select_action(tree, query->node, visit)) {
            query_back_up(query, query->node->value);
            break;
        }
        ++query->depth;
        if (!query_follow(query))
            request_expansion((Pft *)scheduler, steps, query);
    }
    return VPW_OK;
}

static Node *child_that_observed(const Edge *edge, unsigned observation)
{
    Node *child = edge->children;
    while (child && !(child->multiplicity > 0 && child->surviving > 0 &&
                      set_of(child)->observation == observation))
        child = child->sibling;
    return child;
}

// The old child keeps its subtree and takes the new particles, so that it never rests on one
// sample.
static void merge_child(Tree *tree, Edge *edge, Node *old, const Node *repeat)
{
    edge_observe(edge, old);
    const float share = 1 / (float)old->multiplicity;
    old->reward += share * (repeat->reward - old->reward);
    old->surviving += share * (repeat->surviving - old->surviving);
    set_of(old)->states = set_of(repeat)->states;
    edge_remove_child(tree, edge, repeat);

    // Drawing costs an expansion, so only a dwindling share of the visits draws again.
    edge->widens_at =
        (uint32_t)fmin(fmax(edge->widens_at, edge->visits + sqrt(edge->visits) / 2), UINT32_MAX);
}

static void expand(Scheduler *scheduler, Query *query, const Batch *steps)
{
    Tree *tree = query->tree;
    const VpwExpansion *expansion = batch_result(steps, query->job);
    const float value = batch_take_value(steps, query->job);
    Visit *visit = query_last_visit(query);
    visit->reward = expansion->reward;
    visit->surviving = expansion->surviving;
    Node *child = query->node;
    if (!child) {
        query_back_up(query, value);
        return;
    }
    child->reward = expansion->reward;
    child->surviving = expansion->surviving;
    const bool may_merge = tree->settings->merge_observations && child->surviving > 0;
    Node *old = may_merge ? child_that_observed(visit_edge(visit), expansion->observation) : NULL;
    if (old) {
        merge_child(tree, visit_edge(visit), old, child);
        query_enter(query, old);
        return;
    }
    edge_observe(visit_edge(visit), child);
    child->value = value;
    set_of(child)->observation = expansion->observation;
    const Engine *engine = scheduler->search->engine;
    const float *suggestion = (const float *)(expansion + 1);
    if (child->surviving > 0)
        child->observation = tree_copy_keep(&tree->decision->tree, suggestion + engine->action_size,
                                            engine->observation_size, 1);
    if (tree->settings->first_action == FIRST_ACTION_EVERYWHERE && child->surviving > 0)
        child->first_action = tree_keep(tree, suggestion, engine->action_size);
    query_back_up(query, value);
}

static vpw_status start_tree(Scheduler *scheduler, Tree *tree, vpw_error *error)
{
    Pft *pft = (Pft *)scheduler;
    pft->sets_used[tree_index(scheduler, tree)] = pft->root_sets;
    return search_draw_sets(scheduler->search, tree->decision, pft->root_sets,
                            tree->settings->node_particles, &pft->pool, set_offset(pft, tree, 0),
                            error);
}

static vpw_status pft_create(Search *search, void **state, vpw_error *error)
{
    static const QueryPhases phases = {start_tree, select_path, expand, NULL, NULL};
    const Settings *settings = search->settings;
    Pft *pft = NULL;
    ALLOCATE(pft, 1, error);
    *state = pft;
    scheduler_init(&pft->scheduler, search, &phases);
    pft->stride = stride_for(settings->node_particles);
    pft->set_words = search->engine->state_size * pft->stride;
    pft->scratch_words = VPW_FILTER_COLUMNS(search->engine->state_size) * pft->stride;
    pft->root_sets = MAX(1, search_root_particles(search) / settings->node_particles);
    const size_t action_size = search->engine->action_size;
    pft->scheduler.steps = (BatchFormat){
        .kernel = search_filters_rollouts(search) ? KERNEL_expand_on_belief : KERNEL_expand,
        .job_words = WORDS(VpwExpandJob) + action_size,
        .result_words = WORDS(VpwExpansion) + action_size + search->engine->observation_size,
        .work = {
            .source = &pft->pool,
            .width = settings->node_particles,
            .steps = 1 + settings->depth * settings->leaf_rollouts,
            .launch = {.source_stride = (unsigned)pft->stride,
                       .flags = settings->first_action == FIRST_ACTION_EVERYWHERE ? VPW_SUGGEST : 0,
                       .repeats = (unsigned)search_leaf_rollouts(search)}}};
    search->kernels |= kernel_set_of(pft->scheduler.steps.kernel);
    return VPW_OK;
}

static void pft_destroy(void *state)
{
    Pft *pft = state;
    scheduler_destroy(&pft->scheduler);
    buffer_release(pft->scheduler.search->engine, &pft->pool);
    free(pft->sets_used);
    free(pft);
}

static vpw_status pft_plan(void *state, Decision *const *decisions, size_t *count, vpw_error *error)
{
    Pft *pft = state;
    Scheduler *scheduler = &pft->scheduler;
    const Search *search = scheduler->search;

    // The tree gets a quarter of the memory, its sets half, and scratch space the rest.
    const size_t quarter = memory_bytes(search->settings) / 4, word = sizeof(float);
    const size_t slot_words = pft->scratch_words + pft->set_words;
    const size_t wave = MIN(wave_width(search->settings), MAX(1, quarter / word / slot_words));
    const size_t sets_a_query = search->settings->merge_observations ? MOST_SETS_A_QUERY : 1;
    const size_t nodes = MIN(MIN(search->budget.queries, (size_t)MOST_QUERIES) * sets_a_query,
                             2 * quarter / word / pft->set_words);
    pft->tree_sets = pft->root_sets + nodes;
    const size_t pool_bytes = word * (pft->tree_sets * pft->set_words + wave * slot_words);
    TRY(scheduler_prepare(scheduler, wave, quarter,
                          EXPECTED_HOST_BYTES + pool_bytes / search->budget.queries, count, error));

    pft->first_tree = *count * scheduler->slots * scheduler->group_count * slot_words;
    TRY(buffer_reserve(search->engine, &pft->pool,
                       pft->first_tree + *count * pft->tree_sets * pft->set_words, error));
    if (*count > pft->tree_capacity) {
        pft->tree_capacity = 0;
        ALLOCATE_ANEW(pft->sets_used, *count, error);
        pft->tree_capacity = *count;
    }
    TRY(scheduler_search(scheduler, decisions, error));
    return scheduler_answer(scheduler, error);
}

static double pft_launch_size(const Settings *settings)
{
    return (double)settings->node_particles * wave_launch_size(settings);
}

const Solver pft_vpw_solver = {pft_create, pft_destroy, pft_plan, pft_launch_size};
