// The shared tree's selection and backups, on trees that are built by hand.
#include "harness.h"
#include "search/query.h"

static const ActionSpace two_choices = {1, {VPW_ACTION_CHOICE}, {0}, {1}};

typedef struct {
    Settings settings;
    Voo voo;
    Decision decision;
    Tree tree;
} Fixture;

// The caller destroys the tree's arena.
static Tree *make_tree(Settings settings)
{
    Fixture *fixture = scratch(1, sizeof *fixture);
    fixture->settings = settings;
    fixture->voo = voo_from(&two_choices, &fixture->settings, false);
    fixture->tree = (Tree){.settings = &fixture->settings, .voo = &fixture->voo, .discount = 0.5};
    assert_true(tree_reset(&fixture->tree, &fixture->decision, 1 << 20));
    return &fixture->tree;
}

static Visit visit_node(Tree *tree, Node *node, float reward, float surviving)
{
    Visit visit;
    assert_true(select_action(tree, node, &visit));
    visit.reward = reward;
    visit.surviving = surviving;
    return visit;
}

// The child's actions earn 8 and then 0. The step into it earns 1, and a quarter of it survives.
static void a_backup_has_its_worked_value(void **state)
{
    (void)state;
    const double mean_below[][2] = {{0, 4}, {0.5, (8 + 2 * 4) / 3.0}, {1, 8}}; // by backup_best
    for (size_t i = 0; i < COUNT_OF(mean_below); ++i) {
        Tree *tree =
            make_tree((Settings){.k_action = 9, .k_obs = 9, .backup_best = mean_below[i][0]});
        Visit path[2];
        path[0] = visit_node(tree, tree->root, 1, 0.25F);
        Node *child = edge_add_child(tree, visit_edge(path), 0, 0);
        REQUIRE_THAT(child, "the tree has no room");
        for (size_t query = 0; query < 2; ++query) {
            path[1] = visit_node(tree, child, query ? 0 : 8, 1);
            tree_back_up(tree, path, 2, 0);
        }
        assert_near(visit_edge(path)->mean, 1 + 0.5 * 0.25 * mean_below[i][1], 1e-6);
        arena_destroy(&tree->arena);
    }
}

static void pending_children_count_towards_the_widening_law(void **state)
{
    (void)state;
    Tree *tree = make_tree((Settings){.k_obs = 2, .alpha_obs = 0.5});
    for (size_t query = 0; query < 100; ++query) {
        const Visit visit = visit_node(tree, tree->root, 0, 1);
        assert_null(select_child(tree, &visit));
        edge_add_child(tree, visit_edge(&visit), query, 0);
        if (query == 0)
            tree->root->widens_at = UINT32_MAX; // keeps to one action
    }
    // The last query sees N = 99, and widens while there are at most 2 * sqrt(99) = 19.9.
    assert_int_equal(tree->root->edges[0].child_count, 20);
    arena_destroy(&tree->arena);
}

// The first action's first return is a fluke of -100. After that it earns 1, and the other 0.
static void automatic_exploration_gets_over_a_fluke(void **state)
{
    (void)state;
    Tree *tree = make_tree((Settings){.k_action = 9, .ucb_c = NAN, .ucb_spread = 1});
    for (size_t query = 0; query < 100000; ++query) {
        Visit visit = visit_node(tree, tree->root, 0, 0);
        visit.reward = query == 0 ? -100.0F : (float)(visit.action == 0);
        tree_back_up(tree, &visit, 1, 0);
    }
    assert_int_equal(tree->root->best, 0);
    arena_destroy(&tree->arena);
}

// Whole numbers make many ties.
static void a_node_keeps_its_best_and_worst_actions(void **state)
{
    (void)state;
    enum { ACTIONS = 11 };
    Tree *tree = make_tree((Settings){.k_action = 99});
    Node *node = tree->root;
    for (size_t i = 0; i < ACTIONS; ++i)
        assert_true(node_add_action(tree, node, (float[]){0}));
    Random random = random_from(1);
    for (size_t change = 0; change < 1000; ++change) {
        node_set_q(node, (uint32_t)random_below(&random, ACTIONS), (float)random_below(&random, 9));
        size_t best = 0;
        float lowest = INFINITY;
        for (size_t i = 0; i < ACTIONS; ++i) {
            best = node->q[i] > node->q[best] ? i : best;
            lowest = node->q[i] > -INFINITY ? fminf(node->q[i], lowest) : lowest;
        }
        assert_int_equal(node->best, best);
        assert_near(node->q[node->worst], lowest, 0);
    }
    arena_destroy(&tree->arena);
}

static void ucb_takes_the_highest_bound_among_any_number_of_actions(void **state)
{
    (void)state;
    Tree *tree = make_tree((Settings){.k_action = 99, .ucb_c = 2});
    Node *node = tree->root;
    Random random = random_from(2);
    for (size_t query = 0; query < 600; ++query) {
        const bool widens = query % 30 == 0;
        double bounds[20], highest = -INFINITY;
        for (size_t i = 0; i < node->actions.count; ++i) {
            bounds[i] = node->edges[i].mean + 2 * sqrt(log(node->visits) / node->edges[i].visits);
            highest = fmax(bounds[i], highest);
        }
        assert_true(!widens || node_add_action(tree, node, (float[]){0}));
        Visit visit = node_visit(tree, node, widens);
        if (!widens)
            assert_near(bounds[visit.action], highest, 1e-5);
        visit.reward = random_normal(&random) - 9;
        tree_back_up(tree, &visit, 1, 0);
    }
    arena_destroy(&tree->arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(a_backup_has_its_worked_value),
        ONCE(pending_children_count_towards_the_widening_law),
        ONCE(automatic_exploration_gets_over_a_fluke),
        ONCE(a_node_keeps_its_best_and_worst_actions),
        ONCE(ucb_takes_the_highest_bound_among_any_number_of_actions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
