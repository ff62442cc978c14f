// pft-vpw: the particle filter tree (Sunberg and Kochenderfer 2018) with Voronoi widening.
//
// A node is a set of particles in a pool on the device. A query goes down through existing nodes on
// the host alone, and ends in one expansion (kernels/expand.cl).
#include "search/scheduler.h"

enum { EXPECTED_HOST_BYTES = 512 };

// The pool holds scratch space for each query in flight, and then each tree's sets. A tree's first
// sets are draws from the root's belief, which its children take in turn.
typedef struct {
    Waves waves;
    Buffer pool;
    size_t stride, set_words, scratch_words;
    size_t root_sets, tree_sets;
    size_t first_tree; // offset
    size_t *sets_used; // by each tree
    size_t tree_capacity;
} Pft;

static unsigned set_offset(const Pft *pft, const Tree *tree, size_t set)
{
    const size_t before = tree_index(&pft->waves, tree) * pft->tree_sets + set;
    return (unsigned)(pft->first_tree + before * pft->set_words);
}

// Adds a child with a set of its own, if both the tree and the pool have room.
static Node *add_child(Pft *pft, Tree *tree, Edge *edge, Key key)
{
    size_t *used = &pft->sets_used[tree_index(&pft->waves, tree)];
    tree->arena.full |= *used == pft->tree_sets;
    Node *child = edge_add_child(tree, edge, key, sizeof(unsigned));
    if (child)
        *(unsigned *)child->belief = set_offset(pft, tree, (*used)++);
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
    const Visit *step = &query->path[query->depth - 1];
    Edge *edge = step_edge(step);
    const size_t nth = tree->arena.full ? edge->visits : edge->child_count;
    const Key key = step_key(tree, step, nth);
    query->node =
        query->depth < LONGEST_PATH ? add_child(pft, tree, edge, key_child(key, 1)) : NULL;

    // An expansion that the tree cannot keep still gives a value.
    const unsigned scratch = (unsigned)(query->slot * (pft->scratch_words + pft->set_words));
    const VpwExpandJob job = {.key = job_key(key),
                              .parent = query->depth == 1
                                            ? set_offset(pft, tree, nth % pft->root_sets)
                                            : *(unsigned *)step->node->belief,
                              .scratch = scratch,
                              .child = query->node ? *(unsigned *)query->node->belief
                                                   : scratch + (unsigned)pft->scratch_words,
                              .observed = particle_to_observe(step->node, nth),
                              .count = (unsigned)tree->settings->node_particles,
                              .max_steps = (unsigned)query_steps_left(query)};
    query->job = batch->count;
    query->stage = QUERY_STEPPING;
    step_action(tree, step, BATCH_ADD(batch, job));
}

static vpw_status advance(Waves *waves, Flight *flight, Query *query, vpw_error *error)
{
    (void)error;
    Tree *tree = query->tree;
    while (query->stage == QUERY_AT_NODE) {
        Visit *step = &query->path[query->depth];
        if (!node_select(tree, query->node, step)) {
            query_finish(query, query->node->value);
            break;
        }
        ++query->depth;
        Node *child = step_follow(tree, step);
        if (child)
            query_enter(query, child);
        else
            request_expansion((Pft *)waves, &flight->steps, query);
    }
    return VPW_OK;
}

static void absorb(Waves *waves, const Flight *flight, Query *query)
{
    const VpwExpansion *expansion = batch_result(&flight->steps, query->job);
    const float value = batch_take_value(&flight->steps, query->job);
    Visit *step = &query->path[query->depth - 1];
    step->reward = expansion->reward;
    step->surviving = expansion->surviving;

    Node *child = query->node;
    if (child) {
        child->multiplicity = 1;
        child->reward = expansion->reward;
        child->surviving = expansion->surviving;
        child->value = value;
        if (query->tree->settings->first_action == FIRST_ACTION_EVERYWHERE && child->surviving > 0)
            child->first_action = tree_keep(query->tree, (const float *)(expansion + 1),
                                            waves->search->engine->action_size);
    }
    query_finish(query, value);
}

