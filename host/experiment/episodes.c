#include "experiment/episodes.h"

#include <string.h>

#include "support/clock.h"

// For the filters of the episodes that run side by side.
#define FILTER_BYTES 268435456.0

// Episodes share launches only when there are launches to share, and no clock to cheat.
static size_t seats_for(const Table *table, size_t episodes)
{
    const Setup *setup = table->setup;
    const bool native = strncmp(vpw_planner_describe(table->planner)->device, "native", 6) == 0;
    if (native || option_number(setup->options, "time") > 0)
        return 1;
    const double particles = table->start ? (double)table->start->count
                                          : option_number(setup->options, "filter_particles");
    const double particle_bytes =
        8.0 * (double)(vpw_problem_describe(setup->problem)->state_size + 4);
    const size_t fitting = (size_t)(FILTER_BYTES / (particles * particle_bytes));
    return MAX(1, MIN(MIN(episodes, fitting), MOST_SEATS));
}

vpw_status table_open(Table *table, const Setup *setup, size_t episodes, vpw_error *error)
{
    table->setup = setup;
    ALLOCATE(table->state, vpw_problem_describe(setup->problem)->state_size, error);
    TRY(vpw_planner_create(setup->problem, setup->options, setup->seed, &table->planner, error));
    table->seat_count = seats_for(table, episodes);
    for (size_t i = 0; i < table->seat_count; ++i) {
        Seat *seat = &table->seats[i];
        TRY(vpw_world_create(setup->problem, setup->seed, &seat->world, error));
        TRY(vpw_belief_create(setup->problem, setup->options, setup->seed, &seat->belief, error));
    }
    return VPW_OK;
}

void table_close(Table *table)
{
    for (size_t i = 0; i < table->seat_count; ++i) {
        vpw_belief_destroy(table->seats[i].belief);
        vpw_world_destroy(table->seats[i].world);
    }
    vpw_planner_destroy(table->planner);
    free(table->state);
    *table = (Table){0};
}

static vpw_status start_episode(Table *table, size_t index, uint64_t run, vpw_error *error)
{
    Seat *seat = &table->seats[index];
    const Cloud *start = table->start;
    seat->episode = (Episode){.run = run, .seat = index};
    seat->discount = 1;
    TRY(vpw_world_reset(seat->world, run, error));
    TRY(vpw_belief_reset(seat->belief, run, error));
    seat->playing = !vpw_world_describe(seat->world)->terminal;
    return start
               ? vpw_belief_assign(seat->belief, start->count, start->states, start->weights, error)
               : VPW_OK;
}

static vpw_status act(Table *table, Seat *seat, const vpw_decision *decision, double plan_seconds,
                      const Audience *audience, vpw_error *error)
{
    const vpw_problem_info *problem = vpw_problem_describe(table->setup->problem);
    const vpw_world_info *world = vpw_world_describe(seat->world);
    Episode *episode = &seat->episode;
    memcpy(table->state, world->state, problem->state_size * sizeof *table->state);
    TRY(vpw_world_step(seat->world, decision->action, error));
    const Moment moment = {episode, table->state, seat->belief, decision, world, plan_seconds};
    if (audience->on_step)
        TRY(audience->on_step(audience->context, &moment, error));

    episode->total += seat->discount * world->reward;
    episode->plan_seconds += plan_seconds;
    episode->fallbacks += decision->fallback != 0;
    seat->discount *= problem->discount;
    const bool out_of_steps =
        (double)++episode->decisions >= option_number(table->setup->options, "max_steps");
    seat->playing = !world->terminal && !out_of_steps;
    if (!seat->playing)
        return VPW_OK;
    TRY(vpw_belief_update(seat->belief, decision->action, world->observation, error));
    episode->recoveries += vpw_belief_describe(seat->belief)->recovery != VPW_RECOVERY_NONE;
    return VPW_OK;
}

static vpw_status play_one_step(Table *table, size_t seats, const Audience *audience,
                                vpw_error *error)
{
    const vpw_belief *beliefs[MOST_SEATS];
    uint64_t runs[MOST_SEATS];
    size_t count = 0;
    for (const Seat *seat = table->seats; seat < table->seats + seats; ++seat) {
        beliefs[count] = seat->belief;
        runs[count] = seat->episode.run;
        count += seat->playing;
    }
    const double start = clock_now();
    TRY(vpw_planner_plan_many(table->planner, count, beliefs, runs, error));
    const double seconds = (clock_now() - start) / (double)count;

    size_t next = 0;
    for (Seat *seat = table->seats; seat < table->seats + seats; ++seat)
        if (seat->playing)
            TRY(act(table, seat, vpw_planner_decision(table->planner, next++), seconds, audience,
                    error));
    return VPW_OK;
}

static vpw_status report(const Seat *seat, const Audience *audience, vpw_error *error)
{
    return audience->on_episode ? audience->on_episode(audience->context, &seat->episode, error)
                                : VPW_OK;
}

static vpw_status play_together(Table *table, size_t seats, const Audience *audience,
                                vpw_error *error)
{
    for (size_t next = 0; next < seats;) {
        if (!table->seats[next].playing) {
            TRY(report(&table->seats[next++], audience, error));
            continue;
        }
        const vpw_status status = play_one_step(table, seats, audience, error);
        if (status == VPW_OK)
            continue;
        for (; next < seats; ++next)
            if (!table->seats[next].playing)
                TRY(report(&table->seats[next], audience, error));
        return status;
    }
    return VPW_OK;
}

static int ask_audience(void *audience, double fraction)
{
    (void)fraction;
    return ((const Audience *)audience)->should_stop();
}

vpw_status table_play(Table *table, uint64_t first_run, size_t count, const Audience *audience,
                      vpw_error *error)
{
    vpw_planner_set_progress(table->planner, audience->should_stop ? ask_audience : NULL,
                             (void *)audience);
    for (size_t done = 0; done < count; done += table->seat_count) {
        const size_t seats = MIN(table->seat_count, count - done);
        for (size_t i = 0; i < seats; ++i)
            TRY(start_episode(table, i, first_run + done + i, error));
        TRY(play_together(table, seats, audience, error));
    }
    return VPW_OK;
}
