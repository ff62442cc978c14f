// vpw plan: one decision, repeated independently if asked.
#include <math.h>

#include "cli/commands.h"
#include "cli/tree_file.h"
#include "support/clock.h"

enum { MOST_RUNS = 1000000, FIRST_RUNS = 16, RUNS_AT_ONCE = 1024, DEFAULT_TREE_DEPTH = 2 };

typedef struct {
    const Arguments *arguments;
    Experiment experiment;
    BeliefFile start;
    vpw_belief *belief;
    vpw_planner *planner;
    size_t runs, done, in_hand;
    const char *tree_path; // until the first run's tree has gone there
    size_t tree_depth;
    double seconds;
    ProgressBar progress;
    json_t *results; // NULL unless the output is JSON
} Planning;

static int on_progress(void *context, double fraction)
{
    Planning *planning = context;
    progress_update(&planning->progress,
                    ((double)planning->done + fraction * (double)planning->in_hand) /
                        (double)planning->runs);
    return console_interrupted();
}

static json_t *decision_json(const vpw_decision *decision, const vpw_problem_info *problem,
                             bool with_root)
{
    json_t *object = json_with_action(
        json_pack("{sf sf sb sb so}", "illegal_share", decision->illegal_share, "value",
                  decision->value, "fallback", decision->fallback, "memory_full",
                  decision->memory_full, "queries", json_count(decision->queries)),
        problem, decision->action);
    json_t *root = with_root ? json_array() : NULL;
    for (size_t i = 0; root && i < decision->root_count; ++i) {
        json_t *tried = json_pack("{sf so}", "q", decision->root_q[i], "visits",
                                  json_count(decision->root_visits[i]));
        json_array_append_new(
            root,
            json_with_action(tried, problem, decision->root_actions + i * problem->action_size));
    }
    if (root)
        json_object_set_new(object, "root", root);
    return json_with_outlook(object, problem, decision);
}

static void print_trajectory(const vpw_decision *decision, const vpw_problem_info *problem)
{
    for (size_t i = 0; i < decision->trajectory_steps; ++i) {
        printf("  step %zu ", i);
        console_print_action(problem, decision->trajectory_actions + i * problem->action_size);
        printf(" leads to");
        for (size_t c = 0, at = i * problem->state_size; c < problem->state_size; ++c, ++at)
            printf(" %s=%.4g±%.2g", problem->state_names[c], decision->trajectory_means[at],
                   decision->trajectory_deviations[at]);
        printf("\n");
    }
}

static void print_decision(const vpw_decision *decision, const vpw_problem_info *problem,
                           bool with_root)
{
    printf("action ");
    console_print_action(problem, decision->action);
    if (decision->fallback)
        printf("  fallback: the search found nothing\n");
    else
        printf("  value %.6g%s\n", decision->value,
               decision->memory_full ? "  (the tree filled memory_mb)" : "");
    if (problem->has_constraint && !isnan(decision->risk))
        printf("  risk %.3g%%, of %.3g%% allowed\n", 100 * decision->risk,
               100 * decision->risk_allowed);
    for (size_t i = 0; with_root && i < decision->root_count; ++i) {
        printf("  q %-12.6g visits %-8llu ", decision->root_q[i],
               (unsigned long long)decision->root_visits[i]);
        console_print_action(problem, decision->root_actions + i * problem->action_size);
        printf("\n");
    }
}

static vpw_status plan_some(Planning *planning, vpw_error *error)
{
    const vpw_belief *beliefs[RUNS_AT_ONCE];
    uint64_t runs[RUNS_AT_ONCE];
    // Runs that share launches end together, so the first are taken a few at a time, for Ctrl-C to
    // have some.
    planning->in_hand = MIN(MIN(planning->runs - planning->done, MAX(planning->done, FIRST_RUNS)),
                            planning->tree_path ? 1 : RUNS_AT_ONCE);
    vpw_planner_set_tree_depth(planning->planner, planning->tree_path ? planning->tree_depth : 0);
    for (size_t i = 0; i < planning->in_hand; ++i) {
        beliefs[i] = planning->belief;
        runs[i] = planning->done + i;
    }
    const double start = clock_now();
    const vpw_status status =
        vpw_planner_plan_many(planning->planner, planning->in_hand, beliefs, runs, error);
    planning->seconds += clock_now() - start;
    progress_clear(&planning->progress);
    if (status != VPW_CANCELLED)
        TRY(status);

    const vpw_problem_info *problem = vpw_problem_describe(planning->experiment.problem);
    const bool with_root = flag_text(planning->arguments, "root") != NULL;
    const vpw_decision *decision = NULL;
    for (size_t i = 0; (decision = vpw_planner_decision(planning->planner, i));
         ++i, ++planning->done) {
        if (decision->illegal_share > 0)
            console_note("no action is legal in every state of the belief; this one is illegal in "
                         "%.3g%% of them",
                         100 * decision->illegal_share);
        if (decision->risk > decision->risk_allowed)
            console_note(
                "no plan was shown to keep risk_bound, so the least risky was taken; " RISK_ADVICE);
        if (!planning->results)
            print_decision(decision, problem, with_root);
        if (!planning->results && flag_text(planning->arguments, "trajectory"))
            print_trajectory(decision, problem);
        if (planning->results &&
            json_array_append_new(planning->results, decision_json(decision, problem, with_root)) !=
                0)
            return FAIL_MEMORY(error);
    }
    if (planning->tree_path && planning->done > 0)
        TRY(tree_file_write(planning->tree_path, &planning->experiment, planning->planner,
                            planning->tree_depth, error));
    planning->tree_path = NULL;
    return status;
}

