// Conditions a set on the coordinates that an observation gives exactly.
//
// No particle lands on a continuous value, so all are given it. What it says of the rest of the
// state is its density under each particle's own step, which is taken as Gaussian. Its moments come
// from moving each noise by itself, so they are exact where normals enter linearly. Particles that
// differ only in what does not drive those coordinates keep equal weights, and none is wasted.

#define VPW_EXACT_ROOM VPW_ROOM(VPW_EXACT_COUNT)
#define VPW_UNIFORM_POINTS 16

typedef struct {
    real centre[VPW_EXACT_ROOM]; // with every noise at its middle
    real offset[VPW_EXACT_ROOM]; // of the mean from there
    real covariance[VPW_EXACT_ROOM][VPW_EXACT_ROOM];
} VpwPrediction;

// Adds what one noise contributes, or for -1 finds the centre.
VPW_INLINE void vpw_predict_by_noise(const VpwContext *c, mask live, const real *before,
                                     const real *action, int moved, VpwPrediction *prediction)
{
    const int points = moved < 0 ? 1 : moved < VPW_STEP_NORMALS ? 2 : VPW_UNIFORM_POINTS;
    const float share = 1.0F / (float)points;
    real gaps[VPW_EXACT_ROOM], means[VPW_EXACT_ROOM] = {0.0F};
    VPW_KEEP_ROLLED
    for (int point = 0; point < points; ++point) {
        real noise[VPW_STEP_NOISE] = {0.0F}, state[VPW_STATE_SIZE];
        VPW_FOR_EACH (i, VPW_STEP_NORMALS + VPW_STEP_UNIFORMS) {
            const float quantile = i == moved ? ((float)point + 0.5F) * share : 0.5F;
            noise[i] = i < VPW_STEP_NORMALS ? 4.0F * quantile - 2.0F : quantile;
        }
        vpw_copy(before, VPW_STATE_SIZE, state);
        vpw_guarded_step(c, live, state, action, noise);
        VPW_FOR_EACH (k, VPW_EXACT_COUNT) {
            const int i = VPW_EXACT_STATE(k);
            prediction->centre[k] = moved < 0 ? state[i] : prediction->centre[k];
            gaps[k] = VPW_GAP(i, state[i], prediction->centre[k]);
            means[k] += share * gaps[k];
            for (int j = 0; j <= k; ++j)
                prediction->covariance[k][j] += share * gaps[k] * gaps[j];
        }
    }
    VPW_FOR_EACH (k, VPW_EXACT_COUNT) {
        prediction->offset[k] += means[k];
        for (int j = 0; j <= k; ++j)
            prediction->covariance[k][j] -= means[k] * means[j];
    }
}

// Up to a constant, by a Cholesky factorisation in place. Whole numbers have no part in it, and nor
// has a reading that is missing.
VPW_INLINE real vpw_predicted_log_density(VpwPrediction *prediction, const real *observation,
                                          const float *least_variances)
{
    real white[VPW_EXACT_ROOM], sum = 0.0F;
    VPW_FOR_EACH (k, VPW_EXACT_COUNT) {
        const int i = VPW_EXACT_STATE(k);
        real *row = prediction->covariance[k];
        real gap = VPW_GAP(i, observation[VPW_EXACT_OBSERVATION(k)],
                           prediction->centre[k] + prediction->offset[k]);
        for (int j = 0; j < k; ++j) {
            for (int m = 0; m < j; ++m)
                row[j] -= row[m] * prediction->covariance[j][m];
            row[j] /= prediction->covariance[j][j];
            row[k] -= row[j] * row[j];
            gap -= row[j] * white[j];
        }
        const bool counts = !VPW_IS_WHOLE(i) && least_variances[k] >= 0.0F;
        row[k] = !counts ? (real)INFINITY : sqrt(VPW_MAX(row[k], (real)least_variances[k]));
        white[k] = gap / row[k];
        if (counts)
            sum -= 0.5F * white[k] * white[k] + log(row[k]);
    }
    return sum;
}

// The exact coordinates that are not whole numbers.
VPW_INLINE int vpw_exact_reals(void)
{
    int count = 0;
    VPW_FOR_EACH (k, VPW_EXACT_COUNT)
        count += !VPW_IS_WHOLE(VPW_EXACT_STATE(k));
    return count;
}

VPW_INLINE real vpw_exact_log_density(const VpwContext *c, mask live, const real *before,
                                      const real *action, const real *observation,
                                      const float *least_variances)
{
    if (vpw_exact_reals() == 0 || VPW_SKIPS(live))
        return 0.0F;
    VpwPrediction prediction = {{0.0F}, {0.0F}, {{0.0F}}};
    VPW_KEEP_ROLLED
    for (int moved = -1; moved < VPW_STEP_NORMALS + VPW_STEP_UNIFORMS; ++moved)
        vpw_predict_by_noise(c, live, before, action, moved, &prediction);
    return vpw_predicted_log_density(&prediction, observation, least_variances);
}

VPW_INLINE void vpw_run_reveal(const VpwContext *c, uint index)
{
    const VpwRevealJob job = VPW_JOB(VpwRevealJob, c, index);
    __global const float *floats = VPW_FLOATS_AFTER(VpwRevealJob, c, index);
    real given[VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE];
    vpw_broadcast(floats, 1, VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE, given);
    float variances[VPW_EXACT_ROOM] = {0.0F};
    VPW_FOR_EACH (k, VPW_EXACT_COUNT)
        variances[k] = floats[VPW_ACTION_SIZE + VPW_OBSERVATION_SIZE + k];
    VPW_FOR_BLOCKS (at, VPW_EXACT_COUNT > 0 ? job.tile.count : 0U) {
        real before[VPW_STATE_SIZE], state[VPW_STATE_SIZE];
        vpw_load_columns(c->target + job.tile.first + at, c->launch->target_stride, VPW_STATE_SIZE,
                         before);
        vpw_load_states(c, job.tile.first, at, state);
        VPW_FOR_EACH (k, VPW_EXACT_COUNT)
            if (variances[k] < 0.0F)
                given[VPW_ACTION_SIZE + VPW_EXACT_OBSERVATION(k)] = state[VPW_EXACT_STATE(k)];
        const real prior = vpw_load(c->target + job.tile.log_weights + at);
        const mask live =
            vpw_reveal(given + VPW_ACTION_SIZE, state) && vpw_in_play(&job.tile, at, prior);
        const real density =
            vpw_exact_log_density(c, live, before, given, given + VPW_ACTION_SIZE, variances);
        vpw_wrap_state(state);
        vpw_store_columns(state, VPW_STATE_SIZE, c->source + job.tile.first + at,
                          c->launch->source_stride);
        vpw_store(live && !vpw_terminal(c, state) && density > -INFINITY
                      ? prior - c->launch->shift + density
                      : (real)(-INFINITY),
                  c->source + job.new_log_weights + at);
    }
}
