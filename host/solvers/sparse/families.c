#include "solvers/sparse/families.h"

#include "solvers/sparse/batching.h"
#include "solvers/sparse/leaves.h"

enum {
    // An action with more children than fit this has several families.
    MOST_WEIGHTS_IN_A_FAMILY = 1 << 22,
    // So many stay in a CPU's second cache while each tile of actions goes over them.
    MOST_WEIGHTS_IN_A_PART = 1 << 16,
    USUAL_FAMILIES = 4,
    JOINED_IN_A_STEP = 8, // parts, in about the time that a model takes
    MOST_FAMILIES = 1024
};

// ---- A family's space in the pool: its weights, its parts' peaks, and their sums ----

static size_t weight_words(const Families *all)
{
    return stride_for(all->most_children) * parts_in(all->sparse->particles, VPW_PARTICLE_RUN) *
           VPW_PARTICLE_RUN;
}

static size_t peak_words(const Families *all)
{
    return 2 * all->parts * stride_for(all->most_children);
}

static size_t family_words(const Families *all)
{
    return weight_words(all) + peak_words(all) * (1 + VPW_MOST_POOLED_AT_ONCE / 2);
}

static VpwFamily on_device(const Families *all, size_t depth, size_t index)
{
    const Family *family = &all->families[index];
    const size_t weights = all->offset + index * family_words(all),
                 peaks = weights + weight_words(all);
    return (VpwFamily){.stepped = branch_set(all->sparse, depth, family->branch),
                       .children = (unsigned)family->pool.children,
                       .part_size = (unsigned)all->part_size,
                       .weights = (unsigned)weights,
                       .peaks = (unsigned)peaks,
                       .sums = (unsigned)(peaks + peak_words(all))};
}

static void size_families(Families *all)
{
    const Sparse *sparse = all->sparse;
    const size_t fitting = MOST_WEIGHTS_IN_A_FAMILY / stride_for(sparse->particles);
    all->most_children = MIN(sparse->children, fitting / VPW_MAX_LANES * VPW_MAX_LANES);
    const size_t cached = MOST_WEIGHTS_IN_A_PART / all->most_children / VPW_MAX_TEAM * VPW_MAX_TEAM;
    all->part_size = MIN(batch_part_size(sparse->search->engine, sparse->particles, USUAL_FAMILIES),
                         MAX(cached, VPW_MAX_TEAM));
    all->parts = parts_in(sparse->particles, all->part_size);
}

vpw_status families_create(Families *all, Sparse *sparse, size_t bytes, size_t *offset,
                           vpw_error *error)
{
    const size_t size = sparse->voo.space->size;
    all->sparse = sparse;
    size_families(all);
    const size_t room = leaf_pool_room(sparse_width(sparse, 1), all->most_children);
    const size_t q_words = VPW_MOST_POOLED_AT_ONCE * (stride_for(all->most_children) + 2 * size);
    const size_t words =
        family_words(all) + 2 * q_words + size * room + 8 * all->most_children + WORDS(Winners);
    all->capacity = MAX(1, MIN(bytes / sizeof(float) / words, MOST_FAMILIES));
    all->offset = *offset;
    *offset += all->capacity * family_words(all);
    ALLOCATE(all->families, all->capacity, error);
    for (Family *family = all->families; family < all->families + all->capacity; ++family) {
        ALLOCATE(family->observed, all->most_children, error);
        TRY(leaf_pool_create(&family->pool, all->most_children, room, size, error));
    }
    return VPW_OK;
}

void families_destroy(Families *all)
{
    batch_destroy(&all->weighings);
    batch_destroy(&all->trials);
    batch_destroy(&all->joins);
    for (size_t i = 0; all->families && i < all->capacity; ++i) {
        free(all->families[i].observed);
        free(all->families[i].copied_q);
        leaf_pool_destroy(&all->families[i].pool);
    }
    free(all->families);
}

// ---- Launches ----

static size_t chunk_width(const Families *all)
{
    return MIN(stride_for(all->most_children), VPW_CHILDREN_IN_A_TASK);
}

static size_t chunks(const Families *all)
{
    return parts_in(all->most_children, VPW_CHILDREN_IN_A_TASK);
}

static BatchFormat format_for(const Families *all, KernelId kernel, size_t job_words, size_t tasks)
{
    BatchFormat format = {
        .kernel = kernel, .job_words = job_words, .parts = tasks, .work = work_at(all->sparse, 0)};
    format.work.width = chunk_width(all);
    format.work.launch.flags = all->sparse->search->settings->common_noise ? 0 : VPW_OWN_NOISE;
    format.work.launch.population = (unsigned)all->most_children;
    return format;
}

