#include "search/root_sets.h"

#include "search/support.h"

static RootSets sets_of(size_t sets, size_t particles, RootSizes sizes)
{
    return (RootSets){.sets = sets,
                      .particles = particles,
                      .stride = stride_for(MAX(particles, sizes.least_words))};
}

static RootSets usual_sets(const Search *search, RootSizes sizes)
{
    return sets_of(MAX(1, search_root_particles(search) / sizes.usual), sizes.usual, sizes);
}

size_t root_set_words(const RootSets *root, size_t state_size)
{
    return (state_size + (root->listed ? 1 : 0)) * root->stride;
}

size_t root_sets_words(const Search *search, RootSizes sizes)
{
    const RootSets usual = usual_sets(search, sizes), exact = sets_of(1, sizes.most_exact, sizes);
    return (search->engine->state_size + 1) * MAX(usual.sets * usual.stride, exact.stride);
}

// Every state gets one place, however rare it is, and the other places go by weight. They are dealt
// out to the sets in turn.
static void deal(const Support *support, const RootSets *root, float *columns)
{
    const size_t size = support->states.size, places = root->sets * root->particles,
                 spare = places - support->states.count;
    double sum = 0;
    for (size_t i = 0, place = 0; i < support->states.count; ++i) {
        sum += support->chances[i];
        const size_t end = MIN(i + 1 + (size_t)lround(sum * (double)spare), places);
        const double weight = support->chances[i] / (double)(end - place);
        for (; place < end; ++place) {
            float *row =
                columns + place % root->sets * root_set_words(root, size) + place / root->sets;
            for (size_t c = 0; c < size; ++c)
                row[c * root->stride] = row_set_get(&support->states, i)[c];
            row[size * root->stride] = (float)weight;
        }
    }
}

static void normalise(float *weights, size_t count)
{
    double total = 0;
    for (size_t i = 0; i < count; ++i)
        total += weights[i];
    for (size_t i = 0; i < count; ++i)
        weights[i] = (float)(weights[i] / total);
}

static vpw_status write_listed(Search *search, const RootSets *root, const Buffer *pool,
                               vpw_error *error)
{
    const size_t words = root_set_words(root, search->engine->state_size);
    float *columns = NULL;
    ALLOCATE(columns, root->sets * words, error);
    deal(search->support, root, columns);
    for (size_t set = 1; set <= root->sets; ++set)
        normalise(columns + set * words - root->stride, root->particles);
    const vpw_status status =
        buffer_write(search->engine, pool, 0, root->sets * words, columns, error);
    free(columns);
    return status;
}

vpw_status root_sets_draw(Search *search, const Decision *decision, RootSizes sizes,
                          const Buffer *pool, RootSets *root, vpw_error *error)
{
    TRY(support_list(search, decision, error));
    const size_t distinct = search->support->states.count;
    *root = usual_sets(search, sizes);
    if (distinct > 0 && distinct <= sizes.most_exact) {
        // A noisy model gets copies of each state, for the noise to part.
        const bool noisy = model_has_step_noise(search->engine->model);
        *root = sets_of(1, noisy ? sizes.most_exact : distinct, sizes);
        root->exact = true;
    }
    root->listed = distinct > 0 && distinct <= root->sets * root->particles;
    return root->listed
               ? write_listed(search, root, pool, error)
               : search_draw_sets(search, decision, root->sets, root->particles, pool, 0, error);
}

VpwSet root_set(const RootSets *root, size_t state_size, size_t nth)
{
    const unsigned states = (unsigned)(nth % root->sets * root_set_words(root, state_size));
    const unsigned weights = states + (unsigned)(state_size * root->stride);
    return (VpwSet){states, root->listed ? weights : VPW_EQUAL_WEIGHTS, (unsigned)root->particles};
}
