#include "solvers/belief_graph/index.h"

// Beliefs this near differ by rounding alone.
#define EQUAL_DISTANCE 2e-5F

// A pair that a cell's edge parts is missed, which costs a node and no accuracy.
#define FINE_CELL (1.0F / 512)
#define COARSE_CELL (1.0F / 4)

// Two beliefs that are spread thin are near in this distance even if they share no state, so a
// tolerance is at most this share of a belief's own length.
#define MOST_RELATIVE_DISTANCE 0.2F

enum { CELL_AXES = 3, LONGEST_SCAN = 64 };

// Each projection of a single state is uniform within 1, and so has a mean square of a third.
float fingerprint_distance(const float *a, const float *b)
{
    float squares = 0;
    for (size_t i = 0; i < VPW_FINGERPRINT_SIZE; ++i)
        squares += (a[i] - b[i]) * (a[i] - b[i]);
    return sqrtf(3 * squares / VPW_FINGERPRINT_SIZE);
}

static size_t chain_of(const float *fingerprint, size_t steps_left, float cell)
{
    Key hash = steps_left;
    for (size_t i = 0; i < CELL_AXES; ++i)
        hash = key_child(hash, (uint64_t)((fingerprint[i] + 2) / cell));
    return hash % INDEX_CHAINS;
}

BeliefNode *index_find(const BeliefIndex *index, const float *fingerprint, size_t steps_left,
                       float tolerance)
{
    BeliefNode *node = index->equal[chain_of(fingerprint, steps_left, FINE_CELL)];
    for (size_t i = 0; node && i < LONGEST_SCAN; node = node->next_equal, ++i)
        if (node->steps_left == steps_left &&
            fingerprint_distance(node->fingerprint, fingerprint) < EQUAL_DISTANCE)
            return node;
    if (tolerance == 0)
        return NULL;

    static const float origin[VPW_FINGERPRINT_SIZE];
    tolerance =
        fminf(tolerance, MOST_RELATIVE_DISTANCE * fingerprint_distance(fingerprint, origin));
    BeliefNode *nearest = NULL;
    node = index->similar[chain_of(fingerprint, steps_left, COARSE_CELL)];
    for (size_t i = 0; node && i < LONGEST_SCAN; node = node->next_similar, ++i) {
        const float distance = fingerprint_distance(node->fingerprint, fingerprint);
        if (node->steps_left == steps_left && distance < tolerance) {
            tolerance = distance;
            nearest = node;
        }
    }
    return nearest;
}

void index_add(BeliefIndex *index, BeliefNode *node, bool made_by_noise)
{
    BeliefNode **first = &index->equal[chain_of(node->fingerprint, node->steps_left, FINE_CELL)];
    node->next_equal = *first;
    *first = node;
    if (!made_by_noise)
        return;
    first = &index->similar[chain_of(node->fingerprint, node->steps_left, COARSE_CELL)];
    node->next_similar = *first;
    *first = node;
}