static vpw_status prepare_tree(Planning *planning, vpw_error *error)
{
    const Arguments *arguments = planning->arguments;
    planning->tree_path = flag_text(arguments, "tree");
    planning->tree_depth = DEFAULT_TREE_DEPTH;
    TRY(flag_count(arguments, "tree-depth", 1, 1000, &planning->tree_depth, error));
    if (planning->tree_path)
        return output_check(planning->tree_path, &tree_file_kind, arguments, &planning->experiment,
                            error);
    return flag_text(arguments, "tree-depth") ? FAIL_INPUT(error, "--tree-depth needs --tree FILE")
                                              : VPW_OK;
}

static vpw_status prepare(Planning *planning, vpw_error *error)
{
    const Arguments *arguments = planning->arguments;
    const char *belief_path = flag_text(arguments, "belief");
    const WeightedStates *particles = &planning->start.particles;
    Experiment *experiment = &planning->experiment;
    TRY(flag_count(arguments, "runs", 1, MOST_RUNS, &planning->runs, error));
    TRY(experiment_open(experiment, &arguments->recipe, error));
    console_note_experiment(experiment, &arguments->recipe);
    TRY(prepare_tree(planning, error));
    if (belief_path)
        TRY(console_read_belief(belief_path, experiment, &planning->start, error));
    TRY(vpw_planner_create(experiment->problem, experiment->options, experiment->seed,
                           &planning->planner, error));
    console_note_planner(planning->planner);
    size_t steps = planning->tree_path ? planning->tree_depth : 0;
    TRY(flag_count(arguments, "trajectory", 0, SIZE_MAX, &steps, error));
    TRY(vpw_planner_set_trajectory_steps(planning->planner, steps, error));
    TRY(vpw_belief_create(experiment->problem, experiment->options, experiment->seed,
                          &planning->belief, error));
    TRY(belief_begin_episode(planning->belief, experiment, error));
    if (!belief_path)
        return VPW_OK;
    TRY(vpw_belief_assign(planning->belief, particles->count, particles->states, particles->weights,
                          error));
    const double terminal_share = vpw_belief_describe(planning->belief)->terminal_share;
    if (terminal_share > 0)
        console_note("%.3g%% of the belief's weight is on terminal states, which are left out",
                     100 * terminal_share);
    return VPW_OK;
}

static vpw_status report(const Planning *planning, double setup_seconds, vpw_error *error)
{
    const vpw_planner_info *info = vpw_planner_describe(planning->planner);
    const double done = (double)MAX(planning->done, 1), plan_seconds = planning->seconds / done;
    if (planning->results) {
        json_t *object = json_plan_report(&planning->experiment, info, setup_seconds, plan_seconds);
        json_object_set(object, "runs", planning->results);
        json_object_set_new(object, "complete", json_boolean(planning->done == planning->runs));
        return json_print(object, error);
    }
    if (planning->done > 0)
        printf("%s on %s: %.3g s and %.3g model steps a plan\n",
               vpw_options_solver(planning->experiment.options), info->device, plan_seconds,
               (double)info->model_steps / done);
    return VPW_OK;
}

static vpw_status plan_all(Planning *planning, vpw_error *error)
{
    const double start = clock_now();
    TRY(prepare(planning, error));
    const double setup_seconds = clock_now() - start;

    planning->results = flag_text(planning->arguments, "json") ? json_array() : NULL;
    planning->progress = progress_start("planning");
    vpw_planner_set_progress(planning->planner, on_progress, planning);
    vpw_status status = VPW_OK;
    while (status == VPW_OK && planning->done < planning->runs)
        status = plan_some(planning, error);
    if (planning->done > 0 || status == VPW_CANCELLED)
        TRY(report(planning, setup_seconds, error));
    return status;
}

static vpw_status plan(const Arguments *arguments, vpw_error *error)
{
    Planning planning = {.arguments = arguments, .runs = 1};
    const vpw_status status = plan_all(&planning, error);
    json_decref(planning.results);
    vpw_planner_destroy(planning.planner);
    vpw_belief_destroy(planning.belief);
    belief_file_close(&planning.start);
    experiment_close(&planning.experiment);
    return status;
}

const Command plan_command = {
    "plan", NULL, SETUP_FLAGS ",belief,runs,root,tree,tree-depth,trajectory",
    "Choose an action for the initial belief, or for a belief file", plan};
