// What holds for every solver: repeatability, budgets and fallbacks.
#include <pthread.h>

#include "harness.h"

#define SMALL "queries=200 state_width=5 action_width=12 plan_candidates=20"

static void assert_same(const vpw_decision *a, const vpw_decision *b)
{
    assert_memory_equal(a->action, b->action, 2 * sizeof(float));
    assert_int_equal(a->root_count, b->root_count);
    for (size_t i = 0; i < a->root_count; ++i)
        assert_true(a->root_q[i] == b->root_q[i]);
}

static void a_run_does_not_depend_on_its_neighbours(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    const vpw_belief *belief = make_belief(lqg, "filter_particles=1000");
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        if (!is_built(vpw_solver_name(i)))
            continue;
        vpw_planner *few = make_planner(lqg, vpw_solver_name(i), NULL, SMALL " wave=21");
        vpw_planner *many = make_planner(lqg, vpw_solver_name(i), NULL, SMALL " wave=21");
        plan_runs(many, belief, 7);
        assert_ok(vpw_planner_plan_many(few, 1, &belief, &(uint64_t){5}, &error));
        assert_same(vpw_planner_decision(few, 0), vpw_planner_decision(many, 5));
        assert_same(plan_runs(few, belief, 2), vpw_planner_decision(many, 0));
    }
}

static void sparse_sampling_does_not_depend_on_memory(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "horizon=3");
    const vpw_belief *belief = make_belief(lqg, "filter_particles=1000");
    for (size_t i = 0; i < 2; ++i) {
        const char *preset = i ? "paper" : NULL;
        vpw_planner *cramped =
            make_planner(lqg, "vowss", preset, "state_width=9 action_width=24 memory_mb=1");
        vpw_planner *roomy = make_planner(lqg, "vowss", preset, "state_width=9 action_width=24");
        assert_same(plan_runs(cramped, belief, 2), plan_runs(roomy, belief, 2));
    }
}

static void threads_do_not_change_a_native_result(void **state)
{
    vpw_device *all_cores = open_device(NATIVE);
    vpw_problem *threaded = NULL, *single = open_problem(NATIVE, "lqg", "");
    all_cores->native_threads = 3;
    assert_ok(vpw_problem_create(all_cores, "lqg", &threaded, &error));
    assert_same(plan_runs(make_planner(threaded, "vowss", NULL, ""), make_belief(threaded, ""), 1),
                plan_runs(make_planner(single, "vowss", NULL, ""), make_belief(single, ""), 1));
    release_all(state);
    vpw_problem_destroy(threaded);
}

static void host_threads_do_not_change_a_result(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    const vpw_belief *belief = make_belief(lqg, "filter_particles=1000");
    for (size_t i = 0; i < 2; ++i) {
        const char *preset = i ? "paper" : NULL;
        assert_same(plan_runs(make_planner(lqg, "vowss", preset,
                                           "state_width=70 action_width=30 threads=1"),
                              belief, 1),
                    plan_runs(make_planner(lqg, "vowss", preset,
                                           "state_width=70 action_width=30 threads=5"),
                              belief, 1));
    }
}

typedef struct {
    vpw_planner *planner;
    const vpw_belief *belief;
    float actions[8][3];
    vpw_status status;
} Task;

static void *plan_repeatedly(void *context)
{
    Task *task = context;
    for (uint64_t run = 0; run < COUNT_OF(task->actions) && task->status == VPW_OK; ++run) {
        task->status = vpw_planner_plan_many(task->planner, 1, &task->belief, &run, NULL);
        if (task->status == VPW_OK)
            copy_floats(task->actions[run], vpw_planner_decision(task->planner, 0)->action, 3);
    }
    return NULL;
}

static void planners_in_two_threads_give_what_they_give_alone(void **state)
{
    const vpw_problem *lander = open_problem(BACK_END(state), "lander", "");
    const vpw_belief *shared = make_belief(lander, "filter_particles=5000");
    Task alone[2], together[2];
    pthread_t threads[2];
    for (size_t i = 0; i < 2; ++i) {
        alone[i] = together[i] =
            (Task){.planner = make_planner(lander, i ? "vomcpow" : "pft-vpw", NULL, "queries=500"),
                   .belief = shared};
        plan_repeatedly(&alone[i]);
    }
    for (size_t i = 0; i < 2; ++i)
        assert_int_equal(pthread_create(&threads[i], NULL, plan_repeatedly, &together[i]), 0);
    for (size_t i = 0; i < 2; ++i)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < 2; ++i) {
        assert_true(alone[i].status == VPW_OK && together[i].status == VPW_OK);
        assert_memory_equal(alone[i].actions, together[i].actions, sizeof alone[i].actions);
    }
}

