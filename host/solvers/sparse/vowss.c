// Sparse sampling: vowss, powss, voss and voot. This is Algorithm 4 of Lim, Tomlin and Sunberg
// (2021), with EstimateV and EstimateQ each taking a whole group at once.
//
// Batching leaves the algorithm's distribution as it is. The nodes of a group are independent, so
// they advance in lockstep. A uniform draw needs no Q-value, so a round takes one Voronoi draw,
// which sees only the actions before it, together with all the uniform draws up to the next.
#include "solvers/sparse/levels.h"

// A smaller group at the last level is not worth splitting to overlap the host with the device.
enum { LEAST_NODES_TO_SPLIT = 64 };

static vpw_status estimate_v(Sparse *sparse, size_t depth, size_t count, vpw_error *error);

static bool is_last(const Sparse *sparse, size_t depth)
{
    return depth + 1 == sparse->depth || (depth > 0 && sparse->search->rehearsal);
}

static float *node_q(const Level *level, size_t node)
{
    return level->q + node * level->width;
}

// ---- Choosing actions ----

// Flips all of a node's coins, and draws its uniform actions.
static void draw_uniform_actions(const Sparse *sparse, Level *level, size_t index)
{
    const ActionSpace *space = sparse->voo.space;
    const bool each_once = sparse->enumerates && (double)level->width >= action_space_count(space);
    const Sites sites = node_sites(sparse, level, index, level->width);
    SparseNode *node = &level->nodes[index];
    node->random = random_from(key_child(node->key, 0));
    node->known = node->best = 0;
    for (size_t slot = 0; slot < level->width; ++slot) {
        const bool explores = voo_explores(&sparse->voo, slot, &node->random);
        float action[MAX_ACTION_SIZE];
        level->explores[index * level->width + slot] = explores;
        if (each_once)
            action_enumerate(space, slot, action);
        else if (explores)
            action_draw(space, &node->random, action);
        else
            continue;
        sites_set(&sites, space->size, slot, action);
    }
}

// Requests each node's first action that has no Q yet, drawing it if it is a Voronoi draw, and the
// uniform actions that follow it.
static void request_actions(const Sparse *sparse, size_t depth, Cohort *cohort)
{
    const Level *level = &sparse->levels[depth];
    // Against a deadline the root takes one at a time, so that little is lost when time runs out.
    const bool singly = depth == 0 && isfinite(sparse->search->deadline);
    Request *request = cohort->requests;
    for (uint32_t index = (uint32_t)cohort->first; index < cohort->end; ++index) {
        SparseNode *node = &level->nodes[index];
        const bool *explores = level->explores + index * level->width;
        uint32_t slot = node->known;
        if (slot == level->width || sparse->expired)
            continue;
        if (!explores[slot]) {
            const Sites sites = node_sites(sparse, level, index, slot);
            float action[MAX_ACTION_SIZE];
            voo_draw_near(&sparse->voo, &sites, node->best, &node->random, action);
            sites_set(&sites, sparse->voo.space->size, slot, action);
        }
        do
            *request++ = (Request){index, slot++};
        while (slot < level->width && explores[slot] && !singly);
    }
    cohort->request_count = (size_t)(request - cohort->requests);
}

// ---- EstimateQ ----

static Key request_key(const Sparse *sparse, const Level *level, Request request)
{
    const bool common = sparse->search->settings->common_noise;
    return key_child(level->nodes[request.node].key, 1 + (common ? 0 : request.action));
}

static void request_action(const Sparse *sparse, const Level *level, Request request, float *action)
{
    const Sites sites = node_sites(sparse, level, request.node, level->width);
    sites_get(&sites, sparse->voo.space->size, request.action, action);
}

static VpwSet node_set(const Sparse *sparse, const SparseNode *node)
{
    return (VpwSet){node->states, node->weights, (unsigned)sparse->particles};
}

static vpw_status begin_jobs(const Sparse *sparse, Batch *batch, KernelId kernel, size_t count,
                             size_t job_words, size_t result_words, vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    return batch_begin(batch, engine, kernel, count, job_words + engine->action_size, result_words,
                       error);
}

static Work work_at(const Sparse *sparse, size_t depth)
{
    const unsigned below_root = depth > 0 ? VPW_ONE_STATE : 0;
    return (Work){.source = &sparse->pool,
                  .width = sparse->particles,
                  .launch = {.source_stride = (unsigned)sparse->stride,
                             .flags = (sparse->observed ? VPW_OBSERVED : below_root) |
                                      (sparse->noiseless ? VPW_NOISELESS : 0)}};
}

// A node's Q-values arrive in order. A sum that overflowed wins, so that the root reports it.
static void set_q(Level *level, Request request, double value)
{
    SparseNode *node = &level->nodes[request.node];
    float *q = node_q(level, request.node);
    q[request.action] = isnan(value) ? INFINITY : (float)value;
    node->best = q[request.action] > q[node->best] ? request.action : node->best;
    ++node->known;
}

