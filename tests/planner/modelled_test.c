// Pacing, deadlines and the width of launches, on a modelled GPU whose clock follows from the work
// alone.
#include <stdio.h>

#include "harness.h"
#include "modelled/device.h"

typedef struct {
    ModelledGpu *gpu;
    const vpw_problem *problem;
    const vpw_belief *belief;
} Rig;

static Rig open_rig(const char *problem, const char *params, size_t threads, double step_seconds)
{
    Rig rig = {.gpu = scratch(1, sizeof *rig.gpu)};
    vpw_device *device = open_device(NATIVE);
    modelled_gpu_attach(rig.gpu, (GpuModel){1e-5, threads, step_seconds, 1e10, 4e-6}, device);
    rig.problem = open_problem_on(device, problem, params);
    rig.belief = make_belief(rig.problem, "filter_particles=1000");
    return rig;
}

// The log then holds this plan alone.
static const vpw_decision *plan(const Rig *rig, const char *solver, const char *settings,
                                double *seconds)
{
    vpw_planner *planner = make_planner(rig->problem, solver, NULL, settings);
    memset(&rig->gpu->log, 0, sizeof rig->gpu->log);
    const double start = modelled_gpu_now(rig->gpu);
    const vpw_decision *decision = plan_runs(planner, rig->belief, 1);
    *seconds = modelled_gpu_now(rig->gpu) - start;
    return decision;
}

// Each of 1024 threads makes eight steps and meets six barriers, after one latency and the host's
// time for eight jobs.
static void the_model_follows_its_parameters(void **state)
{
    (void)state;
    const Rig rig = open_rig("lqg", "", 1024, 1e-3);
    vpw_particles *particles = make_particles(rig.problem, 8192);
    const double start = modelled_gpu_now(rig.gpu);
    assert_ok(vpw_particles_propagate(particles, (float[]){0, 0}, NULL, &error));
    assert_near(modelled_gpu_now(rig.gpu) - start, 8.6e-3 + 1e-5 + 8 * 4e-6, 2e-5);
}

// The rollouts are long, so vomcpow's rounds that have none are far quicker than the others.
static void an_automatic_wave_keeps_up_with_the_best_fixed_one(void **state)
{
    (void)state;
    const double kernels[] = {3e-5, 1.2e-4, 5e-4, 2e-3};
    for (size_t i = 0; i < 2 * COUNT_OF(kernels); ++i) {
        const char *solver = i % 2 ? "vomcpow" : "pft-vpw";
        const Rig rig = open_rig("lqg", "horizon=24", 153600, kernels[i / 2] / 24);
        uint64_t automatic = 0, best = 0;
        for (size_t wave = 8; wave <= 8192; wave *= 4) {
            char settings[128];
            double seconds = 0;
            snprintf(settings, sizeof settings,
                     wave == 8 ? "time=0.04 node_particles=2 leaf_rollouts=1"
                               : "time=0.04 node_particles=2 leaf_rollouts=1 wave=%zu",
                     wave);
            const uint64_t queries = plan(&rig, solver, settings, &seconds)->queries;
            automatic = wave == 8 ? queries : automatic;
            best = MAX(best, queries);
            REQUIRE_THAT(seconds < 0.044, "%s %s takes %g s", solver, settings, seconds);
        }
        REQUIRE_THAT(automatic >= best * 4 / 5, "%s makes %d queries of %d with kernels of %g s",
                     solver, (int)automatic, (int)best, kernels[i / 2]);
        release_all(state);
    }
}

// The host's 4 microseconds a job hide a kernel of 30 long before a wave is 256 wide.
static void a_wave_grows_no_further_than_it_pays(void **state)
{
    (void)state;
    const Rig rig = open_rig("lqg", "", 153600, 1.5e-5);
    double seconds = 0;
    plan(&rig, "pft-vpw", "time=0.04 node_particles=1", &seconds);
    assert_in_range(modelled_gpu_median_launch(rig.gpu), 1, 128 * VPW_LEAST_LONE_TEAM);
}

static void every_solver_keeps_its_deadline_at_any_size(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"vowss", "state_width=4096"},
        {"voss", "state_width=4096"},
        {"powss", "depth=1 state_width=65536 action_width=65536"},
        {"vomcpow", "wave=8192 leaf_rollouts=4096"},
        {"pft-vpw", "wave=8192 node_particles=2048"},
        {"cem-mpc", "plan_candidates=2048 grow_rounds=0 node_particles=2048"},
        {"belief-graph", "graph_particles=2048"},
        {"auto", "node_particles=2048 graph_particles=2048"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const Rig rig = open_rig("lqg", "", 256, 1e-5);
        rig.gpu->model.host_job_seconds = 1e-8;
        char settings[128];
        double seconds = 0;
        snprintf(settings, sizeof settings, "%s time=0.02", cases[i][1]);
        plan(&rig, cases[i][0], settings, &seconds);
        REQUIRE_THAT(seconds < 0.0215 + MIN(rig.gpu->log.longest_launch, 0.003), "%s takes %g s",
                     cases[i][0], seconds);
        release_all(state);
    }
}

static int cancel_after_a_second(void *gpu, double fraction)
{
    (void)fraction;
    return modelled_gpu_now(gpu) > 1;
}

