// Where an action can lead from a weighted set: its reward, the observations that may follow, and
// the chance and posterior of each. All the posteriors share the stepped states.

typedef struct {
    VpwForecastLayout columns;
    VpwSet stepped; // with the survivors' weights
    uint draws;     // of an observation
} VpwForecastSpace;

// The observations that get a posterior.
typedef struct {
    uint count;
    bool complete; // every draw equals one of them
    uint draws[VPW_MOST_POSTERIORS];
    float chances[VPW_MOST_POSTERIORS];
} VpwObservations;

VPW_INLINE VpwSet vpw_posterior(const VpwContext *c, const VpwSet *stepped, uint k)
{
    const uint stride = c->launch->source_stride;
    const VpwForecastLayout columns =
        vpw_forecast_layout(stepped->states, stride, VPW_STATE_SIZE, VPW_OBSERVATION_SIZE);
    const VpwSet posterior = {stepped->states, columns.posteriors + k * stride, stepped->count};
    return posterior;
}

// Steps each particle twice if there is any noise, to see whether this action meets it.
VPW_INLINE void vpw_forecast_step(const VpwContext *c, const VpwForecastJob *job,
                                  const VpwForecastSpace *space, const real *action, real cost,
                                  VpwForecast *forecast)
{
    const uint passes = VPW_NOISY_STEPS ? 2U : 1U;
    real rewards = -cost * (float)passes, best = -INFINITY, best_ending = -INFINITY,
         survivors = 0.0F, changed = 0.0F, disturbed = 0.0F;
    VpwBits steps = 0U;
    VPW_FOR_BLOCKS (at, job->set.count) {
        const real weight = vpw_load_weights(c, &job->set, at);
        const mask live = weight > 0.0F;
        real state[VPW_STATE_SIZE];
        VpwSearchStream stream = vpw_search_stream(job->key, at);
        VpwBits hash = 0U;
        VPW_KEEP_ROLLED
        for (uint pass = 0; pass < passes; ++pass) {
            stream.step = pass;
            vpw_load_states(c, job->set.states, at, state);
            const real reward = vpw_step(c, &stream, VPW_FOR_STEP, live, state, action);
            const VpwBits earlier = hash;
            hash = vpw_hash(state, VPW_STATE_SIZE);
            disturbed += pass > 0 ? (hash != earlier ? weight : (real)0.0F) : (real)0.0F;
            rewards += weight * reward;
            const mask ends = vpw_terminal(c, state);
            best = live && !ends && reward > best ? reward : best;
            best_ending = live && ends && reward > best_ending ? reward : best_ending;
            steps += vpw_ones(live);
        }
        real before[VPW_STATE_SIZE];
        vpw_load_states(c, job->set.states, at, before);
        changed += hash != vpw_hash(before, VPW_STATE_SIZE) ? weight : (real)0.0F;
        const real surviving = vpw_terminal(c, state) ? (real)0.0F : weight;
        vpw_store_columns(state, VPW_STATE_SIZE, c->source + space->stepped.states + at,
                          c->launch->source_stride);
        vpw_store(surviving, c->source + space->stepped.weights + at);
        vpw_store(vpw_as_real(hash), c->source + space->columns.hashes + at);
        survivors += surviving;
    }
    const real shares[] = {rewards, survivors, changed, disturbed};
    float sums[4];
    vpw_team_sums(c, shares, 4, sums);
    forecast->reward.value = sums[0] / (float)passes;
    forecast->surviving = sums[1];
    forecast->changed = sums[2];
    forecast->disturbed = sums[3];
    forecast->reward.steps = vpw_team_total(c, steps);
    forecast->best_reward = vpw_team_max(c, best);
    forecast->best_ending = vpw_team_max(c, best_ending);
    vpw_normalize(c, &space->stepped, forecast->surviving);
    vpw_team_sync();
}

