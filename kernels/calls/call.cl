// Calls the model's functions on independent rows, a row in each lane. This serves whatever
// follows single states: POMCPOW's descents, the simulated world, linearisation and model checks.

// Loads consecutive words of a block of rows. The lanes past the last row repeat it.
VPW_INLINE void vpw_load_rows(const VpwContext *c, uint row, uint word, int count, real *to)
{
    VPW_FOR_EACH (i, count) {
        VpwLanes lanes;
        for (uint lane = 0; lane < VPW_LANES; ++lane) {
            const uint from = VPW_MIN(row + lane, c->launch->job_count - 1U);
            lanes.lane_bits[lane] = vpw_job_words(c, from)[word + i];
        }
        to[i] = lanes.all;
    }
}

VPW_INLINE void vpw_store_rows(const VpwContext *c, uint row, uint word, int count,
                               const real *from)
{
    const uint rows = VPW_MIN((uint)VPW_LANES, c->launch->job_count - row);
    VPW_FOR_EACH (i, count) {
        VpwLanes lanes;
        lanes.all = from[i];
        for (uint lane = 0; lane < rows; ++lane)
            vpw_result(c, row + lane)[word + i] = lanes.lane[lane];
    }
}

VPW_INLINE void vpw_row_noise(const VpwContext *c, uint row, const VpwStream *stream, uint purpose,
                              int normals, int uniforms, real *noise)
{
    if (c->launch->flags & VPW_GIVEN_NOISE)
        vpw_load_rows(c, row, VPW_WORDS(VpwCall) + VPW_INPUT_SIZE, normals + uniforms, noise);
    else
        vpw_draw_noise(stream, purpose, normals, uniforms, noise);
}

// Says whether an action breaks the rules as it is, and then only clips it to its bounds.
VPW_INLINE mask vpw_call_rules(const VpwContext *c, mask asked, const real *state, real *action)
{
    if (!VPW_HAS_RULES || !vpw_any(asked))
        return 0;
    const mask illegal = asked && !vpw_legal(c, state, action);
    VpwBounds bounds;
    vpw_bounds(c, asked, state, bounds.low, bounds.high);
    VPW_FOR_EACH (i, VPW_ACTION_SIZE)
        action[i] = asked ? vpw_clip(action[i], bounds.low[i], bounds.high[i]) : action[i];
    return illegal;
}

VPW_INLINE void vpw_call_block(const VpwContext *c, uint row)
{
    real header[3], values[VPW_INPUT_SIZE], fresh[VPW_MOST_OUTPUTS];
    vpw_load_rows(c, row, 0, 3, header);
    vpw_load_rows(c, row, VPW_WORDS(VpwCall), VPW_INPUT_SIZE, values);
    real *state = values, *action = state + VPW_STATE_SIZE, *observation = action + VPW_ACTION_SIZE;
    const VpwStream stream = {{vpw_as_bits(header[0]), vpw_as_bits(header[1])}, 0U, 0U};
    const VpwBits functions = vpw_as_bits(header[2]);
    real answer[VPW_WORDS(VpwAnswer)] = {0.0F}; // a VpwAnswer in each lane

    mask asked = (functions & (uint)VPW_INITIAL) != 0U;
    if (vpw_any(asked)) {
        real noise[VPW_INITIAL_NOISE] = {0.0F};
        vpw_row_noise(c, row, &stream, VPW_FOR_INITIAL, VPW_INITIAL_NORMALS, VPW_INITIAL_UNIFORMS,
                      noise);
        vpw_guarded_initial(c, asked, noise, fresh);
        vpw_adopt(asked, fresh, VPW_STATE_SIZE, state);
    }
    const mask illegal = vpw_call_rules(c, (functions & (uint)VPW_BOUNDS) != 0U, state, action);
    asked = (functions & (uint)VPW_LEGAL) != 0U;
    vpw_copy(action, VPW_ACTION_SIZE, fresh);
    const real cost = vpw_legalize_first(c, asked, state, fresh);
    vpw_adopt(asked, fresh, VPW_HAS_RULES ? VPW_ACTION_SIZE : 0, action);

    asked = (functions & (uint)VPW_STEP) != 0U;
    if (vpw_any(asked)) {
        real noise[VPW_STEP_NOISE] = {0.0F};
        vpw_row_noise(c, row, &stream, VPW_FOR_STEP, VPW_STEP_NORMALS, VPW_STEP_UNIFORMS, noise);
        vpw_copy(state, VPW_STATE_SIZE, fresh);
        answer[0] = vpw_guarded_step(c, asked, fresh, action, noise) - cost;
        vpw_adopt(asked, fresh, VPW_STATE_SIZE, state);
    }
    const mask terminal = vpw_terminal(c, state);
    answer[1] = (terminal ? (real)VPW_IS_TERMINAL : (real)0.0F) +
                (vpw_safe(c, state) ? (real)0.0F : (real)VPW_IS_UNSAFE) +
                (illegal ? (real)VPW_IS_ILLEGAL : (real)0.0F);

    asked = (functions & (uint)VPW_OBSERVE) != 0U;
    if (vpw_any(asked)) {
        real noise[VPW_OBSERVE_NOISE] = {0.0F};
        vpw_row_noise(c, row, &stream, VPW_FOR_OBSERVE, VPW_OBSERVE_NORMALS, VPW_OBSERVE_UNIFORMS,
                      noise);
        vpw_guarded_observe(c, asked, state, action, noise, fresh);
        vpw_adopt(asked, fresh, VPW_OBSERVATION_SIZE, observation);
    }
    asked = (functions & (uint)VPW_LIKELIHOOD) != 0U;
    if (vpw_any(asked)) {
        answer[2] = asked ? vpw_log_likelihood(c, asked, state, action, observation) : (real)0.0F;
        vpw_copy(state, VPW_STATE_SIZE, fresh);
        vpw_reveal(observation, fresh);
        vpw_adopt(asked, fresh, VPW_EXACT_COUNT ? VPW_STATE_SIZE : 0, state);
    }

    asked = (functions & (uint)VPW_POLICY) != 0U && !terminal;
    if (vpw_any(asked)) {
        vpw_draw_noise(&stream, VPW_FOR_POLICY, 0, VPW_POLICY_UNIFORMS, fresh);
        vpw_policy(c, asked, state, fresh);
        vpw_adopt(asked, fresh, VPW_ACTION_SIZE, action);
    }
    answer[3] = vpw_value(c, (functions & (uint)VPW_VALUE) != 0U && !terminal, state);
    vpw_store_rows(c, row, 0, VPW_WORDS(VpwAnswer), answer);
    vpw_store_rows(c, row, VPW_WORDS(VpwAnswer), VPW_INPUT_SIZE, values);
}

VPW_INLINE void vpw_run_call(const VpwContext *c, uint task)
{
    const uint first = task * VPW_ROWS_PER_TASK;
    const uint rows = VPW_MIN(VPW_ROWS_PER_TASK, c->launch->job_count - first);
    VPW_FOR_BLOCKS (at, rows)
        vpw_call_block(c, first + at);
}
