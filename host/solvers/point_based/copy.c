#include "solvers/point_based/point_based.h"

// Beliefs whose chances round to the same multiples of this are copied as one.
#define RESOLUTION 1e-4F

// No further belief gets children.
enum { MOST_BELIEFS = 4096 };

typedef struct {
    PointBased *solver;
    TreeCopy *copy;
    size_t steps_left; // at the root
    RowSet *rounded;   // each belief, and then its steps left
    float *beliefs;    // [MOST_BELIEFS + 1][states]
    size_t *nodes;     // [MOST_BELIEFS]: where each belief is first
    float *row;        // for the next of `rounded`
} Copier;

static float *next_belief(const Copier *copier)
{
    return copier->beliefs + copier->rounded->count * copier->solver->model.states.count;
}

// Gives the tree's last node the next belief, unless an earlier node has the same.
static void register_belief(Copier *copier)
{
    const size_t states = copier->solver->model.states.count, known = copier->rounded->count;
    CopiedNode *last = tree_copy_last(copier->copy);
    float *belief = next_belief(copier);
    for (size_t state = 0; state < states; ++state)
        copier->row[state] = roundf(belief[state] / RESOLUTION);
    copier->row[states] = copier->solver->carried->endless ? 0 : (float)last->depth;
    const size_t number = row_set_add(copier->rounded, copier->row);
    if (number == known) {
        copier->nodes[number] = copier->copy->count - 1;
        last->original = belief;
    } else if (number != NO_ROW) {
        last->node.same_as = copier->nodes[number];
        if (number > 0)
            last->node.value = copier->copy->nodes[last->node.same_as].node.value;
    }
}

static vpw_status copy_action(Copier *copier, size_t index, size_t action, vpw_error *error)
{
    PointBased *solver = copier->solver;
    TreeCopy *copy = copier->copy;
    const AlphaWork *work = &solver->work;
    const bool endless = solver->carried->endless;
    const size_t left = copier->steps_left - (endless ? 0 : copy->nodes[index].depth);
    const double q = alpha_look_ahead(&solver->work, alpha_set_for(solver, left - 1),
                                      copy->nodes[index].original, action);
    TRY(tree_copy_add_action(copy, index, q, 1, error));
    action_enumerate(&solver->search->engine->actions, action, tree_copy_last(copy)->action);
    const size_t parent = copy->count - 1;
    const FiniteModel *model = &solver->model;
    const float *belief = copy->nodes[index].original;
    copy->nodes[parent].node.reward = 0;
    for (size_t state = 0; state < model->states.count; ++state)
        copy->nodes[parent].node.reward +=
            belief[state] * model->rewards[pair_of(model, state, action)];
    for (const Branch *branch = work->branches;
         (left > 1 || endless) && branch < work->branches + work->branch_count; ++branch) {
        TRY(tree_copy_add_belief(copy, parent, NULL, branch->chance, error));
        tree_copy_last(copy)->node.value = branch->value / branch->chance;
        tree_copy_last(copy)->node.observation =
            tree_copy_keep(copy, row_set_get(&model->observations, branch->observation),
                           model->observations.size, 1);
        alpha_posterior(work, action, branch, next_belief(copier));
        register_belief(copier);
    }
    return VPW_OK;
}

static vpw_status make_room(Copier *copier, size_t states, vpw_error *error)
{
    ALLOCATE(copier->beliefs, (MOST_BELIEFS + 1) * states, error);
    ALLOCATE(copier->nodes, MOST_BELIEFS, error);
    ALLOCATE(copier->row, states + 1, error);
    return row_set_create(copier->rounded, states + 1, MOST_BELIEFS, error);
}

static vpw_status copy_tree(Copier *copier, vpw_error *error)
{
    const FiniteModel *model = &copier->solver->model;
    TRY(tree_copy_add_root(copier->copy, NULL, error));
    copy_floats(copier->beliefs, copier->solver->path, model->states.count);
    register_belief(copier);
    for (size_t index = 0; index < copier->copy->count; ++index)
        for (size_t action = 0; tree_copy_to_expand(copier->copy, index) && action < model->actions;
             ++action)
            TRY(copy_action(copier, index, action, error));
    return VPW_OK;
}

vpw_status point_based_copy(PointBased *solver, size_t steps_left, TreeCopy *copy, vpw_error *error)
{
    RowSet rounded = {0};
    Copier copier = {.solver = solver, .copy = copy, .steps_left = steps_left, .rounded = &rounded};
    vpw_status status = make_room(&copier, solver->model.states.count, error);
    if (status == VPW_OK)
        status = copy_tree(&copier, error);
    row_set_destroy(&rounded);
    free(copier.beliefs);
    free(copier.nodes);
    free(copier.row);
    return status;
}