// Every particle observes, however light, and several times over if the set is small.
VPW_INLINE void vpw_draw_observations(const VpwContext *c, VpwKey key,
                                      const VpwForecastSpace *space, const real *action)
{
    const uint stride = c->launch->source_stride, count = space->stepped.count;
    const float each = (float)count / (float)space->draws;
    VPW_FOR_BLOCKS (at, space->draws) {
        real state[VPW_STATE_SIZE], observation[VPW_OBSERVATION_SIZE] = {0.0F};
        VpwLanes weight;
        if (space->draws == count) {
            vpw_load_states(c, space->stepped.states, at, state);
            weight.all = vpw_load_weights(c, &space->stepped, at);
        } else {
            uint particles[VPW_LANES];
            for (uint lane = 0; lane < VPW_LANES; ++lane) {
                particles[lane] = (at + lane) % count;
                weight.lane[lane] = c->source[space->stepped.weights + particles[lane]];
            }
            vpw_gather(c->source + space->stepped.states, stride, particles, state);
        }
        const real share = vpw_inside(at, space->draws) ? each * weight.all : (real)0.0F;
        const VpwSearchStream stream = vpw_search_stream(key, at);
        if (vpw_any(share > 0.0F))
            vpw_observe(c, &stream, share > 0.0F, state, action, observation);
        vpw_store_columns(observation, VPW_OBSERVATION_SIZE,
                          c->source + space->columns.observations + at, stride);
        vpw_store(share, c->source + space->columns.shares + at);
        vpw_store(share, c->source + space->columns.unclaimed + at);
    }
    vpw_team_sync();
}

// A draw that has not been counted yet, or else -1.
VPW_INLINE float vpw_unclaimed_draw(const VpwContext *c, const VpwForecastSpace *space)
{
    real last = -1.0F;
    VPW_FOR_BLOCKS (at, space->draws)
        last = vpw_load(c->source + space->columns.unclaimed + at) > 0.0F
                   ? vpw_to_real(at + VPW_LANE_INDEX)
                   : last;
    return vpw_team_max(c, last);
}

// Groups equal draws, for as long as there is room for another group.
VPW_INLINE void vpw_count_observations(const VpwContext *c, const VpwForecastSpace *space,
                                       VpwObservations *found)
{
    const uint stride = c->launch->source_stride;
    __global float *unclaimed = c->source + space->columns.unclaimed;
    __global const float *observations = c->source + space->columns.observations;
    float next = vpw_unclaimed_draw(c, space);
    found->count = 0;
    do {
        const uint draw = (uint)VPW_MAX(next, 0.0F);
        real claimed = 0.0F;
        VPW_FOR_BLOCKS (at, space->draws) {
            real share = vpw_load(unclaimed + at), equal = share;
            for (size_t i = 0; i < VPW_OBSERVATION_SIZE; ++i)
                equal = vpw_load(observations + i * stride + at) == observations[i * stride + draw]
                            ? equal
                            : (real)0.0F;
            vpw_store(share - equal, unclaimed + at);
            claimed += equal;
        }
        found->draws[found->count] = draw;
        found->chances[found->count] = vpw_team_sum(c, claimed);
        found->count += next >= 0.0F;
        next = vpw_unclaimed_draw(c, space);
    } while (next >= 0.0F && found->count < VPW_MOST_POSTERIORS);
    found->complete = next < 0.0F;
}

// With too many observations to list, takes a few that are evenly spread over the weight.
VPW_INLINE void vpw_sample_observations(const VpwContext *c, const VpwForecastJob *job,
                                        const VpwForecastSpace *space, VpwObservations *found)
{
    const VpwSearchStream stream = vpw_search_stream(job->key, 0);
    const uint phase = vpw_position(&stream, VPW_FOR_OBSERVED);
    __global uint *cumulative = (__global uint *)(c->source + space->columns.unclaimed);
    vpw_team_sync();
    vpw_cumulate(c, c->source + space->columns.shares, found->complete ? 0U : space->draws, 0,
                 VPW_ALL_WEIGHT, cumulative);
    vpw_team_sync();
    if (found->complete)
        return;
    found->count = job->sampled;
    for (uint k = 0; k < found->count; ++k) {
        const uint position = k * (VPW_ALL_WEIGHT / found->count) + phase / found->count;
        found->draws[k] =
            vpw_locate(cumulative, space->draws, VPW_MIN(position, VPW_ALL_WEIGHT - 1U));
        found->chances[k] = 1.0F / (float)found->count;
    }
}