vpw_status families_weigh(Families *all, size_t depth, vpw_error *error)
{
    const Sparse *sparse = all->sparse;
    const size_t size = sparse->voo.space->size;
    BatchFormat format =
        format_for(all, KERNEL_weigh_children, WORDS(VpwChildrenJob) + size + all->most_children,
                   all->parts * chunks(all));
    format.work.steps = MIN(all->part_size, sparse->particles);
    format.result_words =
        sparse->copying ? VPW_MAX_LANES * sparse->search->engine->observation_size : 0;
    TRY(batch_begin_as(&all->weighings, sparse->search->engine, &format, all->capacity, error));
    for (size_t i = 0; i < all->count; ++i) {
        const Family *family = &all->families[i];
        const VpwChildrenJob job = {on_device(all, depth, i), job_key(family->key),
                                    (unsigned)family->first_child};
        float *action = BATCH_ADD(&all->weighings, job);
        copy_floats(action, branch_action(sparse, depth, family->branch), size);
        memcpy(action + size, family->observed, family->pool.children * sizeof *family->observed);
    }
    return batch_submit(&all->weighings, &format.work, error);
}

// Returns the most that any family sends.
static size_t choose_actions_to_send(Families *all)
{
    size_t most = 0;
    for (Family *family = all->families; family < all->families + all->count; ++family) {
        family->sent =
            MIN(family->pool.actions.count, family->pool.known + VPW_MOST_POOLED_AT_ONCE);
        most = MAX(most, family->sent - family->pool.known);
    }
    return most;
}

static void add_jobs(Families *all, size_t depth, size_t index, VpwHorizon horizon)
{
    const Family *family = &all->families[index];
    const size_t size = all->sparse->voo.space->size;
    const bool common = all->sparse->search->settings->common_noise;
    const VpwPooledJob job = {on_device(all, depth, index),
                              job_key(key_child(family->key, common ? 0 : family->pool.known)),
                              horizon, (unsigned)(family->sent - family->pool.known)};
    BATCH_ADD(&all->joins, job);
    float *action = BATCH_ADD(&all->trials, job);
    for (size_t slot = family->pool.known; slot < family->sent; ++slot, action += size)
        sites_get(&family->pool.actions, size, slot, action);
}

// Growing a batch takes long, so each starts with room for the most tasks that it can have.
static vpw_status begin_with_room(Batch *batch, const Families *all, BatchFormat format,
                                  size_t most_tasks, vpw_error *error)
{
    BatchFormat roomy = format;
    roomy.parts = most_tasks;
    TRY(batch_begin_as(batch, all->sparse->search->engine, &roomy, all->capacity, error));
    return batch_begin_as(batch, all->sparse->search->engine, &format, all->capacity, error);
}

vpw_status families_try_actions(Families *all, size_t depth, vpw_error *error)
{
    const Search *search = all->sparse->search;
    const size_t actions = choose_actions_to_send(all),
                 tiles = MAX(parts_in(actions, VPW_POOLED_IN_A_TASK), 1);
    VpwHorizon horizon = leaf_horizon(all->sparse, depth + 1);
    const size_t repeats = horizon.steps > 0 ? search_leaf_rollouts(search) : 1;
    horizon = horizon.steps > 0 ? horizon : (VpwHorizon){1, false};

    BatchFormat trials =
        format_for(all, KERNEL_try_pooled,
                   WORDS(VpwPooledJob) + VPW_MOST_POOLED_AT_ONCE * search->engine->action_size,
                   all->parts * tiles);
    trials.result_words = WORDS(VpwOutcome);
    trials.work.width = VPW_MAX_TEAM;
    trials.work.steps = parts_in(MIN(all->part_size, all->sparse->particles), VPW_MAX_TEAM) *
                        VPW_POOLED_IN_A_TASK * repeats * horizon.steps;
    trials.work.launch.repeats = (unsigned)repeats;
    trials.work.launch.draws = (unsigned)(tiles * VPW_POOLED_IN_A_TASK);
    BatchFormat joins =
        format_for(all, KERNEL_join_pooled, WORDS(VpwPooledJob), MAX(actions, 1) * chunks(all));
    joins.work.steps = parts_in(all->parts, JOINED_IN_A_STEP);
    joins.result_words = chunk_width(all);
    TRY(begin_with_room(&all->trials, all, trials,
                        all->parts * VPW_MOST_POOLED_AT_ONCE / VPW_POOLED_IN_A_TASK, error));
    TRY(begin_with_room(&all->joins, all, joins, VPW_MOST_POOLED_AT_ONCE * chunks(all), error));
    for (size_t i = 0; i < all->count; ++i)
        add_jobs(all, depth, i, horizon);
    TRY(batch_submit(&all->trials, &trials.work, error));
    TRY(batch_submit(&all->joins, &joins.work, error));
    TRY(batch_wait(&all->joins, error));
    TRY(batch_wait(&all->weighings, error));
    TRY(batch_wait(&all->trials, error));
    for (size_t i = 0; i < all->count; ++i)
        batch_take_value(&all->trials, i);
    return VPW_OK;
}

const float *family_q(const Families *all, size_t family, size_t nth)
{
    return batch_result(&all->joins, family * all->joins.parts + nth * chunks(all));
}
