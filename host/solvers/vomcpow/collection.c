#include "solvers/vomcpow/collection.h"

Node *collection_open(const Engine *engine, Tree *tree, Edge *edge, Node *child,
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
void collection_add(Tree *tree, Collection *collection, size_t state_size, const Answer *answer,
                    bool observed_it)
{
    const size_t width = state_size + 1, index = collection->count;
    if (answer->log_likelihood == -INFINITY ||
        (index == collection->capacity && !grow(tree, collection, width)))
        return;
    if (index == 0)
        collection->reference = answer->log_likelihood;
    const double before = index ? collection->cumulative[index - 1] : 0;
    const double weight =
        observed_it && index > 0
            ? before / (double)index
            : exp(MIN((double)answer->log_likelihood - collection->reference, 600));
    collection->cumulative[index] = before + weight;
    float *particle = collection->particles + index * width;
    copy_floats(particle, answer->state, state_size);
    particle[0] = answer->terminal ? NAN : particle[0];
    particle[state_size] = answer->reward;
    ++collection->count;
}

void collection_draw(Tree *tree, const Collection *collection, size_t state_size, Answer *answer)
{
    if (collection->count == 0)
        return;
    const double position =
        random_uniform(&tree->random) * collection->cumulative[collection->count - 1];
    size_t first = 0;
    for (size_t count = collection->count; count > 1; count -= count / 2)
        first += collection->cumulative[first + count / 2 - 1] <= position ? count / 2 : 0;
    answer->state = collection->particles + first * (state_size + 1);
    answer->reward = answer->state[state_size];
    answer->terminal = isnan(answer->state[0]);
}