static void a_budget_too_small_gives_the_policy_as_a_fallback(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    const vpw_belief *belief = make_belief(lqg, "filter_particles=1000");
    for (size_t i = 0; strcmp(vpw_solver_name(i), "policy") != 0; ++i) {
        if (!is_built(vpw_solver_name(i)))
            continue;
        vpw_planner *planner = make_planner(lqg, vpw_solver_name(i), NULL, "time=1e-9");
        const vpw_decision *decision = plan_runs(planner, belief, 1);
        assert_true(decision->fallback);
        assert_near(decision->action[0], 6, 0.02);

        assert_ok(vpw_planner_set_budget(planner, 0, 1, &error));
        assert_false(plan_runs(planner, belief, 1)->fallback);
    }
}

static void a_terminal_belief_gives_a_valid_fallback(void **state)
{
    const vpw_problem *lander = open_problem(BACK_END(state), "lander", "");
    vpw_belief *belief = make_belief(lander, "filter_particles=1");
    assert_ok(
        vpw_belief_assign(belief, 2, (float[]){0, 0, 0, 0, 0, 0, 20, 9, 0, 0, 0, 0}, NULL, &error));
    assert_true(vpw_belief_describe(belief)->terminal);
    const vpw_decision *decision = plan_runs(make_planner(lander, NULL, NULL, ""), belief, 1);
    assert_true(decision->fallback && decision->value == 0);
    assert_near(decision->action[1], 7.5, 0);
    assert_ok(vpw_belief_update(belief, decision->action, (float[]){0, 0, 0}, &error));
    assert_int_equal(vpw_belief_describe(belief)->recovery, VPW_RECOVERY_HELD);
}

// The terminal particle is left out. From (2, 0) with one step to go, the best return is -6.
static void a_partly_terminal_belief_plans_on_the_rest(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "sigma=0.001");
    vpw_belief *belief = make_belief(lqg, "filter_particles=1");
    assert_ok(vpw_belief_assign(belief, 2, (float[]){2, 0, 1, 90, 90, 2}, NULL, &error));
    const char *const solvers[] = {"vowss", "vomcpow", "pft-vpw", "cem-mpc", "auto"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i)
        assert_near(
            plan_runs(make_planner(lqg, solvers[i], NULL, "queries=3000"), belief, 1)->value, -6,
            0.2);
}

static void full_memory_ends_the_growth_and_not_the_search(void **state)
{
    const vpw_problem *lander = open_problem(BACK_END(state), "lander", "");
    const char *const solvers[] = {"vomcpow", "pft-vpw", "belief-graph"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        const vpw_decision *decision =
            plan_runs(make_planner(lander, solvers[i], NULL, "queries=8000 memory_mb=1"),
                      make_belief(lander, ""), 1);
        assert_true(decision->memory_full && !decision->fallback);
        assert_int_equal(decision->queries, 8000);
    }
}

static void a_fault_does_not_reach_the_next_plan(void **state)
{
    const vpw_problem *tag = open_problem(BACK_END(state), "vdp-tag", "");
    vpw_belief *belief = make_belief(tag, "filter_particles=100");
    vpw_planner *planner =
        make_planner(tag, "pft-vpw", NULL, "queries=100 wave=32 first_action=none");
    float action[2];
    assert_ok(vpw_belief_assign(belief, 1, (float[]){0, 0, 6, -4}, NULL, &error));
    assert_fails(vpw_planner_plan(planner, belief, action, &error), VPW_ERROR_MODEL, "model_step");
    assert_ok(vpw_belief_reset(belief, 0, &error));
    assert_ok(vpw_planner_plan(planner, belief, action, &error));
}

static int cancel_at_once(void *calls, double fraction)
{
    assert_true(fraction >= 0 && fraction <= 1);
    return ++*(int *)calls;
}

