// Sparse sampling as a solver: the roots, the budget and the answer.
#include "solvers/sparse/copy.h"
#include "solvers/sparse/vowss.h"

static vpw_status place_root(Sparse *sparse, const Decision *decision, size_t index,
                             vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    const size_t words = engine->state_size * sparse->stride;
    const size_t offset = sparse->levels[0].sets + index * words;
    sparse->levels[0].nodes[index] = (SparseNode){
        .key = decision->key, .states = (uint32_t)offset, .weights = VPW_EQUAL_WEIGHTS};
    if (!sparse->noiseless)
        return search_draw_sets(sparse->search, decision, 1, sparse->particles, &sparse->pool,
                                offset, error);

    float state[MAX_STATE_SIZE] = {0}, columns[MAX_STATE_SIZE * VPW_MAX_LANES] = {0};
    state_at_mean(engine->model, decision->belief->gaussian, state);
    for (size_t c = 0; c < engine->state_size; ++c)
        columns[c * sparse->stride] = state[c];
    return buffer_write(engine, &sparse->pool, offset, words, columns, error);
}

static vpw_status answer(const Sparse *sparse, Decision *decision, size_t index, vpw_error *error)
{
    const Level *level = &sparse->levels[0];
    const SparseNode *node = &level->nodes[index];
    const Sites sites = node_sites(sparse, level, index, node->known);
    decision->result.queries = node->known;
    for (size_t slot = 0; slot < node->known; ++slot) {
        float action[MAX_ACTION_SIZE];
        sites_get(&sites, sparse->voo.space->size, slot, action);
        TRY(decision_list(decision, action, level->q[index * level->width + slot],
                          sparse->particles, error));
        if (slot == node->best)
            decision_choose(decision, action, level->q[index * level->width + slot]);
    }
    return VPW_OK;
}

static vpw_status sparse_plan(void *state, Decision *const *decisions, size_t *count,
                              vpw_error *error)
{
    Sparse *sparse = state;
    const Search *search = sparse->search;
    for (size_t depth = 0; depth < sparse->depth; ++depth)
        sparse->levels[depth].width = sparse_width(sparse, depth);
    sparse->levels[0].width = MIN(sparse->levels[0].width, search->budget.queries);
    sparse->group = *count = MIN(*count, sparse->levels[0].capacity);
    sparse->root_requests_done = 0;
    sparse->root_voo = voo_at_root(&sparse->voo);

    for (size_t i = 0; i < *count; ++i)
        TRY(place_root(sparse, decisions[i], i, error));
    TRY(copy_roots(sparse, decisions, *count, error));
    TRY_UNTIL_EXPIRED(estimate_v(sparse, 0, *count, error));
    copy_values(sparse, 0, *count);
    for (size_t i = 0; i < *count; ++i)
        TRY(answer(sparse, decisions[i], i, error));
    return VPW_OK;
}

// A Voronoi round at the last level evaluates one action for each child of one root action.
static double sparse_launch_size(const Settings *settings)
{
    const double particles = settings->solver == SOLVER_VOOT ? 1 : (double)settings->state_width;
    const double rollouts =
        (double)settings->leaf_rollouts * (double)MIN(settings->rollout_depth, 10);
    const double children =
        settings->observation_width > 0 ? (double)settings->observation_width : particles;
    return particles * pow(children, (double)MIN(settings->depth, 3) - 1) * fmax(rollouts, 1);
}

const Solver sparse_solver = {sparse_create, sparse_destroy, sparse_plan, sparse_launch_size};