// Each lane's mixture of the posteriors.
VPW_INLINE real vpw_mix_posteriors(const VpwContext *c, const VpwSet *stepped, uint count,
                                   const float *chances, uint at)
{
    real mixture = 0.0F;
    for (uint k = 0; k < count; ++k)
        mixture += chances[k] * vpw_load(c->source + vpw_posterior(c, stepped, k).weights + at);
    return mixture;
}

// If the likelihood is a probability and no observation is missing, the evidences are the exact
// chances. Then, and only then, the posteriors mix back into the prior.
VPW_INLINE bool vpw_adopt_evidences(const VpwContext *c, const VpwSet *stepped,
                                    float *log_evidences, VpwObservations *found)
{
    float peak = -INFINITY, total = 0.0F, chances[VPW_MOST_POSTERIORS];
    for (uint k = 0; k < found->count; ++k)
        peak = VPW_MAX(peak, log_evidences[k]);
    for (uint k = 0; k < found->count; ++k)
        total += chances[k] = log_evidences[k] > -INFINITY ? exp(log_evidences[k] - peak) : 0.0F;
    for (uint k = 0; k < found->count; ++k)
        chances[k] /= total > 0.0F ? total : 1.0F;
    real excess = 0.0F;
    VPW_FOR_BLOCKS (at, stepped->count) {
        const real prior = vpw_load_weights(c, stepped, at);
        const real gap = fabs(vpw_mix_posteriors(c, stepped, found->count, chances, at) - prior);
        excess = VPW_MAX(excess, gap - 1e-4F * prior);
    }
    const bool exact = vpw_team_max(c, excess) < 1e-7F && found->complete;
    for (uint k = 0; exact && k < found->count; ++k)
        found->chances[k] = chances[k];
    return exact;
}

// Shares each particle's weight out among the posteriors, so that they mix back into the prior. A
// search would otherwise take an error in the chances for something that the action achieves.
VPW_INLINE void vpw_balance_posteriors(const VpwContext *c, const VpwSet *stepped,
                                       VpwObservations *found)
{
    VPW_FOR_BLOCKS (at, stepped->count) {
        const real mixture = vpw_mix_posteriors(c, stepped, found->count, found->chances, at);
        const real prior = vpw_load_weights(c, stepped, at);
        for (uint k = 0; k < found->count; ++k) {
            __global float *weights = c->source + vpw_posterior(c, stepped, k).weights + at;
            const real part = mixture > 0.0F ? vpw_load(weights) / mixture : (real)1.0F;
            vpw_store(prior * found->chances[k] * part, weights);
        }
    }
    for (uint k = 0; k < VPW_TURNS(found->count); ++k) {
        const VpwSet posterior = vpw_posterior(c, stepped, k);
        real sum = 0.0F;
        VPW_FOR_BLOCKS (at, stepped->count)
            sum += vpw_load_weights(c, &posterior, at);
        const float chance = vpw_team_sum(c, sum);
        found->chances[k] = stepped->count > 0 ? chance : found->chances[k];
        vpw_normalize(c, &posterior, chance);
    }
}

VPW_INLINE VpwBits vpw_revealed_hash(const VpwContext *c, const VpwSet *set, uint at, uint observed)
{
    real state[VPW_STATE_SIZE], observation[VPW_OBSERVATION_SIZE];
    vpw_load_states(c, set->states, at, state);
    vpw_broadcast(c->source + observed, c->launch->source_stride, VPW_OBSERVATION_SIZE,
                  observation);
    vpw_reveal(observation, state);
    return vpw_hash(state, VPW_STATE_SIZE);
}