// At the last level, Q is the expected reward plus any rollouts: one fused job, and no children.
static vpw_status submit_last_q(Sparse *sparse, size_t depth, Cohort *cohort, vpw_error *error)
{
    const Settings *settings = sparse->search->settings;
    const Level *level = &sparse->levels[depth];
    const size_t steps = settings->leaf_rollouts ? 1 + settings->rollout_depth : 1;
    const bool rolls_out = settings->leaf_rollouts > 0;
    Batch *batch = &cohort->batch;
    TRY(begin_jobs(sparse, batch, rolls_out ? KERNEL_rollout : KERNEL_reward, cohort->request_count,
                   rolls_out ? WORDS(VpwRolloutJob) : WORDS(VpwRewardJob), WORDS(VpwOutcome),
                   error));
    for (size_t i = 0; i < cohort->request_count; ++i) {
        const Request request = cohort->requests[i];
        const VpwRewardJob reward = {job_key(request_key(sparse, level, request)),
                                     node_set(sparse, &level->nodes[request.node])};
        const VpwRolloutJob rollout = {reward.key, reward.set, .max_steps = (unsigned)steps};
        request_action(sparse, level, request,
                       rolls_out ? BATCH_ADD(batch, rollout) : BATCH_ADD(batch, reward));
    }
    Work work = work_at(sparse, depth);
    work.steps = steps * settings->leaf_rollouts;
    work.launch.planned = 1;
    work.launch.repeats = (unsigned)settings->leaf_rollouts;
    return batch_submit(&cohort->batch, &work, error);
}

static vpw_status collect_last_q(Sparse *sparse, size_t depth, Cohort *cohort, vpw_error *error)
{
    TRY(batch_wait(&cohort->batch, error));
    for (size_t i = 0; i < cohort->request_count; ++i)
        set_q(&sparse->levels[depth], cohort->requests[i], batch_take_value(&cohort->batch, i));
    sparse->root_requests_done += depth == 0 ? cohort->request_count : 0;
    return VPW_OK;
}

// Values a group of children, and adds each to its parent's sum.
static vpw_status value_children(Sparse *sparse, size_t depth, size_t count, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    const Level *below = level + 1;
    const Work work = work_at(sparse, depth);
    TRY(batch_submit(&level->reweighings, &work, error));
    TRY(estimate_v(sparse, depth + 1, count, error));
    TRY(batch_wait(&level->reweighings, error));
    for (size_t i = 0; i < count; ++i) {
        const SparseNode *child = &below->nodes[i];
        const double value = node_q(below, i)[child->best];
        level->sums[child->parent] += child->share * sparse->search->engine->discount * value;
    }
    return VPW_OK;
}

// Makes the child for a surviving particle of a branch: all the stepped particles, weighted by that
// particle's observation, or else that particle's state alone.
static void add_child(Sparse *sparse, size_t depth, Request request, size_t branch, size_t particle,
                      float share, size_t index)
{
    Level *level = &sparse->levels[depth];
    const Level *below = level + 1;
    const unsigned stepped = (unsigned)(level->branches + branch * branch_words(sparse));
    SparseNode *child = &below->nodes[index];
    *child = (SparseNode){.key = key_child(request_key(sparse, level, request), particle),
                          .states = stepped + (unsigned)particle,
                          .weights = VPW_EQUAL_WEIGHTS,
                          .parent = (uint32_t)branch,
                          .share = share};
    if (!sparse->observed)
        return;
    child->states = stepped;
    child->weights = (uint32_t)(below->particles + index * sparse->stride);
    const size_t survivors = stepped + sparse->search->engine->state_size * sparse->stride;
    const VpwReweighJob job = {
        .stepped = {stepped, (unsigned)survivors, (unsigned)sparse->particles},
        .observation = (unsigned)(survivors + sparse->stride + particle),
        .posterior = child->weights};
    request_action(sparse, level, request, BATCH_ADD(&level->reweighings, job));
}

// Q = sum over particles i of w_i (r_i + discount * V(child i)), for a chunk of requests.
static vpw_status estimate_q(Sparse *sparse, size_t depth, const Request *requests, size_t count,
                             vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    Batch *branches = &level->cohorts[0].batch;
    TRY(begin_jobs(sparse, branches, KERNEL_branch, count, WORDS(VpwBranchJob),
                   WORDS(VpwOutcome) + sparse->stride, error));
    for (size_t i = 0; i < count; ++i) {
        const VpwBranchJob job = {job_key(request_key(sparse, level, requests[i])),
                                  node_set(sparse, &level->nodes[requests[i].node]),
                                  (unsigned)(level->branches + i * branch_words(sparse))};
        request_action(sparse, level, requests[i], BATCH_ADD(branches, job));
    }
    const Work work = work_at(sparse, depth);
    TRY(batch_run(branches, &work, error));

    const size_t room = MIN(level[1].capacity, count * sparse->particles);
    size_t children = 0;
    for (size_t i = 0; i < count; ++i) {
        const float *shares = (const float *)batch_result(branches, i) + WORDS(VpwOutcome);
        level->sums[i] = batch_take_value(branches, i);
        for (size_t particle = 0; particle < sparse->particles && !sparse->expired; ++particle) {
            if (shares[particle] == 0)
                continue;
            if (children == 0)
                TRY(begin_jobs(sparse, &level->reweighings, KERNEL_reweigh, room,
                               WORDS(VpwReweighJob), 0, error));
            add_child(sparse, depth, requests[i], i, particle, shares[particle], children);
            children = (children + 1) % room;
            if (children == 0)
                TRY(value_children(sparse, depth, room, error));
        }
    }
    if (children > 0)
        TRY(value_children(sparse, depth, children, error));
    for (size_t i = 0; i < count && !sparse->expired; ++i)
        set_q(level, requests[i], level->sums[i]);
    sparse->root_requests_done += depth == 0 ? count : 0;
    return VPW_OK;
}