static void a_long_submission_is_cut_up_and_can_be_cancelled(void **state)
{
    (void)state;
    const Rig rig = open_rig("lqg", "", 256, 1e-3);
    vpw_planner *planner =
        make_planner(rig.problem, "cem-mpc", NULL, "plan_candidates=65536 queries=1e6");
    float action[2];
    vpw_planner_set_progress(planner, cancel_after_a_second, rig.gpu);
    assert_fails(vpw_planner_plan(planner, rig.belief, action, &error), VPW_CANCELLED, "cancelled");
    assert_near(modelled_gpu_now(rig.gpu), 1.1, 0.1);
    assert_near(rig.gpu->log.longest_launch, 0.05, 0.051);
}

static void a_large_set_is_spread_over_the_device(void **state)
{
    (void)state;
    const Rig rig = open_rig("lander", "", 153600, 1e-6);
    const char *settings = "state_width=65536 action_width=3 rollout_depth=2";
    double seconds = 0;
    const vpw_decision *spread =
        plan(&rig, "vowss", "state_width=65536 action_width=3 rollout_depth=2 omega=0", &seconds);
    size_t wide = 0;
    for (size_t i = 0; i < rig.gpu->log.launches; ++i)
        wide += rig.gpu->log.items[i] >= 65536;
    assert_int_equal(wide, rig.gpu->log.launches);

    const vpw_problem *lander = open_problem(NATIVE, "lander", "");
    const vpw_decision *whole = plan_runs(make_planner(lander, "vowss", NULL, settings),
                                          make_belief(lander, "filter_particles=1000"), 1);
    assert_near(spread->root_q[0], whole->root_q[0], 1e-3);
}

static void small_teams_share_a_work_group(void **state)
{
    (void)state;
    const size_t cases[][5] = {{16, 1000, 16, 64, 16000},
                               {1, 65, 1, 64, 128},
                               {33, 3, 64, 64, 192},
                               {1000, 3, 128, 128, 384}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const Geometry geometry =
            team_geometry(&(Dispatch){.width = cases[i][0]}, cases[i][1], VPW_MAX_TEAM);
        assert_int_equal(geometry.team, cases[i][2]);
        assert_int_equal(geometry.group, cases[i][3]);
        assert_int_equal(geometry.items, cases[i][4]);
    }
}

// An action is 8 bytes, and its leaf's index 2 more.
static void a_leaf_job_is_little_more_than_its_action(void **state)
{
    (void)state;
    const Rig rig = open_rig("lqg", "", 153600, 1e-6);
    double seconds = 0;
    plan(&rig, "vowss", "state_width=16 action_width=200 pool_leaves=0", &seconds);
    assert_near((double)rig.gpu->log.bytes_up / (200 * 16 * 80), 10.5, 0.5);
}

static void rounds_grow_while_a_gpu_has_room(void **state)
{
    (void)state;
    const Rig rig = open_rig("lqg", "", 153600, 1e-3);
    double seconds = 0;
    const uint64_t automatic =
        plan(&rig, "cem-mpc", "time=0.1 node_particles=2", &seconds)->queries;
    const uint64_t fixed =
        plan(&rig, "cem-mpc", "time=0.1 node_particles=2 grow_rounds=0", &seconds)->queries;
    assert_in_range(automatic, 2 * fixed, 1000 * fixed);
}

// The 128 plans of a round would take 2 KiB in their actions alone.
static void only_a_rounds_gaussian_goes_to_the_device(void **state)
{
    (void)state;
    const Rig rig = open_rig("lqg", "", 153600, 1e-6);
    double seconds = 0;
    plan(&rig, "cem-mpc", "queries=20000 root_particles=32", &seconds);
    assert_in_range(rig.gpu->log.bytes_up / rig.gpu->log.launches, 1, 400);
}

// Only a sequence can reach the optimum here, and it needs more than its own trial to pass the best
// detour. The episode ends before the longer ones would, so it gets their trials too.
static void a_slow_device_leaves_sequences_time_to_win(void **state)
{
    (void)state;
    const double step_seconds[] = {3e-7, 5e-7, 7e-7};
    for (size_t i = 0; i < COUNT_OF(step_seconds); ++i) {
        const Rig rig = open_rig("lqg-8", "", 64, step_seconds[i]);
        rig.gpu->model.host_job_seconds = 1e-7;
        double seconds = 0;
        assert_near(plan(&rig, "cem-mpc", "time=0.06 grow_rounds=0", &seconds)->value, -626, 4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ONCE(the_model_follows_its_parameters),
        ONCE(an_automatic_wave_keeps_up_with_the_best_fixed_one),
        ONCE(a_wave_grows_no_further_than_it_pays),
        ONCE(every_solver_keeps_its_deadline_at_any_size),
        ONCE(a_long_submission_is_cut_up_and_can_be_cancelled),
        ONCE(a_large_set_is_spread_over_the_device),
        ONCE(small_teams_share_a_work_group),
        ONCE(a_leaf_job_is_little_more_than_its_action),
        ONCE(only_a_rounds_gaussian_goes_to_the_device),
        ONCE(a_slow_device_leaves_sequences_time_to_win),
        ONCE(rounds_grow_while_a_gpu_has_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