static vpw_status plant(Waves *waves, Tree *tree, vpw_error *error)
{
    Pft *pft = (Pft *)waves;
    pft->sets_used[tree_index(waves, tree)] = pft->root_sets;
    return search_draw_sets(waves->search, tree->decision, pft->root_sets,
                            tree->settings->node_particles, &pft->pool, set_offset(pft, tree, 0),
                            error);
}

static vpw_status board(Waves *waves, Flight *flight, size_t queries, vpw_error *error)
{
    Engine *engine = waves->search->engine;
    return batch_begin(&flight->steps, engine, KERNEL_expand, queries,
                       WORDS(VpwExpandJob) + engine->action_size,
                       WORDS(VpwExpansion) + engine->action_size, error);
}

static vpw_status launch(Waves *waves, Flight *flight, vpw_error *error)
{
    const Pft *pft = (const Pft *)waves;
    const Settings *settings = waves->search->settings;
    const Work work = {
        .source = &pft->pool,
        .width = settings->node_particles,
        .steps = 1 + settings->depth * settings->leaf_rollouts,
        .launch = {.source_stride = (unsigned)pft->stride,
                   .flags = settings->first_action == FIRST_ACTION_EVERYWHERE ? VPW_SUGGEST : 0,
                   .repeats = (unsigned)settings->leaf_rollouts}};
    return batch_submit(&flight->steps, &work, error);
}

static vpw_status pft_create(Search *search, void **state, vpw_error *error)
{
    static const WaveRules rules = {plant, board, advance, launch, absorb};
    const Settings *settings = search->settings;
    Pft *pft = NULL;
    ALLOCATE(pft, 1, error);
    *state = pft;
    waves_init(&pft->waves, search, &rules);
    pft->stride = stride_for(settings->node_particles);
    pft->set_words = search->engine->state_size * pft->stride;
    pft->scratch_words = pft->set_words + VPW_EXPAND_SCRATCH_COLUMNS * pft->stride;
    pft->root_sets = MAX(1, settings->root_particles / settings->node_particles);
    return VPW_OK;
}

static void pft_destroy(void *state)
{
    Pft *pft = state;
    waves_destroy(&pft->waves);
    buffer_release(pft->waves.search->engine, &pft->pool);
    free(pft->sets_used);
    free(pft);
}

static vpw_status pft_plan(void *state, Decision *const *decisions, size_t *count, vpw_error *error)
{
    Pft *pft = state;
    Waves *waves = &pft->waves;
    const Search *search = waves->search;

    // The tree gets a quarter of the memory, its sets half, and scratch space the rest.
    const size_t quarter = memory_bytes(search->settings) / 4, word = sizeof(float);
    const size_t slot_words = pft->scratch_words + pft->set_words;
    const size_t wave = MIN(waves_width(search->settings), MAX(1, quarter / word / slot_words));
    const size_t nodes = MIN(search->queries, 2 * quarter / word / pft->set_words);
    pft->tree_sets = pft->root_sets + nodes;
    const size_t pool_bytes = word * (pft->tree_sets * pft->set_words + wave * slot_words);
    TRY(waves_prepare(waves, wave, quarter, EXPECTED_HOST_BYTES + pool_bytes / search->queries,
                      count, error));

    pft->first_tree = *count * waves->slots * waves->flight_count * slot_words;
    TRY(buffer_reserve(search->engine, &pft->pool,
                       pft->first_tree + *count * pft->tree_sets * pft->set_words, error));
    if (*count > pft->tree_capacity) {
        pft->tree_capacity = 0;
        ALLOCATE_ANEW(pft->sets_used, *count, error);
        pft->tree_capacity = *count;
    }
    TRY(waves_search(waves, decisions, error));
    return waves_answer(waves, error);
}

static double pft_launch_size(const Settings *settings)
{
    return (double)settings->node_particles * waves_launch_size(settings);
}

const Solver pft_vpw_solver = {pft_create, pft_destroy, pft_plan, pft_launch_size};