// ---- EstimateV ----

static vpw_status finish_round(Sparse *sparse, size_t depth, Cohort *cohort, vpw_error *error)
{
    const size_t chunk = sparse->levels[depth].chunk, count = cohort->request_count;
    if (is_last(sparse, depth))
        TRY(collect_last_q(sparse, depth, cohort, error));
    else
        for (size_t first = 0; first < count && !sparse->expired; first += chunk)
            TRY(estimate_q(sparse, depth, cohort->requests + first, MIN(chunk, count - first),
                           error));

    const Search *search = sparse->search;
    const size_t root_requests = sparse->group * sparse->levels[0].width;
    sparse->expired = isfinite(search->deadline) && clock_now() > search->deadline;
    return search_report(search, sparse->group,
                         (double)sparse->root_requests_done / (double)root_requests, error);
}

// Leaves V at each node's best action. At the last level two cohorts take turns, so that the host
// draws actions for one while the device evaluates the other.
static vpw_status estimate_v(Sparse *sparse, size_t depth, size_t count, vpw_error *error)
{
    Level *level = &sparse->levels[depth];
    const bool last = is_last(sparse, depth);
    const size_t cohorts = last && count >= LEAST_NODES_TO_SPLIT ? 2 : 1;
    for (size_t i = 0; i < cohorts; ++i) {
        Cohort *cohort = &level->cohorts[i];
        cohort->first = count * i / cohorts;
        cohort->end = count * (i + 1) / cohorts;
        cohort->requests = level->requests + cohort->first * level->width;
        for (size_t node = cohort->first; node < cohort->end; ++node)
            draw_uniform_actions(sparse, level, node);
        request_actions(sparse, depth, cohort);
        if (last)
            TRY(submit_last_q(sparse, depth, cohort, error));
    }
    for (size_t turn = 0, idle = 0; idle < cohorts; ++turn) {
        Cohort *cohort = &level->cohorts[turn % cohorts];
        idle = cohort->request_count ? 0 : idle + 1;
        if (idle)
            continue;
        TRY(finish_round(sparse, depth, cohort, error));
        request_actions(sparse, depth, cohort);
        if (last)
            TRY(submit_last_q(sparse, depth, cohort, error));
    }
    return VPW_OK;
}

// ---- The root ----

static vpw_status place_root(Sparse *sparse, const Decision *decision, size_t index,
                             vpw_error *error)
{
    Engine *engine = sparse->search->engine;
    const size_t words = engine->state_size * sparse->stride;
    const size_t offset = sparse->levels[0].particles + index * words;
    sparse->levels[0].nodes[index] = (SparseNode){
        .key = decision->key, .states = (uint32_t)offset, .weights = VPW_EQUAL_WEIGHTS};
    if (!sparse->noiseless)
        return search_draw_sets(sparse->search, decision, 1, sparse->particles, &sparse->pool,
                                offset, error);

    float columns[MAX_STATE_SIZE * VPW_MAX_LANES] = {0};
    for (size_t c = 0; c < engine->state_size; ++c)
        columns[c * sparse->stride] = (float)decision->belief->gaussian[c];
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
        TRY(decision_list(decision, action, node_q(level, index)[slot], sparse->particles, error));
        if (slot == node->best)
            decision_choose(decision, action, node_q(level, index)[slot]);
    }
    return VPW_OK;
}

static vpw_status sparse_plan(void *state, Decision *const *decisions, size_t *count,
                              vpw_error *error)
{
    Sparse *sparse = state;
    const Search *search = sparse->search;
    for (size_t depth = 0; depth < sparse->depth; ++depth)
        sparse->levels[depth].width = search->rehearsal ? 1 : sparse_width(sparse, depth);
    sparse->levels[0].width = MIN(sparse->levels[0].width, search->queries);
    sparse->group = *count = MIN(*count, sparse->levels[0].capacity);
    sparse->root_requests_done = 0;

    for (size_t i = 0; i < *count; ++i)
        TRY(place_root(sparse, decisions[i], i, error));
    sparse->expired = clock_now() > search->deadline;
    TRY(estimate_v(sparse, 0, *count, error));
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
    return pow(particles, (double)MIN(settings->depth, 3)) * fmax(rollouts, 1);
}

const Solver sparse_solver = {sparse_create, sparse_destroy, sparse_plan, sparse_launch_size};
