// Runs every kernel on OpenCL against native, at sizes that are no multiple of anything. It is
// small because it also runs under Oclgrind.
#include <stdio.h>

#include "harness.h"

enum { COUNT = 1031 };

static void assert_agree(const float *ours, const float *reference, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        assert_near(ours[i], reference[i], 2e-4 * (1 + fabsf(reference[i])));
}

typedef struct {
    float *states, rewards[COUNT], returns[COUNT];
    double weights[COUNT], mean, compacted_mean;
    uint64_t steps;
} Outputs;

static Outputs *run_batches(BackEnd back_end, const char *name, const float *action,
                            const float *observation)
{
    const vpw_problem *problem = open_problem(back_end, name, "");
    vpw_particles *particles = make_particles(problem, COUNT);
    Outputs *out = scratch(1, sizeof *out);
    out->states = scratch(COUNT, vpw_problem_describe(problem)->state_size * sizeof(float));
    assert_ok(vpw_particles_propagate(particles, action, out->rewards, &error));
    assert_ok(vpw_particles_weigh(particles, action, observation, &error));
    assert_ok(vpw_particles_rollout(particles, 3, out->returns, &out->mean, &error));
    assert_ok(vpw_particles_rollout(particles, 3, NULL, &out->compacted_mean, &error));
    assert_ok(vpw_particles_read(particles, out->states, out->weights, &error));
    out->steps = vpw_particles_model_steps(particles);
    return out;
}

static void batch_operations_agree_with_native(void **state)
{
    const struct {
        const char *name;
        size_t state_size;
        float action[3], observation[8];
    } cases[] = {{"lqg", 3, {6, -6}, {-4, 4}},
                 {"tiger", 2, {3}, {0.3F}},
                 {"vdp-tag", 4, {1, 0}, {1, 2, 0, 4, -3, 1, 1, 6}},
                 {"lander", 6, {1, 9, 0.5F}, {46, 0, 0.5F}}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        const Outputs *ours =
            run_batches(BACK_END(state), cases[i].name, cases[i].action, cases[i].observation);
        const Outputs *reference =
            run_batches(NATIVE, cases[i].name, cases[i].action, cases[i].observation);
        assert_agree(ours->states, reference->states, COUNT * cases[i].state_size);
        assert_agree(ours->rewards, reference->rewards, COUNT);
        assert_agree(ours->returns, reference->returns, COUNT);
        for (size_t k = 0; k < COUNT; ++k)
            assert_near(ours->weights[k], reference->weights[k],
                        1e-7 + 1e-3 * reference->weights[k]);
        assert_near(ours->mean, reference->mean, 2e-3);
        assert_near(ours->compacted_mean, reference->compacted_mean, 2e-3);
        assert_int_equal(ours->steps, reference->steps);
    }
}

static void the_filter_agrees_with_native(void **state)
{
    float samples[2][67 * 3];
    const vpw_belief_info *infos[2];
    for (size_t i = 0; i < 2; ++i) {
        vpw_belief *belief = make_belief(open_problem(i ? NATIVE : BACK_END(state), "lqg", ""),
                                         "filter_particles=1031 resample_below=1");
        assert_ok(vpw_belief_update(belief, (float[]){6, -6}, (float[]){-4, 4}, &error));
        assert_ok(vpw_belief_sample(belief, 67, samples[i], &error));
        infos[i] = vpw_belief_describe(belief);
    }
    assert_true(infos[0]->resampled);
    assert_near(infos[0]->effective_size, infos[1]->effective_size, 0.1);
    assert_near(infos[0]->covariance[0], infos[1]->covariance[0], 1e-6);
    assert_agree(samples[0], samples[1], COUNT_OF(samples[0]));
}

