#include "search/root_sets.h"

// A belief with few distinct states is held exactly, in up to this many times graph_particles.
enum { EXACT_WIDENING = 4 };

// Draws that weigh the states of an exact root, for each of root_particles.
enum { DRAWS_TO_WEIGH = 4 };

typedef struct {
    const float *state;
    size_t count;
} Distinct;

static size_t stride_of(size_t particles)
{
    return stride_for(MAX(particles, VPW_LEAST_OBSERVATIONS));
}

static size_t sampled_particles(const Settings *settings)
{
    return stride_of(settings->graph_particles);
}

size_t root_sets_widest(const Settings *settings)
{
    return EXACT_WIDENING * sampled_particles(settings);
}

size_t root_sets_words(const Search *search)
{
    const size_t widest = root_sets_widest(search->settings);
    return (search->engine->state_size + 1) * MAX(widest, search_root_particles(search));
}

// Counts equal states in an open-addressed table of 4 * most entries. Returns how many are
// distinct, and gives up at one more than `most`.
static size_t count_distinct(const float *states, size_t count, size_t size, Distinct *table,
                             size_t most)
{
    size_t distinct = 0;
    memset(table, 0, 4 * most * sizeof *table);
    for (const float *state = states; state < states + count * size && distinct <= most;
         state += size) {
        uint64_t hash = 0;
        for (size_t c = 0; c < size; ++c)
            hash = (hash + ((const uint32_t *)state)[c]) * 0x9E3779B97F4A7C15U;
        size_t place = (size_t)((key_child(hash, 0) >> 32) * 4 * most >> 32);
        while (table[place].state && memcmp(table[place].state, state, size * sizeof *state) != 0)
            place = (place + 1) % (4 * most);
        distinct += !table[place].state;
        table[place] = (Distinct){state, table[place].count + 1};
    }
    return distinct;
}

// A noisy model gets copies of each state, in proportion to its weight, for the noise to part.
static size_t write_columns(const Distinct *table, size_t entries, size_t draws, size_t spare,
                            size_t size, size_t stride, float *columns)
{
    size_t written = 0, before = 0;
    for (const Distinct *entry = table; entry < table + entries; before += entry++->count) {
        const size_t copies =
            entry->count ? 1 + (before + entry->count) * spare / draws - before * spare / draws : 0;
        for (size_t copy = 0; copy < copies; ++copy, ++written) {
            for (size_t c = 0; c < size; ++c)
                columns[c * stride + written] = entry->state[c];
            columns[size * stride + written] = (float)entry->count / (float)(draws * copies);
        }
    }
    return written;
}

static vpw_status draw_exact(Search *search, const Decision *decision, const Buffer *pool,
                             Distinct *table, RootSets *root, vpw_error *error)
{
    const size_t size = search->engine->state_size, most = root_sets_widest(search->settings);
    const size_t draws = DRAWS_TO_WEIGH * search_root_particles(search);

    // A small draw settles it for most beliefs that are not discrete.
    TRY(search_draw(search, decision, 4 * most, error));
    if (count_distinct(search->states, 4 * most, size, table, most) > most)
        return VPW_OK;
    TRY(search_draw(search, decision, draws, error));
    const size_t distinct = count_distinct(search->states, draws, size, table, most);
    if (distinct > most)
        return VPW_OK;

    const size_t particles = model_has_step_noise(search->engine->model) ? most : distinct;
    *root = (RootSets){
        .exact = true, .sets = 1, .particles = particles, .stride = stride_of(particles)};
    float *columns = NULL;
    ALLOCATE(columns, (size + 1) * root->stride, error);
    write_columns(table, 4 * most, draws, particles - distinct, size, root->stride, columns);
    const vpw_status status =
        buffer_write(search->engine, pool, 0, (size + 1) * root->stride, columns, error);
    free(columns);
    return status;
}

vpw_status root_sets_draw(Search *search, const Decision *decision, const Buffer *pool,
                          RootSets *root, vpw_error *error)
{
    const size_t particles = sampled_particles(search->settings);
    *root = (RootSets){.sets = MAX(1, search_root_particles(search) / particles),
                       .particles = particles,
                       .stride = particles};
    Distinct *table = NULL;
    ALLOCATE(table, 4 * root_sets_widest(search->settings), error);
    const vpw_status status = draw_exact(search, decision, pool, table, root, error);
    free(table);
    if (status != VPW_OK || root->exact)
        return status;
    return search_draw_sets(search, decision, root->sets, particles, pool, 0, error);
}

VpwSet root_set(const RootSets *root, size_t state_size, size_t nth)
{
    const unsigned words = (unsigned)(state_size * root->stride);
    return (VpwSet){(unsigned)(nth % root->sets) * words, root->exact ? words : VPW_EQUAL_WEIGHTS,
                    (unsigned)root->particles};
}