static void a_cancelled_planner_can_plan_again(void **state)
{
    const vpw_problem *lqg = open_problem(BACK_END(state), "lqg", "");
    const vpw_belief *belief = make_belief(lqg, "filter_particles=1000");
    const char *const solvers[] = {"vowss", "vomcpow", "pft-vpw", "cem-mpc", "auto"};
    for (size_t i = 0; i < COUNT_OF(solvers); ++i) {
        vpw_planner *planner = make_planner(lqg, solvers[i], NULL, "queries=1000");
        float action[2];
        int calls = 0;
        vpw_planner_set_progress(planner, cancel_at_once, &calls);
        assert_int_equal(vpw_planner_plan(planner, belief, action, &error), VPW_CANCELLED);
        vpw_planner_set_progress_interval(planner, 1e6); // so it is never heard again
        assert_same(plan_runs(planner, belief, 1),
                    plan_runs(make_planner(lqg, solvers[i], NULL, "queries=1000"), belief, 1));
    }
}

static void count_compiles(void *count, int compiling)
{
    *(int *)count += compiling;
}

static void no_control_loop_waits_for_the_compiler(void **state)
{
    static const char *const settings[] = {
        SMALL " depth=3 leaf_rollouts=0",
        SMALL " depth=3 leaf_rollouts=1 rollouts=state common_noise=0",
        SMALL " depth=3 leaf_rollouts=1 rollouts=belief",
        SMALL " depth=2 pool_leaves=0 time=1e-9",
    };
    static int compiles;
    vpw_device *device = open_device(BACK_END(state));
    vpw_device_set_compile_callback(device, count_compiles, &compiles);
    vpw_problem *steering =
        open_problem_on(device, SOURCE_FOLDER "/tests/models/steering.cl", "steps=5");
    vpw_belief *belief = make_belief(steering, "filter_particles=100 resample_below=1");
    compiles = 0;
    assert_ok(vpw_belief_update(belief, (float[]){0, 0}, (float[]){1}, &error));
    assert_int_equal(compiles, 0);
    assert_ok(vpw_belief_reset(belief, 0, &error));
    for (size_t i = 0; vpw_solver_name(i); ++i) {
        for (size_t k = 0; is_built(vpw_solver_name(i)) && k < COUNT_OF(settings); ++k) {
            compiles = 0;
            vpw_planner *planner = make_planner(steering, vpw_solver_name(i), NULL, settings[k]);
            assert_true(compiles > 0);

            compiles = 0;
            for (uint64_t steps_left = 1; steps_left <= 3; ++steps_left) {
                assert_ok(vpw_belief_set_steps_left(belief, steps_left, &error));
                plan_runs(planner, belief, 1);
            }
            REQUIRE_THAT(compiles == 0, "%s compiled with %s", vpw_solver_name(i), settings[k]);
        }
    }
}

static void misuse_is_an_error(void **state)
{
    (void)state;
    const vpw_problem *lqg = open_problem(NATIVE, "lqg", "");
    vpw_planner *planner = make_planner(lqg, "vomcpow", NULL, ""), *other = NULL;
    float action[2];
    assert_fails(vpw_planner_plan(planner, NULL, action, &error), VPW_ERROR_INPUT,
                 "must not be NULL");
    assert_fails(vpw_planner_plan(planner, make_belief(open_problem(NATIVE, "tiger", ""), ""),
                                  action, &error),
                 VPW_ERROR_INPUT, "same problem");
    assert_fails(vpw_planner_set_budget(planner, 0, 0, &error), VPW_ERROR_INPUT, "never stop");
    assert_fails(vpw_planner_set_budget(planner, NAN, 0, &error), VPW_ERROR_INPUT, "budget");
    assert_fails(vpw_planner_create(lqg, make_options(lqg, NULL, NULL, "voo_sigma=1,2,3"), 1,
                                    &other, &error),
                 VPW_ERROR_INPUT, "voo_sigma has 3");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH(a_run_does_not_depend_on_its_neighbours),
        ON_ALL(sparse_sampling_does_not_depend_on_memory),
        ON_BOTH(host_threads_do_not_change_a_result),
        ONCE(threads_do_not_change_a_native_result),
        ON_BOTH(planners_in_two_threads_give_what_they_give_alone),
        ON_BOTH(a_budget_too_small_gives_the_policy_as_a_fallback),
        ON_BOTH(a_terminal_belief_gives_a_valid_fallback),
        ON_BOTH(a_partly_terminal_belief_plans_on_the_rest),
        ON_BOTH(full_memory_ends_the_growth_and_not_the_search),
        ON_BOTH(a_fault_does_not_reach_the_next_plan),
        ON_BOTH(a_cancelled_planner_can_plan_again),
        ON(no_control_loop_waits_for_the_compiler, OPENCL),
        ONCE(misuse_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