static void searches_agree_with_native(void **state)
{
    const char *const cases[][3] = {
        {"lqg", "vowss", "state_width=7 action_width=5"},
        {"lqg", "vowss", "state_width=131 observation_width=67 action_width=1"},
        {"lqg", "vowss", "state_width=131 observation_width=5 action_width=1 pool_leaves=0"},
        {"lqg", "voss", "state_width=3 action_width=5"},
        {"lqg", "vowss", "state_width=7 action_width=2 depth=1 leaf_rollouts=2"},
        {"tiger", "powss", "state_width=5 depth=2 leaf_rollouts=3 rollout_depth=4"},
        {"tiger", "pft-vpw",
         "queries=23 wave=3 node_particles=37 first_action=everywhere root_particles=77"},
        {"vdp-tag", "pft-vpw", "queries=3 node_particles=133 depth=3 root_particles=133"},
        {"lqg", "pft-vpw", "queries=7 wave=3 node_particles=3 root_particles=9"},
        {"lqg", "vomcpow", "queries=71 wave=19 leaf_rollouts=3 root_particles=77"},
        {"lander", "cem-mpc",
         "queries=14 plan_candidates=7 node_particles=5 plan_length=3 root_particles=11"},
        {"lqg", "cem-mpc", "queries=9 rollouts=belief node_particles=37 root_particles=77"},
        {"lqg", "belief-graph", "queries=2 graph_observations=2 root_particles=67"},
        {"classic-tiger", "belief-graph", "queries=3 depth=2 root_particles=30"},
        {"light-dark", "belief-graph", "queries=2 depth=2 root_particles=9"}};
    for (size_t i = 0; i < COUNT_OF(cases); ++i) {
        // PoCL takes ten seconds to compile a team's filter loop, so that is left to Oclgrind.
        if (BACK_END(state) == GPU_SHAPE && strstr("pft-vpw cem-mpc belief-graph", cases[i][1]))
            continue;
        char settings[256]; // Oclgrind keeps a record for every byte of a buffer
        snprintf(settings, sizeof settings, "%s memory_mb=1", cases[i][2]);
        const vpw_decision *decisions[2];
        for (size_t side = 0; side < 2; ++side) {
            const vpw_problem *problem =
                open_problem(side ? NATIVE : BACK_END(state), cases[i][0], "");
            decisions[side] = plan_runs(make_planner(problem, cases[i][1], NULL, settings),
                                        make_belief(problem, "filter_particles=311"), 1);
        }
        assert_int_equal(decisions[0]->root_count, decisions[1]->root_count);
        for (size_t k = 0; k < decisions[0]->root_count; ++k)
            assert_near(decisions[0]->root_q[k], decisions[1]->root_q[k],
                        1e-3 * (1 + fabs(decisions[1]->root_q[k])));
    }
}

// Native has no user's models, so these are held to worked values.
static void rules_and_exact_readings_work_in_teams(void **state)
{
    const vpw_problem *rules =
        open_problem(BACK_END(state), SOURCE_FOLDER "/tests/models/rules.cl", "cell_value=100");
    const vpw_decision *decision = plan_runs(
        make_planner(rules, "vowss", NULL, "depth=2 state_width=3 width_decay=1 memory_mb=1"),
        make_belief(rules, "filter_particles=67"), 1);
    assert_near(decision->value, 0.81 * 200, 1e-3);

    vpw_belief *belief = make_belief(
        open_problem(BACK_END(state), SOURCE_FOLDER "/benchmarks/filters/odometry.cl", "wind=0.1"),
        "filter_particles=1031");
    assert_ok(vpw_belief_update(belief, (float[]){0}, (float[]){0.2F, 0}, &error));
    assert_near(vpw_belief_describe(belief)->mean[2], 0.1, 0.02);
}

static void two_modes_of_headings_are_jittered_apart(void **state)
{
    vpw_belief *belief =
        make_belief(open_problem(BACK_END(state), SOURCE_FOLDER "/benchmarks/filters/sensors.cl",
                                 "task=3 aisle=20 spread=0.1 sigma=1"),
                    "filter_particles=211 resample_below=1");
    float drawn[67][3];
    assert_ok(vpw_belief_update(belief, (float[]){0}, (float[]){3, 0}, &error));
    assert_ok(vpw_belief_sample(belief, COUNT_OF(drawn), drawn[0], &error));
    for (size_t i = 0; i < COUNT_OF(drawn); ++i) {
        assert_near(fabsf(drawn[i][0]), 20, 0.5);
        assert_near(fabsf(drawn[i][2]), M_PI - 0.5, 0.5);
    }
}

static void a_fault_names_the_function_and_its_inputs(void **state)
{
    vpw_particles *particles = make_particles(open_problem(BACK_END(state), "vdp-tag", ""), 1);
    float states[37][4] = {{0}};
    for (size_t i = 0; i < COUNT_OF(states); ++i)
        copy_floats(states[i], i == 21 ? (float[]){0, 0, 6, -4} : (float[]){0, 0, 1, 1}, 4);
    assert_ok(vpw_particles_write(particles, 37, states[0], NULL, &error));
    assert_fails(vpw_particles_propagate(particles, (float[]){1, 0}, NULL, &error), VPW_ERROR_MODEL,
                 "model_step gave a non-finite");
    assert_contains(error.message, "target_x=6, target_y=-4) and action (heading=1, look=0)");

    // The fault does not outlive its cause.
    assert_ok(vpw_particles_write(particles, 21, states[0], NULL, &error));
    assert_ok(vpw_particles_propagate(particles, (float[]){1, 0}, NULL, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_OPENCL_SHAPES(batch_operations_agree_with_native),
        ON_OPENCL_SHAPES(the_filter_agrees_with_native),
        ON_OPENCL_SHAPES(searches_agree_with_native),
        ON_OPENCL_SHAPES(rules_and_exact_readings_work_in_teams),
        ON_OPENCL_SHAPES(two_modes_of_headings_are_jittered_apart),
        ON_ALL(a_fault_names_the_function_and_its_inputs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
