#include "experiment/episodes.h"

#include <string.h>

#include "support/clock.h"

// For the filters of the episodes that run side by side.
#define FILTER_BYTES 268435456.0

// Groups double from this size, so that stopping loses at most about half of the work.
enum { FIRST_GROUP = 4 };

vpw_status belief_begin_episode(vpw_belief *belief, const Experiment *experiment, vpw_error *error)
{
    return vpw_belief_set_steps_left(
        belief, (uint64_t)option_number(experiment->options, "max_steps"), error);
}

// Episodes share launches only when there are launches to share, and no clock to cheat.
static size_t slots_for(const EpisodeRunner *runner, size_t episodes)
{
    const Experiment *experiment = runner->experiment;
    const bool native = strncmp(vpw_planner_describe(runner->planner)->device, "native", 6) == 0;
    if (native || option_number(experiment->options, "time") > 0)
        return 1;
    const double particles = MAX(runner->start ? (double)runner->start->count : 0,
                                 option_number(experiment->options, "filter_particles"));
    const double particle_bytes =
        8.0 * (double)(vpw_problem_describe(experiment->problem)->state_size + 4);
    const size_t fitting = (size_t)(FILTER_BYTES / (particles * particle_bytes));
    return MAX(1, MIN(MIN(episodes, fitting), MOST_EPISODES_AT_ONCE));
}

vpw_status runner_open(EpisodeRunner *runner, const Experiment *experiment, size_t episodes,
                       vpw_error *error)
{
    runner->experiment = experiment;
    ALLOCATE(runner->state, vpw_problem_describe(experiment->problem)->state_size, error);
    TRY(vpw_planner_create(experiment->problem, experiment->options, experiment->seed,
                           &runner->planner, error));
    runner->slot_count = slots_for(runner, episodes);
    for (size_t i = 0; i < runner->slot_count; ++i) {
        EpisodeSlot *slot = &runner->slots[i];
        TRY(vpw_world_create(experiment->world ? experiment->world : experiment->problem,
                             experiment->seed, &slot->world, error));
        TRY(vpw_belief_create(experiment->problem, experiment->options, experiment->seed,
                              &slot->belief, error));
        TRY(belief_begin_episode(slot->belief, experiment, error));
    }
    return VPW_OK;
}

void runner_close(EpisodeRunner *runner)
{
    for (size_t i = 0; i < runner->slot_count; ++i) {
        vpw_belief_destroy(runner->slots[i].belief);
        vpw_world_destroy(runner->slots[i].world);
    }
    vpw_planner_destroy(runner->planner);
    free(runner->state);
    *runner = (EpisodeRunner){0};
}

static vpw_status start_episode(EpisodeRunner *runner, size_t index, uint64_t run, vpw_error *error)
{
    EpisodeSlot *slot = &runner->slots[index];
    const WeightedStates *start = runner->start;
    slot->episode = (Episode){.run = run, .slot = index};
    slot->discount = 1;
    TRY(vpw_world_reset(slot->world, run, error));
    TRY(vpw_belief_reset(slot->belief, run, error));
    TRY(belief_begin_episode(slot->belief, runner->experiment, error));
    slot->playing = !vpw_world_describe(slot->world)->terminal;
    return start
               ? vpw_belief_assign(slot->belief, start->count, start->states, start->weights, error)
               : VPW_OK;
}

static vpw_status act(EpisodeRunner *runner, EpisodeSlot *slot, const vpw_decision *decision,
                      double plan_seconds, const EpisodeCallbacks *callbacks, vpw_error *error)
{
    const vpw_problem_info *problem = vpw_problem_describe(runner->experiment->problem);
    const vpw_world_info *world = vpw_world_describe(slot->world);
    Episode *episode = &slot->episode;
    memcpy(runner->state, world->state, problem->state_size * sizeof *runner->state);
    TRY(vpw_world_step(slot->world, decision->action, error));
    const Transition transition = {episode,  runner->state, slot->belief,
                                   decision, world,         plan_seconds};
    if (callbacks->on_step)
        TRY(callbacks->on_step(callbacks->context, &transition, error));

    episode->total += slot->discount * world->reward;
    episode->plan_seconds += plan_seconds;
    episode->violated |= world->unsafe != 0;
    episode->fallbacks += decision->fallback != 0;
    slot->discount *= problem->discount;
    const bool out_of_steps =
        (double)++episode->decisions >= option_number(runner->experiment->options, "max_steps");
    slot->playing = !world->terminal && !out_of_steps;
    if (!slot->playing)
        return VPW_OK;
    TRY(vpw_belief_update(slot->belief, decision->action, world->observation, error));
    const vpw_belief_info *belief = vpw_belief_describe(slot->belief);
    episode->recoveries += belief->recovery != VPW_RECOVERY_NONE || belief->lost;
    if (*belief->warning && callbacks->on_warning)
        callbacks->on_warning(callbacks->context, belief->warning);
    return VPW_OK;
}

static vpw_status play_one_step(EpisodeRunner *runner, size_t slots,
                                const EpisodeCallbacks *callbacks, vpw_error *error)
{
    const vpw_belief *beliefs[MOST_EPISODES_AT_ONCE];
    uint64_t runs[MOST_EPISODES_AT_ONCE];
    size_t count = 0;
    for (const EpisodeSlot *slot = runner->slots; slot < runner->slots + slots; ++slot) {
        beliefs[count] = slot->belief;
        runs[count] = slot->episode.run;
        count += slot->playing;
    }
    const double start = clock_now();
    TRY(vpw_planner_plan_many(runner->planner, count, beliefs, runs, error));
    const double seconds = (clock_now() - start) / (double)count;

    size_t next = 0;
    for (EpisodeSlot *slot = runner->slots; slot < runner->slots + slots; ++slot)
        if (slot->playing)
            TRY(act(runner, slot, vpw_planner_decision(runner->planner, next++), seconds, callbacks,
                    error));
    return VPW_OK;
}

static bool any_playing(const EpisodeRunner *runner, size_t slots)
{
    bool playing = false;
    for (size_t i = 0; i < slots; ++i)
        playing |= runner->slots[i].playing;
    return playing;
}

// Short episodes end first, so reporting some of a group would bias their mean.
static vpw_status play_together(EpisodeRunner *runner, size_t slots,
                                const EpisodeCallbacks *callbacks, vpw_error *error)
{
    while (any_playing(runner, slots))
        TRY(play_one_step(runner, slots, callbacks, error));
    runner->played += slots;
    for (size_t i = 0; callbacks->on_episode && i < slots; ++i)
        TRY(callbacks->on_episode(callbacks->context, &runner->slots[i].episode, error));
    return VPW_OK;
}

static int ask_whether_to_stop(void *callbacks, double fraction)
{
    (void)fraction;
    return ((const EpisodeCallbacks *)callbacks)->should_stop();
}

vpw_status runner_play(EpisodeRunner *runner, uint64_t first_run, size_t count,
                       const EpisodeCallbacks *callbacks, vpw_error *error)
{
    vpw_planner_set_progress(runner->planner, callbacks->should_stop ? ask_whether_to_stop : NULL,
                             (void *)callbacks);
    for (size_t done = 0, slots = 0; done < count; done += slots) {
        slots = MIN(MIN(runner->slot_count, MAX(runner->played, FIRST_GROUP)), count - done);
        for (size_t i = 0; i < slots; ++i)
            TRY(start_episode(runner, i, first_run + done + i, error));
        TRY(play_together(runner, slots, callbacks, error));
    }
    return VPW_OK;
}
