// The loop that python_overhead.py writes in Python, with so little work that the calls dominate.
// Prints the seconds a step, and the sum of the rewards.
#include <stdio.h>
#include <vpw/vpw.h>

#include "support/clock.h"

enum { STEPS = 500 };

int main(int argc, char **argv)
{
    vpw_error error;
    vpw_device *device = NULL;
    vpw_problem *problem = NULL;
    vpw_options *options = NULL;
    vpw_belief *belief = NULL;
    vpw_planner *planner = NULL;
    vpw_world *world = NULL;
    int failed = vpw_device_create(argc > 1 ? argv[1] : NULL, &device, &error) ||
                 vpw_problem_create(device, "classic-tiger", &problem, &error) ||
                 vpw_options_create(problem, "powss", NULL, &options, &error) ||
                 vpw_options_set(options, "depth", "1", &error) ||
                 vpw_options_set(options, "leaf_rollouts", "0", &error) ||
                 vpw_options_set(options, "filter_particles", "1000", &error) ||
                 vpw_belief_create(problem, options, 0, &belief, &error) ||
                 vpw_planner_create(problem, options, 0, &planner, &error) ||
                 vpw_world_create(problem, 0, &world, &error);

    const vpw_world_info *now = vpw_world_describe(world);
    double start = 0, rewards = 0;
    for (int step = -STEPS; !failed && step < STEPS; ++step) { // the first half warms up
        start = step == 0 ? clock_now() : start;
        float action = 0;
        failed = vpw_planner_plan(planner, belief, &action, &error) ||
                 vpw_world_step(world, &action, &error) ||
                 vpw_belief_update(belief, &action, now->observation, &error);
        rewards += now->reward;
    }
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    else
        printf("%g %g\n", (clock_now() - start) / STEPS, rewards);

    vpw_world_destroy(world);
    vpw_planner_destroy(planner);
    vpw_belief_destroy(belief);
    vpw_options_destroy(options);
    vpw_problem_destroy(problem);
    vpw_device_destroy(device);
    return failed;
}