// Each number of a fingerprint is the mean of a different byte of the states' hashes.
VPW_INLINE VpwPosterior vpw_describe_posterior(const VpwContext *c, const VpwSet *posterior,
                                               uint hashes, uint observation)
{
    real sums[VPW_FINGERPRINT_SIZE] = {0.0F}, squares = 0.0F;
    VPW_FOR_BLOCKS (at, posterior->count) {
        const real weight = vpw_load_weights(c, posterior, at);
        const VpwBits hash = VPW_EXACT_COUNT > 0 ? vpw_revealed_hash(c, posterior, at, observation)
                                                 : vpw_as_bits(vpw_load(c->source + hashes + at));
        const VpwBits words[2] = {hash, (hash ^ (hash >> 13)) * 0x9E3779B1U};
        VPW_FOR_EACH (i, VPW_FINGERPRINT_SIZE)
            sums[i] += weight * vpw_to_real(vpw_as_signed(words[i / 4] << (8 * (i % 4))));
        squares += weight * weight;
    }
    VpwPosterior described;
    described.observation = observation;
    const float sum = vpw_team_sum(c, squares);
    described.effective_size = sum > 0.0F ? 1.0F / sum : 0.0F;
    vpw_team_sums(c, sums, VPW_FINGERPRINT_SIZE, described.fingerprint);
    VPW_FOR_EACH (i, VPW_FINGERPRINT_SIZE)
        described.fingerprint[i] *= 0x1p-31F;
    return described;
}

VPW_INLINE void vpw_run_forecast(const VpwContext *c, uint index)
{
    const VpwForecastJob job = VPW_JOB(VpwForecastJob, c, index);
    const uint stride = c->launch->source_stride, count = job.set.count;
    const VpwForecastLayout columns =
        vpw_forecast_layout(job.stepped, stride, VPW_STATE_SIZE, VPW_OBSERVATION_SIZE);
    const VpwForecastSpace space = {columns,
                                    {columns.states, columns.weights, count},
                                    count * VPW_MAX(1U, VPW_LEAST_OBSERVATIONS / count)};
    real action[VPW_ACTION_SIZE];
    vpw_broadcast(VPW_FLOATS_AFTER(VpwForecastJob, c, index), 1, VPW_ACTION_SIZE, action);
    const real cost = vpw_legalize_first_for_set(c, &job.set, action);

    VpwForecast forecast;
    VpwObservations found;
    vpw_forecast_step(c, &job, &space, action, cost, &forecast);
    vpw_draw_observations(c, job.key, &space, action);
    vpw_count_observations(c, &space, &found);
    if (VPW_TAKES_PART(!found.complete))
        vpw_sample_observations(c, &job, &space, &found);

    float log_evidences[VPW_MOST_POSTERIORS];
    for (uint k = 0; k < VPW_TURNS(found.count); ++k) {
        const VpwSet posterior = vpw_posterior(c, &space.stepped, k);
        real observation[VPW_OBSERVATION_SIZE];
        vpw_broadcast(c->source + space.columns.observations + found.draws[k], stride,
                      VPW_OBSERVATION_SIZE, observation);
        vpw_report_observation(c, observation,
                               vpw_result(c, index) + VPW_FORECAST_WORDS +
                                   (size_t)k * VPW_OBSERVATION_SIZE);
        __global float *log_weights = c->source + space.columns.shares;
        const float peak =
            vpw_log_posterior(c, &space.stepped, job.set.states, action, observation, log_weights);
        const float total = vpw_tempered_posterior(c, &space.stepped, !found.complete, log_weights,
                                                   peak, c->source + posterior.weights);
        vpw_normalize(c, &posterior, total);
        log_evidences[k] = peak + log(total);
    }
    const bool exact = VPW_TAKES_PART(found.complete) &&
                       vpw_adopt_evidences(c, &space.stepped, log_evidences, &found);
    const VpwSet unbalanced = vpw_set_if(found.complete && !exact, space.stepped);
    if (VPW_TAKES_PART(unbalanced.count > 0))
        vpw_balance_posteriors(c, &unbalanced, &found);

    __global VpwPosterior *posteriors =
        (__global VpwPosterior *)(vpw_result(c, index) + VPW_WORDS(VpwForecast));
    for (uint k = 0; k < VPW_TURNS(found.count); ++k) {
        const VpwSet posterior = vpw_posterior(c, &space.stepped, k);
        VpwPosterior described = vpw_describe_posterior(
            c, &posterior, space.columns.hashes, space.columns.observations + found.draws[k]);
        described.chance = found.chances[k];
        if (VPW_RANK == 0)
            posteriors[k] = described;
    }
    forecast.posteriors = found.count;
    forecast.observations = exact ? VPW_EXACT_CHANCES : found.complete ? VPW_COUNTED : VPW_SAMPLED;
    if (VPW_RANK == 0)
        *(__global VpwForecast *)vpw_result(c, index) = forecast;
}
