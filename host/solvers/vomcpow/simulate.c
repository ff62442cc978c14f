// Simulate, of VOMCPOW (Lim, Tomlin and Sunberg 2021) and POMCPOW (Sunberg and Kochenderfer 2018).
// A query draws a state from the root's belief, and follows it down the tree:
//
//   1. Choose an action, by progressive widening and UCB.
//   2. Choose an old observation of that action, or a new one if widening allows. Step the state.
//   3. Add the next state to that observation's node, weighted by its likelihood.
//   4. If the node is old, draw a state from it by weight, and go on from 1.
//   5. If it is new, roll out from the state.
//   6. Back the return up the path.
//
// The model runs on the device, for many queries at once. So 2 and 5 add a job and return, and the
// scheduler goes on with 3 and 6 when the job has run.
#include "solvers/vomcpow/simulate.h"

#include "solvers/vomcpow/collection.h"

// ---- The root's belief ----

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

static void draw_root_state(Scheduler *scheduler, Query *query)
{
    const size_t size = scheduler->search->engine->state_size;
    Random random = random_from(query->key);
    const size_t index = random_below(&random, ((Vomcpow *)scheduler)->root_particles);
    copy_floats(query->state, root_states(scheduler, query->tree) + index * size, size);
}

// ---- Simulate ----

static vpw_status select_step(Scheduler *scheduler, Query *query, Batch *steps, vpw_error *error)
{
    (void)error;
    const Engine *engine = scheduler->search->engine;
    Tree *tree = query->tree;

    // 1. The action.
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

    // 2. The observation, and the step.
    Call call = {VPW_LEGAL | VPW_STEP | VPW_LIKELIHOOD, query->key, query->state, action, NULL};
    query->node = select_child(tree, visit);
    query->widened = !query->node;
    if (query->widened) {
        query->node =
            edge_add_child(tree, edge, key_child(query->key, 1), collection_bytes(engine));
        call.functions |= VPW_OBSERVE;
        call.functions |= tree->settings->first_action == FIRST_ACTION_EVERYWHERE ? VPW_POLICY : 0;
    } else {
        call.observation = ((const Collection *)query->node->belief)->observation;
    }
    query_await(query, PHASE_EXPAND, steps);
    calls_add(steps, &call);
    return VPW_OK;
}

static void expand(Scheduler *scheduler, Query *query, const Batch *steps)
{
    const Engine *engine = scheduler->search->engine;
    Tree *tree = query->tree;
    Visit *visit = query_last_visit(query);
    Answer step = calls_answer(steps, query->job);

    // 3. The node collects the state. A new observation may turn out to repeat an old one.
    Node *const chosen = query->node;
    if (chosen && query->widened)
        query->node = collection_open(engine, tree, visit_edge(visit), chosen, &step);
    const bool repeated = query->node != chosen, is_new = query->widened && !repeated;
    if (query->node)
        collection_add(tree, query->node->belief, engine->state_size, &step, repeated);

    // 4. Below an old node, the query goes on from a draw.
    if (query->node && !is_new)
        collection_draw(tree, query->node->belief, engine->state_size, &step);
    visit->reward = step.reward;
    copy_floats(query->state, step.state, engine->state_size);
    const bool at_horizon = query_steps_left(query) == 0;
    query->phase = is_new || at_horizon ? PHASE_EVALUATE : PHASE_SELECT;
    if (step.terminal || (at_horizon && !query_horizon(scheduler->search, query).valued))
        query_back_up(query, 0);
}

// 5. The rollouts.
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

// 6. Each action on the path averages the return from there into its Q.
static void back_up(Query *query, const Batch *rollouts)
{
    query_back_up(query, batch_take_value(rollouts, query->job));
}

const QueryPhases simulate = {start_tree, select_step, expand, evaluate, back_up};
